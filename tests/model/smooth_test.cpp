// Smoothing level sets, beside OpenVDB's own filters.
#include "drape/smooth.h"

#include <openvdb/tools/LevelSetFilter.h>

#include "band/fields.h"
#include "band/level_set.h"
#include "drape/level_set.h"
#include "drape/vdb.h"
#include "mesh/distance.h"
#include "start/spheres.h"

namespace drape::test {
namespace {

const Torus kRing{22, 10, off_grid()};

/// Spheres of three voxels, stamped at random just under the ring's skin, over its core.
Result lumpy_ring() {
  Random random;
  const Torus core{kRing.ring, kRing.tube - 2.5, kRing.centre};
  std::vector<Vec3d> centres(static_cast<std::size_t>(core.area() / 6));
  for (Vec3d& centre : centres) centre = core.pick(random);
  Field phi = level_set(core, 35);
  const std::vector radii(centres.size(), 3.0F);
  const Spheres lumps{centres, radii};
  make_room_for(lumps, phi);
  draw_spheres(lumps, phi);
  Result result{.level_set = std::make_shared<LevelSet>(LevelSet{std::move(phi), {}})};
  result.mesh = to_mesh(*result.level_set);
  return result;
}

/// Means by area: of the angle between the mesh's normals and the ring's, and of its distance from the ring.
struct Errors {
  double roughness = 0;
  double distance = 0;

  explicit Errors(const Mesh& mesh) {
    double total = 0;
    for (const Triangle& t : mesh.triangles) {
      const auto at = [&](int i) { return to_vector(mesh.vertices[t[i]]); };
      const Vec3d centre = (at(0) + at(1) + at(2)) / 3;
      const Vec3d area = (at(1) - at(0)).cross(at(2) - at(0));
      total += area.norm();
      roughness += area.cross(kRing.normal(centre)).norm();
      distance += area.norm() * std::abs(kRing(centre));
    }
    roughness /= total;
    distance /= total;
  }
};

TEST(Smooth, RemovesLumpsWithoutTheShrinkageOfOpenVdbsFilters) {
  const Result lumpy = lumpy_ring();
  const Result smoothed = smooth(*lumpy.level_set);
  const Errors own(smoothed.mesh);
  EXPECT_LT(own.roughness, Errors(lumpy.mesh).roughness / 4);
  EXPECT_NEAR(signed_volume(smoothed.mesh) / signed_volume(lumpy.mesh), 1, 0.001);
  EXPECT_EQ(smoothed.summary.topology.genus, 1);
  RecordProperty("own", std::to_string(own.distance));

  for (const bool gaussian : {true, false}) {
    const openvdb::FloatGrid::Ptr grid = to_grid(lumpy);
    openvdb::tools::LevelSetFilter<openvdb::FloatGrid> filter(*grid);
    filter.setSpatialScheme(openvdb::math::FIRST_BIAS);
    // The filter stops one pass short of our smoothness, which favours it.
    Errors theirs(lumpy.mesh);
    for (int pass = 0; pass < 20; ++pass) {
      gaussian ? filter.gaussian() : filter.meanCurvature();
      const Errors next(to_mesh(*from_grid(*grid)));
      if (next.roughness < own.roughness && pass > 0) break;
      theirs = next;
    }
    RecordProperty(gaussian ? "gaussian" : "mean_curvature", std::to_string(theirs.distance));
    EXPECT_LT(own.distance, theirs.distance) << (gaussian ? "Gaussian" : "mean curvature");
  }
}

TEST(Smooth, LeavesSmoothShapesAndDropletsWhereTheyAre) {
  const Sphere ball{6.2, {0.3, 0.1, 0}};
  const Sphere droplet{1.7, {0, 0, 14.2}};
  const auto all = [&](const Vec3d& p) { return std::min({kRing(p), ball(p - Vec3d(0, 0, -18)), droplet(p)}); };
  const Result result = smooth({level_set(all, 35), {}});
  EXPECT_EQ(result.summary.topology.parts, 3);
  const Mesh before = to_mesh({level_set(all, 35), {}});
  EXPECT_LT(largest_distance(result.mesh.vertices, MeshDistance(before)), 0.1);
}

TEST(Smooth, KeepsTheDetailOfAShapeWithoutLumps) {
  const auto rippled = [](const Vec3d& p) { return p.norm() - 25 + 0.7 * std::sin(p.x() / 3) * std::sin(p.y() / 4); };
  const LevelSet source{level_set(rippled, 32), {}};
  const Summary chosen = smooth(source).summary;
  EXPECT_LT(chosen.distance_to_surface.max, 0.1);
  EXPECT_GT(smooth(source, {.length = 17}).summary.distance_to_surface.max, 0.3);
  EXPECT_LT(chosen.parameters.at(0).value, smooth(*lumpy_ring().level_set).summary.parameters.at(0).value);
}

TEST(Smooth, TakesAGridThatHoldsAMultipleOfTheDistance) {
  const Sphere ball{14.3, {0.3, 0.1, 0}};
  for (const float factor : {0.1F, 5.0F, 100.0F}) {
    const openvdb::FloatGrid::Ptr grid =
        to_grid({.level_set = std::make_shared<LevelSet>(LevelSet{level_set(ball, 20), {}})});
    for (auto leaf = grid->tree().beginLeaf(); leaf; ++leaf) {
      for (float& value : std::span(leaf->buffer().data(), leaf->size())) value *= factor;
    }
    EXPECT_LT(largest_distance(to_mesh(*from_grid(*grid)).vertices, ball), 0.05) << factor;
    EXPECT_LT(largest_distance(smooth(*from_grid(*grid)).mesh.vertices, ball), 0.1) << factor;
  }
}

TEST(Smooth, MovesNothingOutsideItsMask) {
  const Result lumpy = lumpy_ring();
  const Result whole = smooth(*lumpy.level_set);
  const Result half = smooth(*lumpy.level_set, {.mask = [](const Point& p) { return p[0] > 0 ? 1.0 : 0.0; }});
  const MeshDistance from_lumpy(lumpy.mesh);
  const MeshDistance from_whole(whole.mesh);
  EXPECT_LT(largest_distance(half.mesh.vertices, [&](const Vec3d& p) { return p.x() < -2 ? from_lumpy(p) : 0; }), 1e-4);
  EXPECT_LT(largest_distance(half.mesh.vertices, [&](const Vec3d& p) { return p.x() > 12 ? from_whole(p) : 0; }), 0.1);
}

TEST(Smooth, RefusesALengthThatTheGridCannotHold) {
  const LevelSet ball{level_set(Sphere{5}, 6), {.voxel_size = 0.1}};
  for (const double length : {0.1, 7.0, -1.0, double{NAN}}) EXPECT_THROW(smooth(ball, {.length = length}), OptionError);
}

}  // namespace
}  // namespace drape::test
