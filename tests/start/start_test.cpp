// The potential against sums over all samples, and normals against those of exact shapes.
#include "band/fields.h"
#include "start/merging.h"
#include "start/orientation.h"
#include "start/potential.h"

namespace drape::test {
namespace {

/// Each level's kernel is only roughly a Gaussian, so the potential is good to about a tenth.
constexpr double kAccuracy = 0.15;

/// Samples with exact areas and inward normals. Their indices are positive.
struct Ball {
  Ball(int dimensions, double radius, int count) : shape{radius, off_grid() + Vec3d(dimensions == 2 ? 0 : 40, 40, 40)} {
    const double area = (dimensions == 2 ? 2 * kPi * radius : shape.area()) / count;
    samples.dimensions = dimensions;
    for (int i = 0; i < count; ++i) {
      const double x = dimensions == 2 ? 0 : 1 - (2 * i + 1.0) / count;
      const double angle = 2 * kPi * i * (dimensions == 2 ? 1.0 / count : std::numbers::phi);
      const double ring = std::sqrt(1 - x * x);
      const Vec3d out(x, ring * std::cos(angle), ring * std::sin(angle));
      samples.positions.emplace_back(shape.centre + radius * out);
      normals.emplace_back(-out.cast<float>());
    }
    samples.counts.assign(count, 1);
    samples.noises.assign(count, 0);
    samples.areas.assign(count, static_cast<float>(area));
    samples.spacing = samples.local_spacing(0);
  }

  /// The potential of `sources` on the whole ball and well beyond it.
  Field potential(const Array<Probe>& sources) const {
    BandBuilder leaves(samples.dimensions);
    leaves.add_around(nearest_coord(shape.centre), 32);
    return Potential(samples, leaves.build()).on_band(sources);
  }

