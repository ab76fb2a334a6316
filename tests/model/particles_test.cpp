// The skin of a liquid, and results that start from a level set or share a grid.
#include "drape/particles.h"

#include <gtest/gtest.h>

#include "band/level_set.h"
#include "drape/io.h"
#include "shapes.h"

namespace drape::test {
namespace {

/// A pool 30 by 12 by 30 spacings of 0.1, with y up. Each particle is up to `jitter` spacings from its place.
std::vector<Point> pool(double jitter) {
  Random random;
  std::vector<Point> points;
  for (int i = 0; i < 30 * 12 * 30; ++i) {
    const Eigen::Vector3i place(i / 360, i / 30 % 12, i % 30);
    points.push_back(to_point(0.1 * (place.cast<double>().array() + 0.5 + jitter * random.in_cube().array())));
  }
  return points;
}

TEST(Particles, ALiquidAtRestIsOneFlatSolidOfTheRightVolume) {
  for (const double jitter : {0.0, 0.25}) {
    const Result result = reconstruct(pool(jitter), {.particles = true});
    EXPECT_NEAR(result.summary.spacing, 0.1, 0.005);
    EXPECT_TRUE(result.summary.topology.closed);
    EXPECT_EQ(result.summary.topology.parts, 1);
    EXPECT_EQ(result.summary.topology.genus, 0);
    EXPECT_NEAR(signed_volume(result.mesh) / (3 * 1.2 * 3), 1, 0.04);
    Eigen::AlignedBox1d heights;
    for (const auto& [x, y, z] : result.mesh.vertices) {
      if (y > 1 && std::max(std::abs(x - 1.5), std::abs(z - 1.5)) < 1) heights.extend(Eigen::Matrix<double, 1, 1>(y));
    }
    EXPECT_LT(heights.volume(), 0.002 + 0.1 * jitter);
  }
}

TEST(Particles, DropletsStayAndHaveTheirOwnRadii) {
  const std::vector<Sphere> drops = {{0.05, {0.5, 2, 0.5}}, {0.1, {1.5, 2.2, 0.4}}, {0.4, {2, 2.5, 2}}};
  std::vector<Point> points = pool(0.1);
  std::vector<float> radii(points.size(), NAN);
  for (const Sphere& drop : drops) {
    points.push_back(to_point(drop.centre));
    radii.push_back(static_cast<float>(drop.radius));
  }
  points.push_back({5, 5, 5});
  radii.push_back(0);
  const Result result = reconstruct_particles(points, radii, {.radius = 0.06});
  EXPECT_EQ(result.summary.topology.parts, 4);
  const auto off = [&](const Vec3d& p) { return p.y() < 1.6 ? 0 : std::min({drops[0](p), drops[1](p), drops[2](p)}); };
  EXPECT_LT(largest_distance(result.mesh.vertices, off), 0.3 * result.summary.voxel_size);
}

TEST(Particles, KeepTheirVelocityHoweverLargeTheyAre) {
  const Cloud cloud{.points = {{0, 0, 0}, {3, 0, 0}, {6, 0, 0}},
                    .attributes = {{"pscale", 1, {0.1F, 1, NAN}}, {"velocity", 3, {1, 0, 0, 2, 0, 0, 3, 0, 0}}}};
  const Result result = reconstruct(cloud, {.voxel_size = 0.05, .spacing = 0.1, .particles = true, .radius = 0.6});
  EXPECT_TRUE(result.summary.warnings.empty());
  const Attribute& velocity = result.mesh.attributes.at(1);
  for (std::size_t v = 0; v < result.mesh.vertices.size(); ++v)
    ASSERT_FLOAT_EQ(velocity.values[3 * v], 1 + std::round(result.mesh.vertices[v][0] / 3));
}

TEST(Particles, OneNeedsARadius) {
  const std::vector<Point> one = {{1, 2, 3}};
  EXPECT_THROW(reconstruct(one, {.particles = true}), ReconstructionError);
  EXPECT_THROW(reconstruct(one, {.voxel_size = 1e-6, .particles = true, .radius = 1}), ReconstructionError);
  const Result result = reconstruct(one, {.voxel_size = 0.1, .particles = true, .radius = 0.5});
  EXPECT_LT(largest_distance(result.mesh.vertices, Sphere{0.5, {1, 2, 3}}), 0.02);
}

TEST(GivenStart, MovesToThePointsAndStaysWhereThereAreNone) {
  const Sphere other{0.5, {3, 0, 0}};
  const Result start = reconstruct(joined(sample(Sphere{1}, 6000), sample(other, 1500)));
  for (const double radius : {1.01, 1.12, 0.9}) {
    const Result result = reconstruct(sample(Sphere{radius}, 8000), {.scheme = {.start_level_set = start.level_set}});
    const auto near = [&](const Vec3d& p) { return p.x() < 2 ? Sphere{radius}(p) : 0; };
    EXPECT_LT(largest_distance(result.mesh.vertices, near), 0.003) << radius;
    EXPECT_EQ(result.summary.topology.parts, 2) << radius;
    EXPECT_LT(largest_distance(result.mesh.vertices, [&](const Vec3d& p) { return p.x() > 2 ? other(p) : 0; }), 0.04)
        << radius;
  }
  EXPECT_THROW(reconstruct(sample(Sphere{1, {40, 0, 0}}, 3000), {.scheme = {.start_level_set = start.level_set}}),
               ReconstructionError);
}

TEST(SameParameters, PutAnotherCloudOnTheSameGrid) {
  const Result first = reconstruct(sample(Sphere(), 4000, 0.004));
  const Sphere moved{1, {-7.3, 0.2, 11}};
  const Result second = reconstruct(sample(moved, 5000, 0.006), same_parameters({}, first.summary));
  const auto held = [](const Summary& s) { return std::tuple(s.origin, s.voxel_size, s.eta, s.spacing, s.noise); };
  EXPECT_EQ(held(second.summary), held(first.summary));
  const Frame& frame = second.level_set->frame;
  EXPECT_EQ(frame.origin, first.level_set->frame.origin);
  const Coord voxel = nearest_coord(frame.to_index(moved.centre + Vec3d(0, 1, 0)));
  const Field& phi = second.level_set->phi;
  const LeafIndex leaf = phi.band().find(leaf_of(voxel));
  ASSERT_NE(leaf, kNoLeaf);
  EXPECT_NEAR(frame.voxel_size * phi.leaf(leaf)[voxel_offset(voxel)], moved(frame.to_world(voxel.cast<double>())),
              0.005);
}

}  // namespace
}  // namespace drape::test
