// One small scan of each kind, with no option set but `open`, against the shape that it was taken from.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <complex>
#include <set>

#include "drape/drape.h"
#include "scanner.h"
#include "shapes.h"

namespace drape::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::string describe(const Result& result) {
  const Topology& topology = result.summary.topology;
  return fmt::format("{}, parts {}, genus {}", topology.closed ? "closed" : "open", topology.parts, topology.genus);
}

template <class Distance>
double mean_distance(const Result& result, const Distance& distance) {
  double sum = 0;
  for (const Point& vertex : result.mesh.vertices) sum += std::abs(distance(to_vector(vertex)));
  return sum / static_cast<double>(result.mesh.vertices.size());
}

template <class Predicate>
std::vector<Point> without(std::vector<Point> points, const Predicate& unwanted) {
  std::erase_if(points, [&](const Point& p) { return unwanted(to_vector(p)); });
  return points;
}

TEST(Scans, NoiseIsAveragedAwayWithoutShrinking) {
  const Torus torus;
  const double noise = 0.025;
  const Result result = reconstruct(sample(torus, 25000, noise));
  EXPECT_EQ(describe(result), "closed, parts 1, genus 1");
  EXPECT_LT(mean_distance(result, torus), noise / 5);
  EXPECT_NEAR(signed_volume(result.mesh) / torus.volume(), 1, 0.01);
}

TEST(Scans, TheCurvatureTermIsWhatRemovesNoise) {
  const Sphere sphere;
  const std::vector<Point> points = sample(sphere, 10000, 0.01);
  EXPECT_LT(mean_distance(reconstruct(points), sphere), 0.5 * mean_distance(reconstruct(points, {.eta = 0}), sphere));
}

TEST(Scans, ANoisyHalfIsSmoothedAndACleanHalfIsNot) {
  const Sphere sphere;
  const auto clean_side = [](const Vec3d& p) { return p.x() < 0.2; };
  const Result result = reconstruct(joined(without(sample(sphere, 20000, 0.02), clean_side),
                                           without(sample(sphere, 20000, 0, 2), std::not_fn(clean_side))));
  EXPECT_EQ(result.summary.topology.parts, 1);
  EXPECT_LT(mean_distance(result, [&](const Vec3d& p) { return p.x() > 0.6 ? sphere(p) : 0; }),
            0.2 * 0.02 / 3);  // A fifth of the area.
  EXPECT_LT(mean_distance(result, [&](const Vec3d& p) { return p.x() < -0.6 ? sphere(p) : 0; }), 0.2 * 0.0002);
}

TEST(Scans, OverlappingScansGiveOneLayer) {
  const Result result = reconstruct(joined(sample(Sphere{0.995}, 8000, 0.003), sample(Sphere{1.005}, 8000, 0.003, 2)));
  EXPECT_EQ(describe(result), "closed, parts 1, genus 0");
  EXPECT_LT(mean_distance(result, Sphere()), 0.0025);
}

TEST(Scans, StraysAndClumpsGoWhileASmallPartStays) {
  const Sphere large;
  const Sphere small{0.09, {1.4, 0, 0}};
  std::vector<Point> points = joined(sample(large, 15000), sample(small, 120));
  Random random(7);
  for (int i = 0; i < 300; ++i) points.push_back(to_point(1.5 * random.in_cube()));
  points = joined(points, sample(Sphere{0, {0, 1.3, 0}}, 60, 0.03));
  points = joined(points, sample(Sphere{0, {0, 0, -1.3}}, 25, 0.01));
  const Result result = reconstruct(points);
  EXPECT_EQ(describe(result), "closed, parts 2, genus 0");
  const auto either = [&](const Vec3d& p) { return std::min(large(p), small(p)); };
  EXPECT_LT(largest_distance(result.mesh.vertices, either), result.summary.spacing);
  EXPECT_NEAR(static_cast<double>(result.summary.points_stray), 385, 60);  // Some strays land on the surface.
}

