// Each kind of container gives the points that were put in it.
#include "drape/points.h"

#include <gtest/gtest.h>

#include "drape/eigen.h"
#include "drape/point_grid.h"

namespace drape::test {
namespace {

using Points = std::vector<Point>;

const Points kTwo = {{1, 2, 3}, {4, 5, 6}};

TEST(ToPoints, TakesFlatArraysAndTriples) {
  EXPECT_EQ(to_points(std::vector<float>{1, 2, 3, 4, 5, 6}), kTwo);
  EXPECT_EQ(to_points(std::vector<std::array<float, 3>>{{1, 2, 3}, {4, 5, 6}}), kTwo);
  EXPECT_EQ(to_points(std::array{5'400'000.001, 0.1, 0.0}), (Points{{5'400'000.001, 0.1, 0}}));
  EXPECT_TRUE(to_points(std::vector<double>()).empty());
  EXPECT_THROW(to_points(std::vector<float>(4)), Error);
}

TEST(ToPoints, TakesMatricesOfEitherShape) {
  const Eigen::MatrixXd rows{{1, 2, 3}, {4, 5, 6}};
  EXPECT_EQ(to_points(rows), kTwo);
  EXPECT_EQ(to_points(Eigen::Matrix3Xf{{1, 4}, {2, 5}, {3, 6}}), kTwo);
  EXPECT_EQ(to_points(Eigen::ArrayXXi{{0, 1, 2, 9}, {3, 4, 5, 9}}.leftCols(3) + 1), kTwo);
  EXPECT_THROW(to_points(rows.transpose()), Error);
}

TEST(ToPoints, ASquareMatrixFollowsItsType) {
  const Eigen::Matrix3d square{{1, 2, 3}, {4, 5, 6}, {7, 8, 9}};
  EXPECT_EQ(to_points(square).front(), (Point{1, 2, 3}));
  EXPECT_EQ(to_points(Eigen::Matrix3Xd(square)).front(), (Point{1, 4, 7}));
}

namespace vdb = openvdb::points;

/// Adds a leaf with a point in each of its first two voxels.
template <class Codec>
void add_two_points(vdb::PointDataGrid& grid, const openvdb::Coord& origin) {
  openvdb::initialize();
  auto& leaf = *grid.tree().touchLeaf(origin);
  const auto type = vdb::TypedAttributeArray<openvdb::Vec3f, Codec>::attributeType();
  leaf.initializeAttributes(vdb::AttributeSet::Descriptor::create(type), 2);
  for (openvdb::Index voxel = 0; voxel < leaf.size(); ++voxel) leaf.setOffsetOn(voxel, voxel == 0 ? 1 : 2);
  vdb::AttributeWriteHandle<openvdb::Vec3f> offsets(leaf.attributeArray("P"));
  offsets.set(0, {0.25F, 0, 0});
  offsets.set(1, {0, -0.5F, 0});
}

TEST(ToPoints, TakesAPointGridInWorldCoordinates) {
  vdb::PointDataGrid grid;
  grid.transform().postScale(2.0);
  grid.transform().postTranslate({5e6, 0, 0});
  add_two_points<vdb::NullCodec>(grid, {0, 0, 0});
  grid.tree().touchLeaf({8, 0, 0});
  add_two_points<vdb::TruncateCodec>(grid, {16, 0, 0});
  EXPECT_EQ(to_points(grid), (Points{{5e6 + 0.5, 0, 0}, {5e6, -1, 2}, {5e6 + 32.5, 0, 0}, {5e6 + 32, -1, 2}}));
}

TEST(ToPoints, RefusesAPointGridWithoutPositions) {
  vdb::PointDataGrid grid;
  add_two_points<vdb::NullCodec>(grid, {0, 0, 0});
  grid.tree().beginLeaf()->attributeSet().descriptorPtr()->rename("P", "rest");
  EXPECT_THROW(to_points(grid), Error);
}

}  // namespace
}  // namespace drape::test
