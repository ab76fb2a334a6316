// Calls the functions of version 0.1.0 that take or give the types of OpenVDB and Eigen.
#include "drape/eigen.h"
#include "drape/level_set.h"
#include "drape/point_grid.h"
#include "drape/vdb.h"
#include "released/ball.h"

namespace drape::test {
namespace {

static_assert(static_cast<int>(Precision::kSingle) == 0 && static_cast<int>(Precision::kHalf) == 1);

TEST(ReleasedGrids, GoOutAndComeBack) {
  const Result result = reconstruct(moving_ball(), {kBallVoxel});
  const openvdb::FloatGrid::Ptr grid = to_grid(result);
  EXPECT_EQ(grid->getName(), "surface");
  EXPECT_EQ(grid->getGridClass(), openvdb::GRID_LEVEL_SET);
  EXPECT_NEAR(grid->background(), 3 * kBallVoxel, 1e-6);
  expect_ball(to_mesh(*from_grid(*grid)));
  EXPECT_TRUE(to_grid(result, Precision::kHalf)->saveFloatAsHalf());
  EXPECT_EQ(to_support_grid(result), nullptr);
  const openvdb::GridPtrVec grids = to_grids(result);
  EXPECT_TRUE(grids.at(1)->getName() == "v" && grids.at(1)->isType<openvdb::Vec3SGrid>());
}

TEST(ReleasedGrids, PointsFromOtherContainers) {
  EXPECT_EQ(to_points(Eigen::RowVector3f(1, 2, 3)), (std::vector<Point>{{1, 2, 3}}));
  EXPECT_TRUE(to_points(openvdb::points::PointDataGrid()).empty());
}

}  // namespace
}  // namespace drape::test
