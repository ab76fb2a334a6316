#include "cloud/survey.h"

#include <gtest/gtest.h>

#include <limits>
#include <numeric>

#include "band/instruction_sets.h"
#include "cloud/distinct.h"
#include "cloud/neighbours.h"
#include "shapes.h"
#include "util/statistics.h"

namespace drape::test {
namespace {

constexpr int kCount = 10'000;

Survey survey_of(const std::vector<Point>& points, int dimensions = 3) {
  Monitor monitor;
  return survey_cloud(distinct_points(points, dimensions), dimensions, monitor);
}

template <class Shape>
void expect_known_spacing_and_noise(const Shape& shape) {
  const double spacing = std::sqrt(shape.area() / kCount);
  const Survey clean = survey_of(sample(shape, kCount));
  EXPECT_NEAR(clean.spacing / spacing, 1, 0.05);
  EXPECT_LT(clean.noise / spacing, 0.01);  // Curvature is not noise.
  EXPECT_EQ(clean.stray, 0U);
  for (const double share : {0.05, 0.3, 1.0}) {
    const Survey noisy = survey_of(sample(shape, kCount, share * spacing));
    EXPECT_NEAR(noisy.spacing / spacing, 1, 0.1) << "noise of " << share << " spacings";
    EXPECT_NEAR(noisy.noise / (share * spacing), 1, 0.15) << "noise of " << share << " spacings";
    EXPECT_LT(noisy.stray, kCount / 100U) << "noise of " << share << " spacings";
  }
}

TEST(Survey, FindsTheSpacingAndNoiseOfASphere) { expect_known_spacing_and_noise(Sphere{250, {1e6, -2e6, 0}}); }

TEST(Survey, FindsTheSpacingAndNoiseOfATorus) { expect_known_spacing_and_noise(Torus{0.01, 0.004}); }

TEST(Survey, FindsTheSpacingAndNoiseOfACircle) {
  constexpr int kOnCircle = 2000;
  const double spacing = 2 * kPi / kOnCircle;
  Random random;
  std::vector<Point> points;
  for (int i = 0; i < kOnCircle; ++i) {
    const double angle = kPi * random.uniform();
    const double radius = 1 + 0.3 * spacing * random.normal();
    points.push_back({radius * std::cos(angle), radius * std::sin(angle), 0});
  }
  const Survey survey = survey_of(points, 2);
  EXPECT_NEAR(survey.spacing / spacing, 1, 0.1);
  EXPECT_NEAR(survey.noise / (0.3 * spacing), 1, 0.15);
}

TEST(Survey, KeepsASparserObjectAndKnowsItsSpacing) {
  const Sphere sparse{1, {5, 0, 0}};
  const Survey survey = survey_of(joined(sample(Sphere{}, kCount), sample(sparse, kCount / 16)));
  std::vector<double> spacings;
  for (std::size_t i = 0; i < survey.points.size(); ++i) {
    if (survey.points[i].x() > 3) spacings.push_back(survey.spacing * survey.spacings[i]);
  }
  ASSERT_EQ(spacings.size(), kCount / 16U);
  EXPECT_NEAR(median(spacings) / std::sqrt(16 * sparse.area() / kCount), 1, 0.1);
}

TEST(Survey, DropsAndCountsDuplicatesAndPointsThatAreNotFinite) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  const std::vector<Point> clean = sample(Sphere{}, 2000);
  std::vector<Point> points = joined(joined(clean, clean), std::vector(500, clean[7]));
  points.insert(points.end(), {{std::nan(""), 0, 0}, {0, kInfinity, 0}, {0, 0, -kInfinity}});
  Random().shuffle(points);

