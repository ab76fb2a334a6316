#include <openvdb/io/File.h>
#include <openvdb/openvdb.h>
#include <openvdb/points/PointDataGrid.h>

#include "io/read/reading.h"

namespace drape::test {
namespace {

namespace points = openvdb::points;

template <typename Value, typename Codec = points::NullCodec>
void set_attribute(points::PointDataTree::LeafNodeType& leaf, const std::string& name,
                   const std::vector<Value>& values) {
  if (name != "P") {
    const auto& before = leaf.attributeSet().descriptor();
    auto after = before.duplicateAppend(name, points::TypedAttributeArray<Value, Codec>::attributeType());
    leaf.appendAttribute(before, after, after->find(name));
  }
  points::AttributeWriteHandle<Value> handle(leaf.attributeArray(name));
  for (openvdb::Index index = 0; index < values.size(); ++index) handle.set(index, values[index]);
}

// Two points, in the voxels (8, 0, 0) and (8, 0, 1), which are half a unit wide.
template <typename Codec = points::NullCodec>
openvdb::GridBase::Ptr point_grid(const std::string& name, const openvdb::Vec3d& origin) {
  openvdb::initialize();
  auto grid = points::PointDataGrid::create();
  grid->setName(name);
  grid->setTransform(openvdb::math::Transform::createLinearTransform(0.5));
  grid->transform().postTranslate(origin);
  auto& leaf = *grid->tree().touchLeaf({8, 0, 0});
  using Position = points::TypedAttributeArray<openvdb::Vec3f, Codec>;
  leaf.initializeAttributes(points::AttributeSet::Descriptor::create(Position::attributeType()), 2);
  std::vector<points::PointDataTree::ValueType> ends(512, 2);
  ends[0] = 1;
  leaf.setOffsets(ends);
  set_attribute<openvdb::Vec3f>(leaf, "P", {{0.25F, 0, 0}, {0, -0.5F, 0}});
  set_attribute<openvdb::Vec3f>(leaf, "Cd", {{1, 0.5F, 0}, {0, 0, 1}});
  set_attribute<openvdb::Vec3f, points::TruncateCodec>(leaf, "v", {{1, 2, 3}, {4, 5, 6}});
  set_attribute<float>(leaf, "pscale", {0.125F, 0.25F});
  return grid;
}

std::string file_of(const openvdb::GridPtrVec& grids) {
  const Scratch scratch;
  openvdb::io::File(scratch.path("a.vdb")).write(grids);
  return scratch.read("a.vdb");
}

openvdb::GridBase::Ptr volume() {
  openvdb::initialize();
  auto grid = openvdb::FloatGrid::create();
  grid->setName("density");
  return grid;
}

TEST(VdbReader, ReadsEveryPointGridInWorldCoordinates) {
  const Cloud cloud = read_all("a.vdb", file_of({point_grid("a", {5e6, 0, 0}), volume(), point_grid("b", {0, 0, 0})}));
  EXPECT_EQ(cloud.points, (Points{{5e6 + 4.125, 0, 0}, {5e6 + 4, -0.25, 0.5}, {4.125, 0, 0}, {4, -0.25, 0.5}}));
  EXPECT_EQ(values_of(cloud, kColour), (Values{1, 0.5, 0, 0, 0, 1, 1, 0.5, 0, 0, 0, 1}));
  EXPECT_EQ(values_of(cloud, kVelocity), (Values{1, 2, 3, 4, 5, 6, 1, 2, 3, 4, 5, 6}));
  EXPECT_EQ(values_of(cloud, "pscale"), (Values{0.125, 0.25, 0.125, 0.25}));
}

TEST(VdbReader, DecodesFixedPointPositions) {
  const Cloud cloud = read_bytes("a.vdb", file_of({point_grid<points::FixedPointCodec<false>>("a", {0, 0, 0})}));
  EXPECT_THAT(cloud.points.at(0), testing::Pointwise(testing::DoubleNear(1e-4), Point{4.125, 0, 0}));
}

TEST(VdbReader, NamesTheVolumesOfAFileWithoutPoints) {
  EXPECT_THAT(refusal("a.vdb", file_of({volume()})), HasSubstr("no point grid, only the volumes \"density\""));
}

TEST(VdbReader, RefusesAFileCutAtAnyLength) {
  const std::string bytes = file_of({point_grid("a", {0, 0, 0})});
  const Scratch scratch;
  const std::filesystem::path path = scratch.write("a.vdb", bytes);
  for (std::size_t length = bytes.size() - 1; length >= 4; --length) {
    std::filesystem::resize_file(path, length);
    ASSERT_THAT(message_of([&] { read_cloud(path); }), HasSubstr("the file ends at byte " + std::to_string(length)));
  }
}

}  // namespace
}  // namespace drape::test
