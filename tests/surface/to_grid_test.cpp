// Grids as OpenVDB's own checker and sampler see them.
#include <openvdb/tools/Diagnostics.h>
#include <openvdb/tools/Interpolation.h>

#include "band/fields.h"
#include "band/level_set.h"
#include "band/tracking.h"
#include "band/values.h"
#include "drape/vdb.h"

namespace drape::test {
namespace {

using Grid = openvdb::FloatGrid;

Grid::Ptr grid_of(Field phi, const Frame& frame = {}) {
  return to_grid({.level_set = std::make_shared<LevelSet>(LevelSet{std::move(phi), frame})});
}

std::string complaints(const Grid::Ptr& grid) {
  return grid->activeVoxelCount() == 0 ? "the grid is empty" : openvdb::tools::checkLevelSet(*grid);
}

double value_at(const Grid::Ptr& grid, const Vec3d& world) {
  return openvdb::tools::BoxSampler::sample(grid->tree(), grid->worldToIndex(openvdb::Vec3d(world.data())));
}

/// Holds the grid, at points all over a cube about the origin, to plus or minus the background beyond its band.
void expect_signs(const Grid::Ptr& grid, const Distance& distance, double extent) {
  Random random;
  int wrong = 0;
  for (int i = 0; i < 20'000; ++i) {
    const Vec3d p = (i % 10 == 0 ? 100 : 1.2) * extent * random.in_cube();
    if (std::abs(distance(p)) < 5.5 * grid->voxelSize()[0]) continue;
    wrong += value_at(grid, p) != std::copysign(grid->background(), distance(p));
  }
  EXPECT_EQ(wrong, 0);
}

TEST(ToGrid, IsANamedLevelSetThatHoldsTheDistance) {
  const Sphere ball{15, off_grid()};
  Field phi = level_set(ball, 16);
  follow(phi, 0);  // Too narrow for the grid, which must widen it.
  const Grid::Ptr grid = grid_of(std::move(phi));
  EXPECT_EQ(complaints(grid), "");
  EXPECT_EQ(grid->getName(), "surface");
  EXPECT_EQ(grid->getGridClass(), openvdb::GRID_LEVEL_SET);
  EXPECT_EQ(grid->background(), 3);
  const Grid::ConstAccessor values = grid->getConstAccessor();
  double error = 0;
  for_each_coord(3, -22, 22, [&](const Coord& c) {
    const double exact = std::clamp(ball(c.cast<double>()), -3.0, 3.0);
    error = std::max(error, std::abs(values.getValue(openvdb::Coord(c.data())) - exact));
  });
  EXPECT_LT(error, 0.03);
}

TEST(ToGrid, PassesTheCheckWhereTheSurfaceIsRagged) {
  for (unsigned seed = 0; seed < 3; ++seed) {
    const Sphere ball{12, off_grid()};
    Field phi = level_set(ball, 13);
    Random random(seed);
    for (float& value : values_of(phi)) {
      if (std::abs(value) < 2 && random.below(40) == 0) value = static_cast<float>(2 * random.uniform());
    }
    const Grid::Ptr grid = grid_of(std::move(phi));
    EXPECT_EQ(complaints(grid), "") << "seed " << seed;
    // Specks lie up to two voxels off the ball, and have bands of their own.
    expect_signs(
        grid, [&](const Vec3d& p) { return ball(p) - std::clamp(ball(p), -2.0, 2.0); }, 15);
  }
}

TEST(ToGrid, AnOpenScanIsASlabWhoseFaceHasSupport) {
  Random random;
  std::vector<Point> points(4000);
  for (Point& p : points) p = {random.uniform(), random.uniform(), 0.5};
  const Result result = reconstruct(points, {.open = true});
  const Grid::Ptr grid = to_grid(result);
  const Grid::Ptr support = to_support_grid(result);
  const double voxel = result.summary.voxel_size;
  EXPECT_EQ(complaints(grid), "");
  for (const double height : {-1.0, 0.0, 2.0}) {
    EXPECT_NEAR(value_at(grid, {0.1, 0.2, 0.5 + height * voxel}), height * voxel, 0.1 * voxel);
  }
  EXPECT_NEAR(value_at(support, {0.1, 0.2, 0.5}), 1, 1e-6);
  EXPECT_EQ(value_at(support, {0.1, 0.2, 0.5 - 4.5 * voxel}), 0);
  EXPECT_EQ(to_support_grid(reconstruct(sample(Sphere(), 500))), nullptr);
}

TEST(ToGrid, PassesTheCheckAtEdgesAndInThinPartsWithoutChangingASign) {
  const std::map<std::string, Distance> shapes = {
      {"cube", Box{Vec3d::Constant(8.4), off_grid()}},
      {"cube on the voxels", Box{Vec3d::Constant(8)}},
      {"plate one voxel thick", Box{{9.3, 9.6, 0.5}, off_grid()}},
      {"plate two voxels thick", Box{{9.3, 9.6, 1}, off_grid()}},
      {"tilted plate",
       [](const Vec3d& p) {
         return Box{{9, 9, 0.7}}(Eigen::AngleAxisd(0.5, Vec3d(0.6, 0.8, 0)) * p);
       }},
      {"wire", Torus{9, 0.9, off_grid()}},
      {"one voxel", Sphere{0.5, off_grid()}}};
  for (const auto& [name, shape] : shapes) {
    const Field phi = level_set(shape, 14);
    const Grid::Ptr grid = grid_of(phi.clone());
    EXPECT_EQ(complaints(grid), "") << name;
    const auto changed = [&](const Coord& c, double value) {
      return (grid->tree().getValue(openvdb::Coord(c.data())) < 0) != (value < 0);
    };
    EXPECT_EQ(largest(phi, changed), 0) << name;
    const Distance written = [&](const Vec3d& p) { return value_at(grid, p); };
    EXPECT_LT(largest_distance(crossings(phi), written), 0.15) << name;
  }
}

TEST(ToGrid, PassesTheCheckForAnyVoxelSize) {
  const Field phi = level_set(Box{{3.3, 3.6, 2.4}, off_grid()}, 4);
  for (int i = 0; i < 40; ++i) {
    const double size = 1.5e-5 * std::pow(3.2, i);
    EXPECT_EQ(complaints(grid_of(phi.clone(), {.voxel_size = size})), "") << "voxel size " << size;
  }
}

TEST(ToGrid, RefusesWhatOpenVdbCannotHold) {
  EXPECT_THROW(to_grid({}), Error);
  EXPECT_THROW(grid_of(level_set(Sphere{4}, 4, 2)), Error);
  EXPECT_THROW(grid_of(level_set(Sphere{4}, 4), {.voxel_size = 1e-5}), Error);
  EXPECT_THROW(grid_of(level_set(Sphere{4}, 4), {.voxel_size = 1e39}), Error);
}

TEST(ToGrid, HasTheRightSignFarInsideAndOutsideAndKeepsACavity) {
  const Distance hollow = [](const Vec3d& p) { return std::abs(Sphere{45, off_grid()}(p)) - 20; };
  const Grid::Ptr grid = grid_of(level_set(hollow, 66, 3, 2));
  EXPECT_EQ(complaints(grid), "");
  expect_signs(grid, hollow, 66);
}

TEST(ToGrid, ReconstructedCloudsPassTheCheck) {
  const Box cube;
  const Box plate{{1, 1, 0.05}};
  EXPECT_EQ(complaints(to_grid(reconstruct(sample(cube, 5000), {.voxel_size = 0.05}))), "");
  EXPECT_EQ(complaints(to_grid(reconstruct(sample(plate, 5000), {.voxel_size = 0.04}))), "");
  const Grid::Ptr noisy = to_grid(reconstruct(sample(Torus{}, 8000, 0.02), {.voxel_size = 0.04}));
  EXPECT_EQ(complaints(noisy), "");
  expect_signs(noisy, Torus{}, 1.4);
}

TEST(ToGrid, LiesInTheCoordinatesAndUnitsOfTheInput) {
  const Sphere ball{40, {500'000.25, -5'400'000.5, 300}};
  const Result result = reconstruct(sample(ball, 4000), {.voxel_size = 2});
  const Grid::Ptr grid = to_grid(result);
  EXPECT_EQ(complaints(grid), "");
  EXPECT_EQ(grid->voxelSize(), openvdb::Vec3d(2));
  for (const double offset : {-2.0, 0.0, 2.0}) {
    const Distance error = [&](const Vec3d& p) { return value_at(grid, p) - offset; };
    EXPECT_LT(largest_distance(sample(Sphere{ball.radius + offset, ball.centre}, 1000), error), 0.2) << offset;
  }
  EXPECT_LT(largest_distance(result.mesh.vertices, [&](const Vec3d& p) { return value_at(grid, p); }), 0.1);
}

}  // namespace
}  // namespace drape::test