TEST(Scans, StraysJustOffACleanSurfaceRaiseNoSpikes) {
  const double spacing = std::sqrt(Sphere().area() / 15000);
  std::vector<Point> points = sample(Sphere(), 15000);
  unsigned seed = 2;
  for (const double off : {-2.0, -1.0, -0.5, 0.5, 1.0, 2.0})
    points = joined(points, sample(Sphere{1 + off * spacing}, 4, 0, seed++));
  EXPECT_LT(largest_distance(reconstruct(points).mesh.vertices, Sphere()), spacing / 3);
}

TEST(Scans, TheShapeContinuesAcrossAHole) {
  const double rim = 0.9;
  const Result result = reconstruct(without(sample(Sphere(), 15000), [&](const Vec3d& p) { return p.z() > rim; }));
  EXPECT_EQ(describe(result), "closed, parts 1, genus 0");
  EXPECT_LT(largest_distance(result.mesh.vertices, Sphere()), 0.3 * (1 - rim));  // A flat cap is off by 1 - rim.
  EXPECT_GT(result.summary.invented, 0.02);
  EXPECT_LT(result.summary.invented, (1 - rim) / 2);
}

TEST(Scans, UnevenAndSparseSamplingNeitherTearNorDimple) {
  const Torus torus;
  Random random(3);
  const auto thinned = [&](const Vec3d& p) { return random.uniform(0, 1) > std::pow(30, -(p.x() + 1.4) / 2.8); };
  for (const std::vector<Point>& points : {without(sample(torus, 30000), thinned), sample(torus, 1000)}) {
    const Result result = reconstruct(points);
    EXPECT_EQ(describe(result), "closed, parts 1, genus 1");
    EXPECT_LT(largest_distance(result.mesh.vertices, torus), 0.1 * torus.tube);
  }
}

TEST(Scans, AThinWalledCupStaysEmptyAndWhole) {
  const Box outside{{0.5, 0.5, 0.8}};
  const Box hollow{{0.45, 0.45, 0.8}, {0, 0, 0.05}};
  const auto cup = [&](const Vec3d& p) { return std::max(outside(p), -hollow(p)); };
  const Result result = reconstruct(without(joined(sample(outside, 13000), sample(hollow, 11500)),
                                            [&](const Vec3d& p) { return std::abs(cup(p)) > 1e-9; }));
  EXPECT_EQ(describe(result), "closed, parts 1, genus 0");
  EXPECT_NEAR(signed_volume(result.mesh) / (1.6 - 0.81 * 1.55), 1, 0.02);
}

TEST(Scans, NestedShellsAlternate) {
  const Result result =
      reconstruct(joined(joined(sample(Sphere{1}, 10000), sample(Sphere{0.8}, 6400)), sample(Sphere{0.5}, 2500)));
  EXPECT_EQ(describe(result), "closed, parts 3, genus 0");
  EXPECT_NEAR(signed_volume(result.mesh), Sphere{1}.volume() - Sphere{0.8}.volume() + Sphere{0.5}.volume(), 0.01);
}

TEST(Scans, ManyPartsAcrossNarrowGapsStayApart) {
  std::vector<Point> points;
  for (int i = 0; i < 64; ++i)
    points = joined(points, sample(Sphere{0.42, Coord(i / 16, i / 4 % 4, i % 4).cast<double>()}, 400, 0, i));
  const Result result = reconstruct(points);
  EXPECT_EQ(describe(result), "closed, parts 64, genus 0");
  EXPECT_NEAR(signed_volume(result.mesh) / Sphere{0.42}.volume(), 64, 0.5);
}

TEST(Scans, ASparseObjectStaysBesideASmallDenseOne) {
  const Sphere large;
  const Sphere small{0.1, {1.5, 0, 0}};
  const Result result = reconstruct(joined(sample(large, 3000), sample(small, 10000)));
  EXPECT_EQ(describe(result), "closed, parts 2, genus 0");
  EXPECT_NEAR(signed_volume(result.mesh) / (4 * kPi / 3), 1, 0.01);
}

