#include "drape/engine.h"

#include <gmock/gmock.h>
#include <openvdb/tools/Diagnostics.h>
#include <openvdb/tools/LevelSetSphere.h>

#include "band/field_grid.h"
#include "band/level_set.h"
#include "shapes.h"

namespace drape::test {
namespace {

using Grid = openvdb::FloatGrid;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr double kVoxel = 0.0625;

Vec3d world_of(const Grid& grid, const openvdb::Coord& voxel) { return Vec3d(grid.indexToWorld(voxel).asPointer()); }

/// A unit ball on turned voxels, away from the origin.
class Engine : public testing::Test {
 protected:
  Engine() {
    openvdb::initialize();
    grid = openvdb::tools::createLevelSetSphere<Grid>(1, openvdb::Vec3f(0), kVoxel);
    grid->transform().postRotate(0.4, openvdb::math::Y_AXIS);
    grid->transform().postTranslate(openvdb::Vec3d(ball.centre.data()));
  }

  /// In voxels, over those beside the zero set.
  static double largest_error(const Grid& found, const Sphere& truth) {
    double largest = -1;
    for (auto voxel = found.cbeginValueOn(); voxel; ++voxel) {
      if (std::abs(*voxel) < kVoxel)
        largest = std::max(largest, std::abs(*voxel - truth(world_of(found, voxel.getCoord()))) / kVoxel);
    }
    return largest < 0 ? HUGE_VAL : largest;
  }

  Sphere ball{1, Vec3d(5, -2, 3)};
  Grid::Ptr grid;
};

TEST_F(Engine, RedistancingRestoresASteepBall) {
  for (auto voxel = grid->beginValueAll(); voxel; ++voxel) voxel.setValue(1.3F * *voxel);
  const Grid::Ptr found = engine::redistance(*grid);
  EXPECT_GT(largest_error(*grid, ball), 0.2);
  EXPECT_LT(largest_error(*found, ball), 0.05);
  EXPECT_EQ(found->transform(), grid->transform());
  EXPECT_EQ(openvdb::tools::checkLevelSet(*found), "");
}

TEST_F(Engine, TheCurvatureOfABallIsTwoOverItsRadius) {
  const Grid::Ptr found = engine::curvature(*grid);
  EXPECT_NEAR(static_cast<double>(found->activeVoxelCount()) / (3 * ball.area() / (kVoxel * kVoxel)), 1, 0.05);
  for (auto voxel = found->cbeginValueOn(); voxel; ++voxel)
    ASSERT_NEAR(*voxel, ball.curvature(world_of(*found, voxel.getCoord())), 0.01);
}

TEST_F(Engine, SmoothingRemovesRipplesWhereTheMaskSays) {
  for (auto voxel = grid->beginValueOn(); voxel; ++voxel)
    voxel.setValue(
        *voxel +
        static_cast<float>(0.4 * kVoxel * (1.2 * Eigen::Array3i(voxel.getCoord().data()).cast<double>()).sin().prod()));
  EXPECT_LT(largest_error(*engine::smooth(*grid, {.length = 12 * kVoxel}).level_set, ball), 0.2);
  // The mask is asked in the world, where the whole ball has x above 3.
  const auto near_origin = [](const Point& at) { return at[0] < 3 ? 1.0 : 0.0; };
  EXPECT_GT(largest_error(*engine::smooth(*grid, {.length = 12 * kVoxel, .mask = near_origin}).level_set, ball), 0.25);
}

TEST_F(Engine, EveryMethodMovesTheSurfaceToThePoints) {
  const Sphere smaller{1 - 1.5 * kVoxel, ball.centre};
  const std::vector<Point> points = sample(smaller, 12'000);
  for (const Method method : {Method::kAuto, Method::kOsm, Method::kOsmL1, Method::kOsmMixed, Method::kAlm}) {
    const std::optional<int> steps = method == Method::kAuto ? std::nullopt : std::optional(60);
    const engine::Evolved moved = engine::move_to_points(*grid, points, {.method = method, .scheme = {.steps = steps}});
    EXPECT_LT(largest_error(*moved.level_set, smaller), method == Method::kAuto ? 0.1 : 0.7) << method_name(method);
    EXPECT_EQ(moved.level_set->transform(), grid->transform());
    EXPECT_EQ(moved.summary.method, method);
  }
  EXPECT_THROW(engine::move_to_points(*grid, points, {.voxel_size = kVoxel}), OptionError);
}

// A product of sines that vanish just outside a box is an eigenvector of the 7-point Laplacian.
TEST_F(Engine, TheSolveGivesAnEigenvectorOfABox) {
  static constexpr int kEdge = 20;
  const auto wave = [](const openvdb::Coord& at) {
    return ((Eigen::Array3i(at.data()) + 6).cast<double>() * kPi / kEdge).sin().prod();
  };
  const Grid::Ptr c = grid->copyWithNewTree();
  for (const openvdb::Coord& at : openvdb::CoordBBox(openvdb::Coord(-5), openvdb::Coord(kEdge - 7)))
    c->tree().setValue(at, static_cast<float>(wave(at)));
  const engine::Helmholtz system{.a = 0.5, .b = 2};
  const double eigenvalue = system.b + system.a * 6 * (1 - std::cos(kPi / kEdge)) / (kVoxel * kVoxel);

  const engine::Solution solution = engine::solve(system, *c);
  EXPECT_TRUE(solution.converged);
  EXPECT_EQ(solution.u->activeVoxelCount(), c->activeVoxelCount());
  for (auto voxel = solution.u->cbeginValueOn(); voxel; ++voxel)
    ASSERT_NEAR(eigenvalue * *voxel, wave(voxel.getCoord()), 1e-4);
}

TEST_F(Engine, WhatCannotServeIsRefusedWithItsCause) {
  EXPECT_THROW(engine::solve({.a = -1}, *grid), OptionError);
  EXPECT_THROW(engine::solve({.a = 0, .b = 0}, *grid), OptionError);
  EXPECT_THAT([&] { engine::redistance(*grid->copyWithNewTree()); }, ThrowsMessage<Error>(HasSubstr("no surface")));
  grid->tree().setValue({16, 0, 0}, NAN);
  EXPECT_THAT([&] { engine::solve({}, *grid); }, ThrowsMessage<Error>(HasSubstr("(16, 0, 0)")));
  grid->transform().postScale({1, 2, 1});
  EXPECT_THAT([&] { engine::curvature(*grid); }, ThrowsMessage<Error>(HasSubstr("not cubes")));
}

TEST(Fields, ASolvedLevelSetLiesInTheLeavesOfItsGrid) {
  const std::vector<Point> points = sample(Sphere(), 3000);
  for (const Options& options :
       {Options{}, Options{.method = Method::kOsm, .scheme = {.steps = 3}}, Options{.open = true}}) {
    const Result result = reconstruct(points, options);
    const Field& phi = result.level_set->phi;
    ASSERT_NE(phi.grid(), nullptr);
    const openvdb::FloatTree& tree = phi.grid()->grid->tree();
    EXPECT_EQ(tree.leafCount(), phi.band().leaf_count());
    for (std::size_t leaf = 0; leaf < phi.band().leaf_count(); ++leaf)
      ASSERT_EQ(tree.probeConstLeaf(openvdb::Coord(phi.band().origin(leaf).data()))->buffer().data(), phi.leaf(leaf));
  }
}

}  // namespace
}  // namespace drape::test