  Sphere shape;
  Samples samples;
  Normals normals;
};

class Potentials : public testing::TestWithParam<int> {
 protected:
  Ball ball(double spacing) const {
    const double around = 2 * kPi * 16 / spacing;
    return {GetParam(), 16, static_cast<int>(GetParam() == 2 ? around : around * around / kPi)};
  }
};

TEST_P(Potentials, TheWindingNumberIsOneInsideAndZeroOutside) {
  for (const double spacing : {1.0, 3.0}) {  // The sparser samples join at a coarser level.
    const Ball b = ball(spacing);
    const auto error = [&](const Coord& voxel, double winding) {
      const double distance = b.shape(voxel.cast<double>());
      return std::abs(distance) < 3 * spacing ? 0 : winding - (distance < 0 ? 1 : 0);
    };
    const Field winding = b.potential(dipoles(b.samples, b.normals));
    EXPECT_LT(largest(winding, error), kAccuracy) << "spacing " << spacing;

    // On either side, the ripple averages out.
    std::array<Eigen::Vector2d, 2> sums = {Eigen::Vector2d::Zero(), Eigen::Vector2d::Zero()};
    for_each_value(winding, [&](const Coord& voxel, double value) {
      const double distance = b.shape(voxel.cast<double>());
      if (std::abs(distance) >= 3 * spacing) sums[distance < 0 ? 1 : 0] += Eigen::Vector2d(value, 1);
    });
    for (const int side : {0, 1}) EXPECT_NEAR(sums[side][0] / sums[side][1], side, 0.05) << "spacing " << spacing;
  }
}

TEST_P(Potentials, OnTheSurfaceTheWindingNumberIsAHalfAndRisesInward) {
  const Ball b = ball(1);
  const Array<Probe> winding = Potential(b.samples).at_samples(dipoles(b.samples, b.normals));
  double error = 0;
  float cosine = 1;
  for (std::size_t i = 0; i < winding.size(); ++i) {
    error = std::max(error, std::abs(winding[i].value - 0.5));
    cosine = std::min(cosine, winding[i].gradient.normalized().dot(b.normals[i]));
  }
  EXPECT_LT(error, kAccuracy);
  EXPECT_GT(cosine, 0.99F);
}

TEST_P(Potentials, EqualADirectSumAwayFromTheSamples) {
  const Ball b = ball(1);
  Random random;
  Array<Probe> sources;
  for (const Vec3d& position : b.samples.positions) {
    // Random dipoles on one side only: an open sheet, whose potential has no symmetry to hide an error.
    const Vec3d dipole = Vec3d::UnitZ() + random.in_cube();
    sources.push_back({.gradient = (position.z() > 40 ? 1.0F : 0.0F) * dipole.cast<float>()});
    if (GetParam() == 2) sources.back().gradient.x() = 0;
  }
  const Field potential = b.potential(sources);
  double error2 = 0;
  double size2 = 0;
  for_each_value(potential, [&](const Coord& voxel, double value) {
    const Vec3d p = voxel.cast<double>();
    if (voxel.unaryExpr([](int c) { return c % 5; }).any() || std::abs(b.shape(p)) < 4) return;
    double sum = 0;
    for (std::size_t i = 0; i < sources.size(); ++i) {
      const Vec3d r = p - b.samples.positions[i];
      const double flux = GetParam() == 2 ? 2 * kPi * r.squaredNorm() : 4 * kPi * r.squaredNorm() * r.norm();
      sum += sources[i].gradient.cast<double>().dot(r) / flux;
    }
    error2 += (value - sum) * (value - sum);
    size2 += sum * sum;
  });
  EXPECT_LT(std::sqrt(error2 / size2), kAccuracy);
}

TEST_P(Potentials, AreSymmetricInTheirSources) {
  Ball b = ball(1);
  Random random;
  for (float& area : b.samples.areas) area *= static_cast<float>(std::exp2(random.below(6)));  // On several levels.
  const auto random_sources = [&] {
    Array<Probe> sources(b.samples.size());
    for (Probe& source : sources) source = {static_cast<float>(random.uniform()), random.in_cube().cast<float>()};
    return sources;
  };
  Potential potential(b.samples);
  const auto energy = [&](const Array<Probe>& first, const Array<Probe>& second) {
    const Array<Probe> at = potential.at_samples(first);
    double sum = 0;
    for (std::size_t i = 0; i < at.size(); ++i)
      sum += at[i].value * second[i].value + at[i].gradient.dot(second[i].gradient);
    return sum;
  };
  const Array<Probe> u = random_sources();
  const Array<Probe> v = random_sources();
  EXPECT_LT(std::abs(energy(u, v) - energy(v, u)) / std::sqrt(energy(u, u) * energy(v, v)), 1e-5);
}

INSTANTIATE_TEST_SUITE_P(Dimensions, Potentials, testing::Values(2, 3), testing::PrintToStringParamName());

/// The normals found for points that lie within 2 of the origin.
struct Oriented {
  explicit Oriented(const std::vector<Point>& points) {
    Monitor monitor;
    const Survey survey = survey_cloud(distinct_points(points, 3), 3, monitor);
    frame = {.origin = Vec3d::Constant(-2), .voxel_size = survey.spacing};
    levels = {finest_samples(survey, frame)};
    while (levels.back().size() > 1500) levels.push_back(coarser_samples(levels.back()));
    normals = orient(levels, monitor).at(0);
  }

