#include <openvdb/io/File.h>

#include "drape/level_set.h"
#include "drape/vdb.h"
#include "io/samples.h"
#include "io/scratch.h"

namespace drape::test {
namespace {

Result ball() { return reconstruct(ball_points(3000, {500'000.25, 5'400'000.5, 300})); }

TEST(VdbWriter, OpenVdbReadsTheSameGridByName) {
  const Scratch scratch;
  const Result result = ball();
  save(result, scratch.path("a.vdb"));

  openvdb::io::File file(scratch.path("a.vdb"));
  file.open(/*delayLoad=*/false);
  const auto read = openvdb::gridPtrCast<openvdb::FloatGrid>(file.readGrid("surface"));
  const openvdb::FloatGrid::Ptr written = to_grid(result);
  ASSERT_TRUE(read);
  EXPECT_EQ(read->getGridClass(), openvdb::GRID_LEVEL_SET);
  EXPECT_TRUE(read->transform() == written->transform());
  EXPECT_EQ(read->background(), written->background());
  EXPECT_EQ(read->activeVoxelCount(), written->activeVoxelCount());
  const openvdb::FloatGrid::ConstAccessor values = read->getConstAccessor();
  for (auto value = written->cbeginValueAll(); value; ++value) ASSERT_EQ(values.getValue(value.getCoord()), *value);
}

TEST(VdbWriter, TheHeaderAnnouncesGridOffsets) {
  const Scratch scratch;
  save(ball(), scratch.path("a.vdb"));
  // The flag follows the magic number (8 bytes) and three version numbers (4 each).
  EXPECT_EQ(scratch.read("a.vdb").at(20), 1);
}

TEST(VdbWriter, AFailedWriteThrowsAndKeepsTheOldFile) {
  const Scratch scratch;
  const Result result = reconstruct(ball_points(30'000));  // Large enough to fail while OpenVDB is writing.
  const std::filesystem::path path = scratch.write("a.vdb", "old");
  const std::string message = message_of([&] {
    const FileSizeLimit limit(4096);
    save(result, path);
  });
  EXPECT_THAT(message, testing::HasSubstr("a.vdb: cannot write: File too large"));
  EXPECT_THAT(scratch.names(), testing::ElementsAre("a.vdb"));
  EXPECT_EQ(scratch.read("a.vdb"), "old");
}

// No leaf holds the far side of this cube's lower faces: they lie between a leaf and the background.
TEST(FromGrid, MeshesAGridThatOpenVdbFilled) {
  openvdb::FloatGrid grid(0.25F);
  grid.setTransform(openvdb::math::Transform::createLinearTransform(0.5));
  grid.denseFill({openvdb::Coord(0), openvdb::Coord(19)}, -0.25F);
  const Mesh mesh = to_mesh(*from_grid(grid));
  const auto [low, high] = std::ranges::minmax(mesh.vertices);
  EXPECT_NEAR(low[0], -0.25, 0.1);
  EXPECT_NEAR(high[0], 9.75, 0.1);
}

TEST(FromGrid, RefusesWhatItWouldMisread) {
  openvdb::FloatGrid grid(1);
  const auto refusal = [&] { return message_of<Error>([&] { from_grid(grid); }); };
  EXPECT_THAT(refusal(), testing::HasSubstr("no surface"));
  grid.fill({openvdb::Coord(0), openvdb::Coord(127)}, -1);
  grid.tree().setValue(openvdb::Coord(0), -0.5F);
  EXPECT_THAT(refusal(), testing::HasSubstr("not closed"));
  grid.transform().postRotate(0.3);
  EXPECT_THAT(refusal(), testing::HasSubstr("not cubes along the axes"));
}

}  // namespace
}  // namespace drape::test
