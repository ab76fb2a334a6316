#include <openvdb/io/File.h>
#include <openvdb/openvdb.h>
#include <openvdb/points/PointDataGrid.h>
#include <pthread.h>

#include <random>

#include "drape/grid_file.h"
#include "drape/level_set.h"
#include "drape/tiles.h"
#include "io/read/particle_encodings.h"
#include "io/read/reading.h"
#include "io/read/trial.h"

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

TEST(VdbReader, KeepsColoursAboveOne) {
  const auto grid = openvdb::gridPtrCast<points::PointDataGrid>(point_grid("a", {0, 0, 0}));
  points::AttributeWriteHandle<openvdb::Vec3f>(grid->tree().beginLeaf()->attributeArray("Cd")).set(1, {40, 2, 0});
  EXPECT_EQ(values_of(read_all("a.vdb", file_of({grid})), kColour), (Values{1, 0.5, 0, 40, 2, 0}));
}

TEST(VdbReader, TakesColoursAsLinearUnlessTheGridSaysOtherwise) {
  const openvdb::GridBase::Ptr grid = point_grid("a", {0, 0, 0});
  EXPECT_EQ(read_all("a.vdb", file_of({grid})).find(kColour)->space, ColourSpace::kLinear);
  grid->insertMeta("drape_colour_space", openvdb::StringMetadata("srgb"));
  EXPECT_EQ(read_all("a.vdb", file_of({grid, volume()})).find(kColour)->space, ColourSpace::kSrgb);
}

TEST(VdbReader, SkipsInactivePointsAndKeepsEveryKindOfNumber) {
  const auto grid = openvdb::gridPtrCast<points::PointDataGrid>(point_grid("a", {0, 0, 0}));
  auto& leaf = *grid->tree().beginLeaf();
  set_attribute<std::int8_t>(leaf, "small", {1, -7});
  set_attribute<bool>(leaf, "wet", {false, true});
  set_attribute<openvdb::Vec3i>(leaf, "cell", {{1, 2, 3}, {4, -5, 6}});
  leaf.setValueOff(0);
  const Cloud cloud = read_all("a.vdb", file_of({grid}));
  EXPECT_EQ(cloud.points, (Points{{4, -0.25, 0.5}}));
  EXPECT_EQ(values_of(cloud, "small"), Values{-7});
  EXPECT_EQ(values_of(cloud, "wet"), Values{1});
  EXPECT_EQ(values_of(cloud, "cell"), (Values{4, -5, 6}));
}

TEST(VdbReader, ReadsAGzippedFile) {
  const Scratch scratch;
  const std::filesystem::path path = scratch.write("a.vdb.gz", gzipped(file_of({point_grid("a", {0, 0, 0})})));
  EXPECT_EQ(read_cloud(path).points.size(), 2);
  EXPECT_EQ(GridFile(path).points().points.size(), 2);
}

TEST(VdbReader, ReadsAHalfGridOrSaysThatItNeedsANewerLibrary) {
#if OPENVDB_LIBRARY_MAJOR_VERSION_NUMBER >= 13
  openvdb::initialize();
  const auto grid = openvdb::HalfGrid::create();
  grid->tree().setValue({0, 0, 0}, 0.25F);
  EXPECT_EQ(GridFile(Scratch().write("a.vdb", file_of({grid}))).mask()({0, 0, 0}), 0.25);
#else
  std::string bytes = file_of({volume()});
  bytes.replace(bytes.find("Tree_float") - 4, 14, bytes_of(15) + "Tree_half");
  EXPECT_THAT(refusal("a.vdb", bytes), HasSubstr("a half grid, which needs a newer OpenVDB"));
#endif
}

TEST(VdbReader, DecodesFixedPointPositions) {
  const Cloud cloud = read_bytes("a.vdb", file_of({point_grid<points::FixedPointCodec<false>>("a", {0, 0, 0})}));
  EXPECT_THAT(cloud.points.at(0), testing::Pointwise(testing::DoubleNear(1e-4), Point{4.125, 0, 0}));
}