TEST(Scans, DenseSlicesAreOneSolidAndNotHoops) {
  std::vector<Point> points;
  for (int slice = 0; slice < 12; ++slice) {
    const double z = (slice - 5.5) * 0.17;
    for (int i = 0; i < 1500; ++i) {
      const std::complex<double> p = std::polar(std::sqrt(1 - z * z), 2 * kPi * i / 1500);
      points.push_back({p.real(), p.imag(), z});
    }
  }
  const Result result = reconstruct(points);
  EXPECT_EQ(describe(result), "closed, parts 1, genus 0");
  EXPECT_LT(largest_distance(result.mesh.vertices, Sphere()), 0.01);
  EXPECT_EQ(reconstruct(sample(Sphere(), 3000)).summary.points_used, 3000);
}

TEST(Scans, DenseOutlinesStayRightSideOut) {
  const auto square = [](double angle) { return 1 / std::max(std::abs(std::cos(angle)), std::abs(std::sin(angle))); };
  const auto gear = [](double angle) { return 1 + 0.08 * std::clamp(2.5 * std::sin(24 * angle), -1.0, 1.0); };
  const auto wavy = [](double angle) { return 1 + 0.1 * std::sin(16 * angle); };
  for (const auto radius : {+square, +gear, +wavy}) {
    // Points at equal steps along the outline.
    std::vector<Point2> points;
    std::complex<double> last = 9;
    for (int i = 0; i < 200'000; ++i) {
      const std::complex<double> p = std::polar(radius(2 * kPi * i / 200'000), 2 * kPi * i / 200'000);
      if (std::abs(p - last) > 0.004) points.push_back({(last = p).real(), p.imag()});
    }
    const Summary summary = reconstruct(points).summary;
    EXPECT_EQ(summary.topology.parts, 1) << points.size() << " points";
    EXPECT_LT(summary.invented, 0.01) << points.size() << " points";
  }
}

TEST(Scans, AMachinedPartKeepsItsEdges) {
  const Box box{{1, 0.7, 0.5}};
  const Eigen::AngleAxisd turn(0.5, Vec3d(1, 2, 3).normalized());
  std::vector<Point> points = sample(box, 60000);
  for (Point& p : points) p = to_point(turn * to_vector(p));
  const Result result = reconstruct(points);
  EXPECT_EQ(describe(result), "closed, parts 1, genus 0");
  // Seen along x, an edge rounded to a radius of one voxel stops 0.41 voxel short of the corner.
  std::array<double, 40> shortfalls{};
  shortfalls.fill(1);
  for (const Point& vertex : result.mesh.vertices) {
    const Vec3d p = turn.inverse() * to_vector(vertex);
    const auto slice = static_cast<int>(std::floor(p.x() / result.summary.voxel_size / 2)) + 20;
    if (slice >= 0 && slice < 40) shortfalls[slice] = std::min(shortfalls[slice], (p - box.half).tail<2>().norm());
  }
  EXPECT_LT(Eigen::ArrayXd::Map(shortfalls.data(), 40).mean(), 0.3 * result.summary.voxel_size);
}

TEST(Scans, AWideScatterInThePlaneIsOneOutline) {
  const double noise = 0.04;  // Six spacings.
  Random random;
  std::vector<Point2> points(1000);
  for (Point2& p : points) {
    const double angle = kPi * random.uniform();
    p = {std::cos(angle) + noise * random.normal(), std::sin(angle) + noise * random.normal()};
  }
  const Result result = reconstruct(points);
  ASSERT_EQ(result.outlines.size(), 1);
  for (const auto& [x, y] : result.outlines[0].vertices) EXPECT_NEAR(std::hypot(x, y), 1, 1.5 * noise);
}

double hill_height(double x, double y) { return 6 * std::sin(x / 17) * std::cos(y / 23) + 2 * std::sin(x / 7 + y / 9); }

/// In metres, far from the origin as a survey is.
std::vector<Point> hills(double width, int count) {
  Random random;
  std::vector<Point> points;
  for (int i = 0; i < count; ++i) {
    const double x = 500000 + random.uniform(0, width);
    const double y = 4200000 + random.uniform(0, width);
    points.push_back({x, y, hill_height(x, y)});
  }
  return points;
}

TEST(OpenScans, ARaggedRimPassesThroughNoVertexTwice) {
  const Result result = reconstruct(hills(60, 6000), {.open = true, .trim = 0.5});
  std::set<std::pair<std::uint32_t, std::uint32_t>> edges;
  for (const auto& [a, b, c] : result.mesh.triangles) edges.insert({{a, b}, {b, c}, {c, a}});
  std::vector<int> rims(result.mesh.vertices.size());
  for (const auto& [from, to] : edges) rims[from] += edges.contains({to, from}) ? 0 : 1;
  EXPECT_GT(std::ranges::count(rims, 1), 5000);
  EXPECT_EQ(std::ranges::max(rims), 1);
}

TEST(OpenScans, HillsAreOneSheetThatFacesUp) {
  const Result result = reconstruct(hills(200, 80000), {.open = true});
  EXPECT_EQ(describe(result), "open, parts 1, genus 0");
  const auto off = [](const Vec3d& p, const Vec3d& /*normal*/) {
    return std::abs(p.z() - hill_height(p.x(), p.y())) > 0.05;
  };
  EXPECT_LT(area_where(result.mesh, off), 0.01 * area_of(result.mesh));
  double covered = 0;
  for (const Triangle& t : result.mesh.triangles) {
    const auto at = [&](int i) { return to_vector(result.mesh.vertices[t[i]]); };
    covered += (at(1) - at(0)).cross(at(2) - at(0)).z() / 2;
  }
  EXPECT_NEAR(covered / (200 * 200), 1.01, 0.02);
  EXPECT_LT(result.summary.invented, 0.001);
}

TEST(OpenScans, ScanLinesAreOneSheet) {
  const auto height = [](double x, double y) { return std::sin(x / 5) * std::cos(y / 4); };
  std::vector<Point> points;
  for (int line = 0; line < 30; ++line) {
    for (int i = 0; i < 360; ++i) points.push_back({1.0 * line, i / 12.0, height(line, i / 12.0)});
  }
  const Result result = reconstruct(points, {.open = true});
  EXPECT_EQ(describe(result), "open, parts 1, genus 0");
  EXPECT_LT(mean_distance(result, [&](const Vec3d& p) { return p.z() - height(p.x(), p.y()); }), 0.005);
}

TEST(OpenScans, TheTrimLengthDecidesWhichGapsAreSpanned) {
  const auto in_gap = [](const Vec3d& p) { return std::hypot(p.x() - 500030, p.y() - 4200030) < 8; };
  const std::vector<Point> points = without(hills(60, 6000), in_gap);
  const auto spans = [&](double trim) {
    const auto central = [](const Point& p) { return std::hypot(p[0] - 500030, p[1] - 4200030) < 2; };
    return std::ranges::any_of(reconstruct(points, {.open = true, .trim = trim}).mesh.vertices, central);
  };
  EXPECT_FALSE(spans(4));
  EXPECT_TRUE(spans(10));
}

TEST(OpenScans, WithoutTheFlagASheetIsClosedAndTheWarningNamesIt) {
  const Result result = reconstruct(hills(60, 6000));
  EXPECT_EQ(describe(result), "closed, parts 1, genus 0");
  EXPECT_LT(result.summary.distance_to_surface.p95, 0.02);
  EXPECT_THAT(result.summary.warnings, ElementsAre(HasSubstr("`open`")));
}

}  // namespace
}  // namespace drape::test