  Frame frame;
  std::vector<Samples> levels;
  Normals normals;
};

/// Holds them to the gradient of `distance`.
void expect_normals(const std::vector<Point>& points, const Distance& distance, double most_mean_degrees) {
  const auto [frame, levels, normals] = Oriented(points);
  ASSERT_EQ(normals.size(), levels[0].size());

  int flipped = 0;
  double degrees = 0;
  for (std::size_t i = 0; i < normals.size(); ++i) {
    const Vec3d p = frame.to_world(levels[0].positions[i]);
    Vec3d inward;
    for (int axis = 0; axis < 3; ++axis) inward[axis] = distance(p) - distance(p + 1e-6 * Vec3d::Unit(axis));
    const double cosine = inward.normalized().dot(normals[i].cast<double>().normalized());
    flipped += !(cosine > 0);
    degrees += std::acos(std::min(cosine, 1.0)) * 180 / kPi;
  }
  EXPECT_EQ(flipped, 0);
  EXPECT_LT(degrees / static_cast<double>(normals.size()), most_mean_degrees);
}

TEST(Orient, TheNormalsOfATorusPointInward) { expect_normals(sample(Torus{}, 8000), Torus{}, 8); }

TEST(Orient, TheNormalsOfANoisyTorusPointInward) { expect_normals(sample(Torus{}, 8000, 0.01), Torus{}, 12); }

TEST(Orient, TheNormalsOfAHollowBallPointIntoItsWall) {
  const Sphere outer{1};
  const Sphere inner{0.6};
  expect_normals(
      joined(sample(outer, 7000), sample(inner, 2500, 0, 2)),
      [&](const Vec3d& p) { return std::max(outer(p), -inner(p)); }, 8);
}

TEST(Orient, AWallThatOnlyAVeryLargeLevelResolvesIsFound) {
  const Sphere outer{1};
  const Sphere inner{0.975};
  const Oriented found(joined(sample(outer, 200'000), sample(inner, 190'000, 0, 2)));
  const Samples& samples = found.levels[0];
  ASSERT_GT(samples.size(), 300'000U);
  const double flipped = parallel_sum(samples.size(), kPointGrain, [&](std::size_t i) {
    const Vec3d p = found.frame.to_world(samples.positions[i]);
    return (p.dot(found.normals[i].cast<double>()) < 0) != (p.norm() > 0.99);
  });
  EXPECT_LT(flipped / static_cast<double>(samples.size()), 0.001);
}

TEST(Merging, TheWindingNumberNearSomeLeavesIsThatOfAllTheSamples) {
  const auto [frame, levels, normals] = Oriented(sample(Torus{}, 30000));
  const Samples& samples = levels[0];
  BandBuilder leaves(3);
  leaves.add_around(nearest_coord(samples.positions[samples.size() / 3]), 5);
  const BandPtr wanted = leaves.build();
  leaves = leaves_around(samples);
  leaves.add_band(*wanted);
  const Field whole = Potential(samples, leaves.build()).on_band(dipoles(samples, normals));
  const Field near = winding_near(*wanted, samples, normals);
  EXPECT_LT(2 * near.band().leaf_count(), whole.band().leaf_count());
  const Lookup at(whole);
  EXPECT_LT(
      largest(part_of(near, wanted->leaves()), [&](const Coord& voxel, double value) { return value - at(voxel); }),
      0.02);
}

TEST(Orient, TheCreasesOfALargeCloudStayRightSideOut) {
  Random random;
  std::vector<Sphere> balls{Sphere{0.5}};
  for (int i = 0; i < 24; ++i)
    balls.push_back({random.uniform(0.1, 0.3), random.uniform(0.55, 0.7) * random.direction()});
  const auto nearest = [&](const Vec3d& p) {
    return std::ranges::min(balls, {}, [&](const Sphere& ball) { return ball(p); });
  };
  std::vector<Point> points;
  for (const Sphere& ball : balls)
    points = joined(points, sample(ball, static_cast<int>(ball.area() * 130'000), 0.0, points.size()));
  std::erase_if(points, [&](const Point& p) { return nearest(to_vector(p))(to_vector(p)) < -1e-9; });
  const Oriented found(points);
  const Samples& samples = found.levels[0];
  const double flipped = parallel_sum(samples.size(), kPointGrain, [&](std::size_t i) {
    const Vec3d p = found.frame.to_world(samples.positions[i]);
    return nearest(p).normal(p).dot(found.normals[i].cast<double>()) > 0;
  });
  EXPECT_LT(flipped / static_cast<double>(samples.size()), 0.0013);
}

}  // namespace
}  // namespace drape::test