TEST(VdbReader, PassesOverAWarningThatOpenVdbPrintedIntoAPipe) {
  const std::string bytes = file_of({point_grid("a", {0, 0, 0})});
  EXPECT_EQ(read_bytes("a.vdb", "\x1B[35m WARN: a newer format\n\x1B[0m" + bytes).points.size(), 2);
  EXPECT_THAT(refusal("a.vdb", "something else" + bytes), HasSubstr("byte 0: not an OpenVDB file"));
}

TEST(VdbReader, NamesTheVolumesOfAFileWithoutPoints) {
  EXPECT_THAT(refusal("a.vdb", file_of({volume()})), HasSubstr("no point grid, only the volumes \"density\""));
}

TEST(VdbReader, RefusesAFileCutAtAnyLength) {
  const std::string bytes = file_of({point_grid("a", {0, 0, 0})});
  const Scratch scratch;
  const std::filesystem::path path = scratch.write("a.vdb", bytes);
  for (std::size_t length = bytes.size() - 1; length >= 4; --length) {
    // Each load starts a process, so long runs of one word, which are each read in one piece, are cut only at the ends.
    if (length > 8 && bytes.compare(length - 8, 12, bytes, length - 4, 12) == 0) continue;
    std::filesystem::resize_file(path, length);
    for (const bool may_fork : {false, true}) {
      ASSERT_THAT(message_of([&] { read_cloud(path, {.may_fork = may_fork}); }),
                  HasSubstr("the file ends at byte " + std::to_string(length)));
    }
  }
}

TEST(VdbReader, ChangedBytesAreReadOrRefusedWithAPlace) {
  const std::string whole = file_of({point_grid("a", {0, 0, 0}), volume()});
  const Scratch scratch;
  std::mt19937 random(1);
  int refused = 0;
  for (int attempt = 0; attempt < 150; ++attempt) {
    // Most of the file is empty masks, where a change only adds a tile.
    std::string bytes = whole;
    std::size_t at = 0;
    while (bytes[at = random() % (bytes.size() - 8)] == 0) continue;
    bytes.replace(at, 8, attempt % 2 == 0 ? std::string("\0\0\xF0\xFF\xFF\xFF\xFF\xFF", 8) : std::string(8, '\x7F'));
    const std::string message =
        message_of([&] { read_cloud(scratch.write("a.vdb", bytes), {.attributes = {"*"}, .may_fork = true}); });
    if (message == "nothing was thrown") continue;
    ++refused;
    EXPECT_THAT(message, HasSubstr("byte ")) << at;
  }
  EXPECT_GT(refused, 50);
}

