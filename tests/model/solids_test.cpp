// Solids under awkward sampling, and the verdict on clouds that are beyond the method.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "drape/drape.h"
#include "drape/io.h"
#include "drape/mesh_check.h"
#include "shapes.h"

namespace drape::test {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::vector<std::string> codes_of(const Result& result) {
  std::vector<std::string> codes;
  for (const Finding& finding : result.summary.findings) {
    EXPECT_THAT(result.summary.warnings, Contains(finding.message));
    codes.push_back(finding.code);
  }
  EXPECT_EQ(result.summary.verdict(), codes.empty() ? Verdict::kSound : Verdict::kDoubtful);
  return codes;
}

void expect_solid(const Result& result, std::size_t parts, double volume, double share) {
  const MeshCheck check = check_mesh(result.mesh);
  EXPECT_TRUE(check.valid());
  EXPECT_EQ(check.topology.parts, parts);
  EXPECT_EQ(check.topology.genus, 0);
  EXPECT_NEAR(signed_volume(result.mesh) / volume, 1, share);
}

std::vector<Point> lattice(int edge, const std::function<bool(const Vec3d&)>& keep) {
  std::vector<Point> points;
  for (int i = 0; i < (edge + 1) * (edge + 1) * (edge + 1); ++i) {
    const Vec3d place = Coord(i % (edge + 1), i / (edge + 1) % (edge + 1), i / (edge + 1) / (edge + 1)).cast<double>();
    if (keep(place)) points.push_back(to_point(place));
  }
  return points;
}

TEST(Solids, AHollowBallStaysHollowForAnyCountAndWall) {
  for (const auto& [count, wall_spacings] : {std::pair(3000, 3.0), {9000, 4.5}, {20000, 3.0}}) {
    SCOPED_TRACE(fmt::format("{} points, a wall of {} spacings", count, wall_spacings));
    const Sphere outer;
    const Sphere inner{1 - wall_spacings * std::sqrt(outer.area() / count)};
    const Result result = reconstruct(
        joined(sample(outer, count), sample(inner, static_cast<int>(count * inner.area() / outer.area()), 0.0, 2)));
    expect_solid(result, 2, outer.volume() - inner.volume(), 0.03);
    EXPECT_THAT(codes_of(result), IsEmpty());
  }
}

TEST(Solids, ABoxOnALatticeGrowsNoSpikesAtAnyOffset) {
  for (const auto& [edge, voxel, offset] : {std::tuple(24, 2.0, 1.0), {20, 1.0, 0.0}, {21, 1.0, 0.5}, {30, 2.0, 0.3}}) {
    SCOPED_TRACE(fmt::format("edge {}, voxel {}, offset {}", edge, voxel, offset));
    const Box box{Vec3d::Constant(edge / 2.0), Vec3d::Constant(edge / 2.0)};
    const Result result = reconstruct(lattice(edge, [&](const Vec3d& p) { return box(p) == 0; }),
                                      {.voxel_size = voxel, .origin = Point{offset, offset, offset}});
    expect_solid(result, 1, std::pow(edge, 3), 0.03);
    EXPECT_LT(largest_distance(result.mesh.vertices, box), voxel / 2);
  }
}

TEST(Solids, NearCopiesOfEachPointAreOneMeasurement) {
  Random random;
  std::vector<Point> points;
  for (const Point& place : sample(Sphere{}, 1500)) {
    for (int copy = 0; copy < 12; ++copy) points.push_back(to_point(to_vector(place) + 1e-5 * random.in_cube()));
  }
  expect_solid(reconstruct(points), 1, Sphere{}.volume(), 0.02);
}

TEST(Solids, TwoScansThatDisagreeAreOneSurfaceAndAFinding) {
  const Torus torus;
  const Result result =
      reconstruct(joined(sample(torus, 12000, 0.001), moved(sample(torus, 12000, 0.001, 2), 1, {0.03, 0.02, 0.05})));
  EXPECT_EQ(result.summary.topology.parts, 1);
  EXPECT_EQ(result.summary.topology.genus, 1);
  EXPECT_NEAR(signed_volume(result.mesh) / torus.volume(), 1, 0.04);
  EXPECT_THAT(codes_of(result), ElementsAre("scans_disagree"));
}

TEST(Solids, ANoisyBowlIsASlabAndTheBallBesideItIsSolid) {
  constexpr double kNoise = 0.025;
  std::vector<Point> bowl = sample(Sphere{}, 30000, kNoise);
  std::erase_if(bowl, [](const Point& p) { return p[2] > 0; });
  const Sphere ball{0.5, {2.2, 0, 0}};
  const Result result = reconstruct(joined(bowl, sample(ball, 7500, kNoise, 2)));
  EXPECT_EQ(result.summary.topology.parts, 2);
  EXPECT_LT(result.summary.invented, 0.02);
  EXPECT_LT(largest_distance(result.mesh.vertices, [&](const Vec3d& p) { return p.x() < 1.5 ? Sphere{}(p) : ball(p); }),
            3 * kNoise);
  EXPECT_GT(signed_volume(result.mesh), ball.volume() + 2 * kPi * kNoise);
  EXPECT_THAT(codes_of(result), ElementsAre("noise"));
}

TEST(Solids, AHeapWithoutItsUndersideIsSolidAtAnyCount) {
  for (const int count : {3000, 6000, 12000, 24000}) {
    Random random;
    std::vector<Point> points;
    for (int i = 0; i < count; ++i) {
      const double radius = std::sqrt(random.uniform(0, 1));
      const double angle = kPi * random.uniform();
      points.push_back(
          {radius * std::cos(angle), radius * std::sin(angle), 0.7 * (1 - radius) + 0.002 * random.normal()});
    }
    const Result result = reconstruct(points);
    EXPECT_GT(signed_volume(result.mesh), 0.6 * 0.7 * kPi / 3) << count;
    ASSERT_THAT(codes_of(result), ElementsAre("invented")) << count;
    EXPECT_LT(std::hypot(result.summary.findings[0].place.value()[0], result.summary.findings[0].place.value()[1]),
              0.5);
  }
}

TEST(Solids, MarksForNoDataAreNoPoints) {
  for (const double mark : {-3.4028235e38, -9999.0, -32768.0}) {
    std::vector<Point> points = sample(Sphere{}, 2000);
    for (std::size_t i = 0; i < 40; ++i) points[i][2] = mark;
    const Result result = reconstruct(points, {.voxel_size = 0.08});
    expect_solid(result, 1, Sphere{}.volume(), 0.02);
    EXPECT_EQ(result.summary.points_non_finite, 40);
  }
}

TEST(Findings, PointsThatFillAVolumeNameParticles) {
  Random random;
  std::vector<Point> filled(6000);
  for (Point& point : filled) point = to_point(random.in_cube());
  for (const std::vector<Point>& points : {filled, lattice(20, [](const Vec3d& p) { return p.norm() < 20; })}) {
    const Result result = reconstruct(points);
    ASSERT_THAT(codes_of(result), ElementsAre("volume"));
    EXPECT_THAT(result.summary.warnings, ElementsAre(HasSubstr("`particles`")));
  }
}

TEST(Findings, AHandfulOfPointsIsTooFew) {
  EXPECT_THAT(codes_of(reconstruct(lattice(1, [](const Vec3d& /*p*/) { return true; }))), Contains("few_points"));
}

TEST(Findings, ARoomWithoutPosesIsToldFromABox) {
  const Box room{{4, 3, 1.5}};
  EXPECT_THAT(codes_of(reconstruct(sample(room, 8000))), IsEmpty());
  Random random;
  std::vector<Point> points;
  for (int i = 0; i < 12000; ++i) {
    const Vec3d station = i % 2 == 0 ? Vec3d(-2, 1, 0) : Vec3d(2.5, -1.5, -0.2);
    const Vec3d ray = random.direction();
    const Vec3d walls = room.half.cwiseProduct(ray.cwiseSign());
    points.push_back(to_point(station + (walls - station).cwiseQuotient(ray).minCoeff() * ray));
  }
  const Result result = reconstruct(points);
  ASSERT_THAT(codes_of(result), ElementsAre("scene"));
  EXPECT_THAT(result.summary.warnings, ElementsAre(HasSubstr("`open`")));
}

TEST(Findings, ASurfaceThatTheResultLacksIsPlaced) {
  const Result start = reconstruct(sample(Sphere{}, 3000), {.voxel_size = 0.06});
  const Sphere other{0.4, {0, 3, 0}};
  const Result result = reconstruct(joined(sample(Sphere{}, 6000), sample(other, 1000)),
                                    {.voxel_size = 0.06, .scheme = {.start_level_set = start.level_set}});
  ASSERT_THAT(codes_of(result), Contains("unexplained"));
  EXPECT_NEAR(other(to_vector(result.summary.findings.back().place.value())), 0, 0.01);
}

TEST(Findings, ManyStraysAreReported) {
  Random random;
  std::vector<Point> points = sample(Sphere{}, 6000);
  for (int i = 0; i < 3000; ++i) points.push_back(to_point(12 * random.in_cube()));
  EXPECT_THAT(codes_of(reconstruct(points)), Contains("dropped"));
}

TEST(Confidence, IsLowOnlyAcrossAHole) {
  std::vector<Point> points = sample(Sphere{}, 8000);
  std::erase_if(points, [](const Point& p) { return p[2] > 0.85; });
  EXPECT_THAT(reconstruct(points).mesh.attributes, IsEmpty());
  const Result result = reconstruct(points, {.confidence = true});
  ASSERT_EQ(result.mesh.attributes.size(), 1);
  const auto& [name, width, values] = result.mesh.attributes[0];
  EXPECT_EQ(name, kConfidence);
  for (std::size_t v = 0; v < values.size(); ++v) {
    const double height = result.mesh.vertices[v][2];
    if (height > 0.96 || height < 0.8) {
      ASSERT_EQ(values[v]<0.5, height> 0.96) << height;
    }
  }
  const auto low = static_cast<double>(std::ranges::count_if(values, [](float value) { return value < 0.5; }));
  EXPECT_NEAR(low / static_cast<double>(values.size()), result.summary.invented, 0.015);
}

TEST(Confidence, AnOpenScanCountsWhatItBridgesAsInvented) {
  std::vector<Point> rows;
  for (int i = 0; i < 20 * 400; ++i) rows.push_back({(i % 400) / 400.0, std::floor(i / 400.0) / 20, 0});
  const Result result = reconstruct(rows, {.open = true});
  EXPECT_EQ(result.summary.topology.parts, 1);
  EXPECT_GT(result.summary.invented, 0.1);
}

// The steps record both terms before they move the surface, on their own level's voxels.
TEST(Solver, TheEnergyFallsOnTheFinestLevel) {
  for (const double noise : {0.0, 0.01, 0.03}) {
    const Summary summary = reconstruct(sample(Torus{}, 12000, noise)).summary;
    std::vector<double> energies;
    for (const Step& step : summary.steps) {
      if (step.voxel_size == summary.voxel_size)
        energies.push_back(step.distance_energy + summary.eta * std::pow(summary.spacing, 3) * step.curvature_energy);
    }
    ASSERT_GE(energies.size(), 2) << noise;
    EXPECT_LT(energies.back(), energies.front()) << noise;
    for (std::size_t i = 1; i < energies.size(); ++i) EXPECT_LT(energies[i], 1.01 * energies[i - 1]) << noise;
  }
}

TEST(Solver, EachSolveEndsByItsToleranceAndTheLastStepHasSettled) {
  for (const double noise : {0.0, 0.015}) {
    const Summary summary = reconstruct(sample(Torus{}, 60000, noise)).summary;
    for (const Step& step : summary.steps) {
      EXPECT_LE(step.cg_iterations, 24);
      EXPECT_LT(step.cg_residual, 0.13) << noise;
    }
    EXPECT_LT(summary.steps.back().change, 0.03) << noise;
  }
}

}  // namespace
}  // namespace drape::test
