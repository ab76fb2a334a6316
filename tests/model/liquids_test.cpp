// Thin liquid, walls, and the controls of a skin. Lengths are in the particles' spacing.
#include <gmock/gmock.h>

#include "band/fields.h"
#include "band/level_set.h"
#include "drape/distance.h"
#include "drape/io.h"
#include "drape/particles.h"

namespace drape::test {
namespace {

/// A particle in each cell of a block, up to `jitter` from its middle. 0.5 is how a FLIP solver seeds them.
std::vector<Point> block(const Coord& cells, double jitter, const Vec3d& corner = Vec3d::Zero()) {
  Random random;
  std::vector<Point> points;
  for (int i = 0; i < cells.prod(); ++i) {
    const Coord cell(i / cells.z() / cells.y(), i / cells.z() % cells.y(), i % cells.z());
    points.push_back(to_point(corner + cell.cast<double>() + Vec3d::Constant(0.5) + jitter * random.in_cube()));
  }
  return points;
}

/// The volume of the triangles that start on one side of a plane across x.
double volume_below(Mesh mesh, double x) {
  std::erase_if(mesh.triangles, [&](const Triangle& triangle) { return mesh.vertices[triangle[0]][0] > x; });
  return signed_volume(mesh);
}

/// The root mean square of the heights of a pool's top, about their mean, between two values of x.
double roughness(const Mesh& mesh, double from, double to) {
  Vec3d sums = Vec3d::Zero();
  for (const auto& [x, y, z] : mesh.vertices) {
    if (y > 5 && x > from && x < to && std::abs(z - 10) < 6) sums += Vec3d(1, y, y * y);
  }
  return std::sqrt(sums[2] / sums[0] - std::pow(sums[1] / sums[0], 2));
}

TEST(Liquids, TheSpacingIsReadInAFilmAndInJets) {
  const Result film = reconstruct(block({30, 1, 30}, 0.08), {.particles = true});
  EXPECT_NEAR(film.summary.spacing, 1, 0.06);
  EXPECT_NEAR(signed_volume(film.mesh) / 900, 1, 0.2);
  EXPECT_EQ(film.summary.topology.parts + film.summary.topology.genus, 1);

  std::vector<Point> jets;
  for (int i = 0; i < 9; ++i) jets = joined(jets, block({2, 30, 2}, 0.08, 5 * Coord(i / 3, 0, i % 3).cast<double>()));
  const Result result = reconstruct(jets, {.particles = true});
  EXPECT_EQ(result.summary.topology.parts, 9);
  EXPECT_NEAR(signed_volume(result.mesh) / (9 * 120), 1, 0.2);
}

TEST(Liquids, AnyEtaKeepsEveryParticleNearAndEachBodysVolume) {
  std::vector<Point> points = joined(block({4, 4, 4}, 0.3, {-10, 0, 0}), block({16, 6, 16}, 0.5));
  for (const Point& point : block({10, 1, 10}, 0.5)) points.push_back({2 * point[0], 12, 2 * point[2]});
  for (const double eta : {1.0, 1e4}) {
    const Result result = reconstruct(points, {.eta = eta, .spacing = 1, .particles = true});
    const double farthest = std::ranges::max(SignedDistance(result)(points));
    EXPECT_LT(farthest, 0.6) << "one at a corner may be left outside, with eta " << eta;
    EXPECT_NEAR(result.summary.distance_to_surface.max, std::max(farthest, 0.0), 0.05) << eta;
    EXPECT_NEAR(volume_below(result.mesh, -3) / 64, 1, 0.2) << eta;
    EXPECT_NEAR(signed_volume(result.mesh) / static_cast<double>(points.size()), 1, 0.08) << eta;
  }
}

TEST(Liquids, ASplashKeepsItsShapeAsItCrossesTheVoxels) {
  std::vector<Point> splash = block({12, 6, 1}, 0.3);
  for (int i = 1; i < 9; ++i) splash.push_back({6, 5.5 + i * (0.8 + 0.08 * i), 0.5});
  const Options options{.voxel_size = 0.4, .origin = Point{}, .spacing = 1, .particles = true};
  const SignedDistance first(reconstruct(splash, options));
  for (const double step : {0.1, 0.2, 0.3}) {
    const Vec3d shift = step * Vec3d(1, 0.6, 0.8);
    const Mesh mesh = reconstruct(moved(splash, 1, shift), options).mesh;
    EXPECT_LT(largest_distance(mesh.vertices, [&](const Vec3d& p) { return first(to_point(p - shift)); }), 0.3) << step;
  }
}

TEST(Liquids, APoolMeetsItsTankLevelAndDoesNotEnterIt) {
  const Box inside{{10, 20, 10}, {10, 20, 10}};
  const Box outside{{13, 8, 13}, {10, 5, 10}};
  const auto tank = [&](const Vec3d& p) { return std::max(outside(p), -inside(p)); };
  // On voxels that are far finer than the liquid's, and on coarser ones.
  for (const double voxel : {0.19, 0.7}) {
    const Frame frame{{10, 5, 10}, voxel};
    Field phi = level_set([&](const Vec3d& p) { return tank(frame.to_world(p)) / voxel; }, 13 / voxel);
    const auto collider = std::make_shared<LevelSet>(LevelSet{std::move(phi), frame});
    const Result result = reconstruct(block({20, 6, 20}, 0.5), {.particles = true, .collider = collider});
    EXPECT_LT(largest_distance(result.mesh.vertices, [&](const Vec3d& p) { return std::min(tank(p), 0.0); }), 0.15);
    const SignedDistance distance(result);
    for (const double along : {4, 10, 16}) {
      EXPECT_NEAR(distance({19.5, 6, along}), 0, 0.3) << "the waterline, on voxels of " << voxel;
      EXPECT_NEAR(distance({20, 3, along}), 0, 0.1) << "the wall";
      EXPECT_NEAR(distance({along, 0, 10}), 0, 0.1) << "the floor";
    }
  }
}

TEST(Liquids, AMaskSaysWhereToSmooth) {
  const auto mask = [](const Point& p) { return p[0] > 16 ? 1.0 : 0.0; };
  const Mesh mesh = reconstruct(block({32, 6, 20}, 0.5), {.eta = 16, .particles = true, .mask = mask}).mesh;
  EXPECT_GT(roughness(mesh, 4, 14), 2 * roughness(mesh, 20, 28));
  EXPECT_THROW(validate({.mask = mask}), OptionError);
}

TEST(Liquids, DropletsScaleApartFromTheBulkAndSayIfTheyAreEnlarged) {
  const Vec3d drop(-10, 0, 0);
  const std::vector<Point> points = joined(block({12, 6, 12}, 0.2), {to_point(drop)});
  const Result large = reconstruct(points, {.spacing = 1, .particles = true, .droplet_scale = 2});
  EXPECT_NEAR(SignedDistance(large)(to_point(drop)), -1.24, 0.1);
  EXPECT_NEAR(signed_volume(large.mesh) / (864 + 8), 1, 0.05);
  EXPECT_THAT(large.summary.warnings, testing::IsEmpty());
  EXPECT_THAT(reconstruct(points, {.spacing = 1, .particles = true, .droplet_scale = 0.2}).summary.warnings,
              testing::ElementsAre(testing::HasSubstr("enlarged")));
  const Result scaled = reconstruct(points, {.spacing = 1, .particles = true, .radius = 2, .radius_scale = 0.5});
  EXPECT_NEAR(SignedDistance(scaled)(to_point(drop)), -1, 0.1);
}

TEST(Liquids, VoidsAreFilledWithWhatLiesInThem) {
  std::vector<Point> shell = block({30, 30, 30}, 0.3, Vec3d::Constant(-15));
  std::erase_if(shell, [](const Point& p) { return std::abs(to_vector(p).norm() - 13) > 2; });
  shell.push_back({0, 0, 0});
  EXPECT_EQ(reconstruct(shell, {.particles = true}).summary.topology.parts, 3);
  const Result filled = reconstruct(shell, {.particles = true, .fill_voids = true});
  EXPECT_EQ(filled.summary.topology.parts, 1);
  EXPECT_NEAR(signed_volume(filled.mesh) / Sphere{15}.volume(), 1, 0.03);
}

TEST(Liquids, ALinearVelocityIsExactAndDoesNotLeakFromADroplet) {
  const auto turning = [](const Vec3d& p) { return Vec3d(Vec3d(0.3, 1, 0).cross(p)); };
  const Vec3d drop(5, 13.2, 5);
  Cloud cloud{.points = block({10, 10, 10}, 0.5), .attributes = {{std::string(kVelocity), 3}}};
  std::vector<float>& values = cloud.attributes[0].values;
  for (const Point& point : cloud.points) {
    for (const double part : turning(to_vector(point))) values.push_back(static_cast<float>(part));
  }
  cloud.points.push_back(to_point(drop));
  values.insert(values.end(), 3, 100);
  const Mesh mesh = reconstruct(cloud, {.particles = true}).mesh;
  for (std::size_t v = 0; v < mesh.vertices.size(); ++v) {
    const Vec3d place = to_vector(mesh.vertices[v]);
    const Vec3d wanted = (place - drop).norm() < 1 ? Vec3d::Constant(100) : turning(place);
    ASSERT_LT((Vec3f(&mesh.attributes[0].values[3 * v]).cast<double>() - wanted).norm(), 0.15) << place.transpose();
  }
}

TEST(Liquids, VoxelsThatCannotServeAreRefused) {
  const std::vector<Point> points = block({8, 8, 8}, 0.3);
  const auto with_voxels = [&](double size) {
    return [&, size] { reconstruct(points, {.voxel_size = size, .particles = true}); };
  };
  EXPECT_THAT(with_voxels(20), testing::ThrowsMessage<ReconstructionError>(testing::HasSubstr("too large")));
  EXPECT_THAT(with_voxels(1e-3), testing::ThrowsMessage<ReconstructionError>(testing::HasSubstr("too small")));
}

}  // namespace
}  // namespace drape::test