  const Survey survey = survey_of(points);
  const Survey expected = survey_of(clean);
  EXPECT_EQ(survey.duplicate, 2500U);
  EXPECT_EQ(survey.non_finite, 3U);
  EXPECT_EQ(survey.points.size(), clean.size());
  EXPECT_TRUE(survey.points == expected.points);
  EXPECT_EQ(survey.spacing, expected.spacing);
  EXPECT_EQ(survey.noise, expected.noise);
}

TEST(Survey, OneWildPointIsDroppedHoweverFarItIs) {
  const std::vector<Point> clean = sample(Sphere{}, 3000, 0.01);
  const Survey expected = survey_of(clean);
  for (const double far : {3.0, -1e6, 1e15, 3.4e38, -std::numeric_limits<double>::max()}) {
    const Survey survey = survey_of(joined(clean, {{far, far, far / 2}}));
    EXPECT_EQ(survey.stray, expected.stray + 1) << far;
    EXPECT_TRUE(std::ranges::is_permutation(survey.points, expected.points)) << far;
    EXPECT_NEAR(survey.spacing / expected.spacing, 1, 0.03) << far;
    EXPECT_NEAR(survey.noise / expected.noise, 1, 0.1) << far;
  }
}

TEST(Morton, EqualsSortingBitByBit) {
  Random random;
  std::vector<Coord> cells = {Coord::Constant(kMortonCells - 1), Coord::Zero()};
  for (int i = 0; i < 5000; ++i) {
    // An earlier cell with its low bits drawn again, so that each bit decides some comparisons and some cells repeat.
    const int span = 1 << random.below(31);
    Coord cell = cells[random.below(static_cast<int>(cells.size()))];
    for (int& c : cell) c = c / span * span + random.below(span);
    cells.push_back(cell);
  }
  std::vector<std::uint32_t> expected(cells.size());
  std::iota(expected.begin(), expected.end(), 0);
  std::ranges::stable_sort(expected, [&](std::uint32_t a, std::uint32_t b) {
    for (int bit = 29; bit >= 0; --bit) {
      for (int axis = 0; axis < 3; ++axis) {
        if (cells[a][axis] >> bit != cells[b][axis] >> bit) return cells[a][axis] < cells[b][axis];
      }
    }
    return false;
  });
  EXPECT_TRUE(std::ranges::equal(morton_order(cells), expected));
}

TEST(NeighbourIndex, EqualsBruteForce) {
  Random random;
  std::vector<Vec3d> points(300);
  for (Vec3d& point : points) point = random.in_cube();
  const NeighbourIndex index(points);
  Nearest nearest;
  for (const std::size_t count : {1, 17, 300, 301}) {
    const Vec3d query = 1.5 * random.in_cube();
    std::vector<std::uint32_t> expected(points.size());
    std::iota(expected.begin(), expected.end(), 0);
    std::ranges::sort(expected, {}, [&](std::uint32_t i) { return (points[i] - query).norm(); });
    expected.resize(std::min(count, points.size()));
    index.find(query, count, nearest);
    EXPECT_EQ(nearest.indices, expected);
    EXPECT_DOUBLE_EQ(index.distances_from({&query, 1}).at(0), (points[expected[0]] - query).norm());
  }
}

/// Asks for the neighbours of some of the points, and of places beside them, with one answer that is reused.
void expect_brute_force(std::span<const Vec3d> points) {
  const NeighbourIndex index(points);
  Nearest nearest;
  for (std::size_t i = 0; i + 1 < points.size(); i += points.size() / 40) {
    for (const Vec3d& query : {points[i], Vec3d(points[i] / 2 + points[i + 1] / 2)}) {
      std::vector<std::pair<double, std::uint32_t>> all;
      for (const Vec3d& point : points) all.emplace_back((point - query).squaredNorm(), all.size());
      std::erase_if(all, [](const auto& one) { return !std::isfinite(one.first); });
      std::ranges::sort(all);
      std::vector<std::uint32_t> expected;
      for (std::size_t k = 0; k < std::min<std::size_t>(11, all.size()); ++k) expected.push_back(all[k].second);
      index.find(query, 11, nearest);
      EXPECT_EQ(nearest.indices, expected);
      if (!all.empty()) {
        EXPECT_EQ(index.nearest(query), expected[0]);
      }
    }
  }
}

TEST(NeighbourIndex, BreaksTiesByIndex) {
  Random random;
  std::vector<Vec3d> points(2000, Vec3d(3, 3, 3));
  for (Vec3d& point : std::span(points).subspan(200)) point = (6 * random.in_cube()).array().round();
  on_each_instruction_set([&] { expect_brute_force(points); });
}

TEST(NeighbourIndex, EqualsBruteForceWhereTheDensityIsVeryUneven) {
  Random random;
  std::vector<Vec3d> points;
  for (const double size : {1e-170, 1e-40, 1e-9, 1.0, 1e30, 1e200, 1.7e308}) {
    for (int i = 0; i < 300; ++i) points.emplace_back(size * random.in_cube());
  }
  for (int i = 0; i < 300; ++i) points.emplace_back(Vec3d(5e6, 4e6, 0) + 1e-3 * random.in_cube());
  on_each_instruction_set([&] { expect_brute_force(points); });
}

TEST(MortonOrder, SortsManyCellsThatCrowdIntoOneCorner) {
  Random random;
  std::vector<Coord> cells(100'000);
  for (Coord& cell : cells) cell = {0, random.below(random.below(9) == 0 ? kMortonCells : 5000), 0};
  std::vector<std::uint32_t> expected(cells.size());
  std::iota(expected.begin(), expected.end(), 0);
  std::ranges::stable_sort(expected, {}, [&](std::uint32_t i) { return cells[i].y(); });
  EXPECT_TRUE(std::ranges::equal(morton_order(cells), expected));
}

TEST(NeighbourIndex, EqualsBruteForceInALargeCloud) {
  // A third of the points share one x, so some boxes are flat.
  Random random;
  std::vector<Vec3d> points(70'000);
  for (Vec3d& point : points) point = random.in_cube().cwiseMax(Vec3d(-0.3, -1, -1)).cwiseProduct(Vec3d(9, 1, 1));
  const NeighbourIndex index(points);
  Nearest nearest;
  for (int trial = 0; trial < 60; ++trial) {
    const Vec3d query = random.in_cube().cwiseProduct(Vec3d(10, 1.1, 1.1));
    std::vector<double> expected;
    for (const Vec3d& point : points) expected.push_back((point - query).squaredNorm());
    std::partial_sort(expected.begin(), expected.begin() + 200, expected.end());
    index.find(query, 200, nearest);
    ASSERT_EQ(nearest.indices.size(), 200);
    for (std::size_t i = 0; i < 200; ++i)
      EXPECT_DOUBLE_EQ((points[nearest.indices[i]] - query).squaredNorm(), expected[i]);
  }
}

}  // namespace
}  // namespace drape::test