// A negative size marks a block as stored plainly, and OpenVDB copies that many bytes into a leaf before it checks.
TEST(VdbReader, RefusesABlockThatWouldOverrunItsLeaf) {
  openvdb::initialize();
  const auto grid = openvdb::FloatGrid::create();
  std::mt19937 random(1);
  for (int x = 0; x < 20'000; ++x) grid->tree().setValue({x, 0, 0}, static_cast<float>(random()));
  const Scratch scratch;
  openvdb::io::File file(scratch.path("a.vdb"));
  file.setCompression(openvdb::io::COMPRESS_ZIP | openvdb::io::COMPRESS_ACTIVE_MASK);
  file.write({grid});
  std::string bytes = scratch.read("a.vdb");
  const std::size_t at = bytes.find("\xE0\xFF\xFF\xFF\xFF\xFF\xFF\xFF");  // Minus the size of 8 floats.
  ASSERT_NE(at, std::string::npos);
  bytes[at + 2] = '\xFD';
  const auto names = [](std::size_t byte) {
    return HasSubstr("a.vdb: byte " + std::to_string(byte) + ": the file is corrupt");
  };
  // OpenVDB 13 checks the size first, and stops before the block.
  EXPECT_THAT(message_of([&] { GridFile(scratch.write("a.vdb", bytes), {.may_fork = true}); }),
              testing::AnyOf(names(at), names(at + 8)));

  // A size that is larger than the file needs no child.
  bytes[at + 3] = '\xF0';
  EXPECT_THAT(message_of([&] { read_level_set(scratch.write("a.vdb", bytes)); }),
              testing::AnyOf(HasSubstr("a.vdb: truncated: the file ends at byte"), names(at)));
}

TEST(VdbReader, RefusesWhatItCanDetectInTheSameWordsWithoutAChild) {
  std::string unknown_type = file_of({volume()});
  unknown_type.replace(unknown_type.find("Tree_float"), 4, "Bush");
  const auto tangled = openvdb::gridPtrCast<points::PointDataGrid>(point_grid("a", {0, 0, 0}));
  tangled->tree().beginLeaf()->setOffsetOnly(5, 9);
  const Scratch scratch;
  for (const std::string& bytes : {unknown_type, file_of({tangled})}) {
    const std::filesystem::path path = scratch.write("a.vdb", bytes);
    const std::string message = message_of([&] { read_cloud(path, {.may_fork = true}); });
    EXPECT_THAT(message, HasSubstr("the file is corrupt here or earlier"));
    EXPECT_EQ(message_of([&] { read_cloud(path); }), message);
    EXPECT_EQ(message_of([&] { list_grids(path); }), message);
  }
}

// How often `action` forks this process. It may throw Drape's errors.
int forks_of(const std::function<void()>& action) {
  static int forks = 0;
  static const int kRefused = ::pthread_atfork([] { ++forks; }, nullptr, nullptr);
  EXPECT_EQ(kRefused, 0);
  forks = 0;
  message_of<Error>(action);
  return forks;
}

TEST(VdbReader, ForksOnlyWhenAsked) {
  const Scratch scratch;
  const std::filesystem::path path = scratch.write("a.vdb", file_of({point_grid("a", {0, 0, 0}), volume()}));
  for (const bool asked : {false, true}) {
    const int expected = asked ? 1 : 0;
    EXPECT_EQ(forks_of([&] { read_cloud(path, {.may_fork = asked}); }), expected);
    EXPECT_EQ(forks_of([&] { read_mesh(path, {.may_fork = asked}); }), expected);
    EXPECT_EQ(forks_of([&] { GridFile(path, {.may_fork = asked}).points(); }), expected);
    EXPECT_EQ(forks_of([&] { Plan::make(scratch.path("a.json"), {.inputs = {path}, .may_fork = asked}); }), expected);
  }
  EXPECT_EQ(forks_of([&] { read_cloud(path); }), 0);
  EXPECT_EQ(forks_of([&] { GridFile(path).points(); }), 0);
  EXPECT_EQ(forks_of([&] { list_grids(path); }), 0);
  EXPECT_EQ(forks_of([&] { find_level_set(path); }), 0);
  EXPECT_EQ(forks_of([&] { read_level_set(path); }), 0);
}

TEST(Trial, ReportsACrashAStallAndAFloodOfMemory) {
  const auto outcome = [](const std::function<void()>& job) {
    const auto failure = io::run_trial({.processor_seconds = 1, .memory_bytes = 1 << 28}, [&](std::uint64_t& position) {
      position = 7;
      job();
    });
    return failure ? std::to_string(failure->position) + ": " + failure->cause : "passed";
  };
  const auto spin = [] {
    for (volatile bool forever = true; forever;) continue;
  };
  EXPECT_EQ(outcome([] {}), "passed");
  EXPECT_EQ(outcome([] { std::raise(SIGSEGV); }), "7: decoding it crashes");
  EXPECT_EQ(outcome([] { std::string(std::size_t{1} << 30, 'x').clear(); }), "7: it asks for too much memory");
  EXPECT_EQ(outcome(spin), "7: decoding it does not end");
}

}  // namespace
}  // namespace drape::test
