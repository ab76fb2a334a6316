#include <openvdb/io/File.h>
#include <openvdb/tools/Diagnostics.h>

#include "drape/grid_file.h"
#include "drape/simplify.h"
#include "drape/vdb.h"
#include "io/samples.h"
#include "io/scratch.h"

namespace drape::test {
namespace {

Result ball() { return reconstruct(ball_points(3000, {500'000.25, 5'400'000.5, 300})); }

openvdb::GridPtrVec saved_grids(const Result& result, const SaveOptions& options = {}) {
  const Scratch scratch;
  save(result, scratch.path("a.vdb"), options);
  openvdb::io::File file(scratch.path("a.vdb"));
  file.open(/*delayLoad=*/false);
  return *file.getGrids();
}

template <typename Grid>
const Grid& named(const openvdb::GridPtrVec& grids, const std::string& name) {
  const openvdb::GridBase::Ptr grid = openvdb::findGridByName(grids, name);
  if (!grid || !grid->isType<Grid>()) throw std::runtime_error("no such grid: " + name);
  return static_cast<const Grid&>(*grid);
}

TEST(VdbWriter, AttributesFillTheBandAndChangeAtTheMiddleOfAWall) {
  Cloud plate = two_coloured_plate(0.04);
  plate.attributes.push_back({std::string(kVelocity), 3, plate.attributes[0].values});
  plate.attributes.push_back({"surface", 1, std::vector<float>(plate.points.size(), 70'001)});
  Result result = reconstruct(plate, {.voxel_size = 0.02});
  simplify(result, {.tolerance = 0.01});  // The grids must not take their values from the few vertices that remain.
  const openvdb::GridPtrVec grids = saved_grids(result, {.half = true});
  const auto& surface = named<openvdb::FloatGrid>(grids, "surface");
  const auto& colour = named<openvdb::Vec3SGrid>(grids, "Cd");
  const auto& velocity = named<openvdb::Vec3SGrid>(grids, "v");
  const auto& other = named<openvdb::FloatGrid>(grids, "surface_");
  EXPECT_EQ(colour.getVectorType(), openvdb::VEC_INVARIANT);
  EXPECT_EQ(velocity.getVectorType(), openvdb::VEC_CONTRAVARIANT_RELATIVE);
  for (const openvdb::GridBase::Ptr& grid : grids) {
    EXPECT_TRUE(grid->transform() == surface.transform());
    EXPECT_EQ(grid->activeVoxelCount(), surface.activeVoxelCount());
  }
  for (auto voxel = surface.cbeginValueOn(); voxel; ++voxel) {
    ASSERT_EQ(other.tree().getValue(voxel.getCoord()), 70'001);
    const openvdb::Vec3d place = surface.indexToWorld(voxel.getCoord());
    if (std::max(std::abs(place.x()), std::abs(place.y())) > 0.4 || std::abs(place.z()) < 0.005) continue;
    const openvdb::Vec3s expected = place.z() > 0 ? openvdb::Vec3s(1, 0, 0) : openvdb::Vec3s(0, 0, 1);
    ASSERT_EQ(colour.tree().getValue(voxel.getCoord()), expected);
    ASSERT_EQ(velocity.tree().getValue(voxel.getCoord()), expected);
  }
}

// The plate's edges need their slopes evened out, and the smallest size reaches the subnormal 16-bit floats.
TEST(VdbWriter, StreamsTheGridsThatItsOptionsAskFor) {
  const Result result = reconstruct(two_coloured_plate(0.04), {.voxel_size = 0.04});
  for (const SaveOptions& options : {SaveOptions{.half_width = 5, .linear_colour = true}, SaveOptions{.fog = true}}) {
    const openvdb::GridPtrVec whole = to_grids(result, options);
    const openvdb::GridPtrVec saved = saved_grids(result, options);
    ASSERT_EQ(saved.size(), whole.size());
    EXPECT_EQ(whole[0]->getName(), options.fog ? "density" : "surface");
    const auto expect_same = [&]<typename Grid>(const Grid& grid) {
      const Grid& read = named<Grid>(saved, grid.getName());
      EXPECT_EQ(read.template metaValue<std::int64_t>("file_voxel_count"), grid.activeVoxelCount());
      EXPECT_EQ(read.activeVoxelCount(), grid.activeVoxelCount());
      const openvdb::CoordBBox box = grid.evalActiveVoxelBoundingBox();
      EXPECT_EQ(read.template metaValue<openvdb::Vec3i>("file_bbox_min"), box.min().asVec3i());
      EXPECT_EQ(read.template metaValue<openvdb::Vec3i>("file_bbox_max"), box.max().asVec3i());
      for (auto voxel = grid.cbeginValueOn(); voxel; ++voxel) ASSERT_EQ(read.tree().getValue(voxel.getCoord()), *voxel);
    };
    expect_same(static_cast<const openvdb::FloatGrid&>(*whole[0]));
    expect_same(named<openvdb::Vec3SGrid>(whole, "Cd"));
  }
}

TEST(VdbWriter, HalfFloatsPassOpenVdbsCheckAtAnyScale) {
  for (const double scale : {0.001, 1.37, 900'000.0, 2e6}) {
    Cloud plate{.points = two_coloured_plate(0.05).points};
    for (Point& point : plate.points) point = {scale * point[0], scale * point[1], scale * point[2]};
    const Result result = reconstruct(plate, {.voxel_size = 0.02 * scale});
    if (scale > 1e6) {
      EXPECT_THAT(message_of<Error>([&] { saved_grids(result, {.half = true}); }), testing::HasSubstr("at most 21834"));
      continue;
    }
    const openvdb::GridPtrVec grids = saved_grids(result, {.half = true});
    const auto& surface = named<openvdb::FloatGrid>(grids, "surface");
    EXPECT_TRUE(surface.saveFloatAsHalf());
    EXPECT_EQ(openvdb::tools::checkLevelSet(surface), "") << scale;
  }
}

// Later releases read these keys, so their names and types must not change.
TEST(VdbWriter, RecordsTheVersionTheOptionsAndTheCoordinateSystem) {
  const Result result =
      reconstruct(Cloud{.points = ball_points(3000), .coordinate_system = "EPSG:26910"}, {.voxel_size = 0.125});
  const openvdb::GridBase::Ptr grid = saved_grids(result).at(0);
  EXPECT_EQ(grid->metaValue<std::int32_t>("drape_format"), 1);
  EXPECT_EQ(grid->metaValue<std::string>("drape_version"), version());
  EXPECT_EQ(grid->metaValue<std::string>("coordinate_system"), "EPSG:26910");
  EXPECT_EQ(grid->metaValue<std::string>("drape_option_quality"), "normal");
  EXPECT_EQ(grid->metaValue<bool>("drape_option_open"), false);
  EXPECT_EQ(grid->metaValue<double>("drape_option_voxel_size"), 0.125);
  EXPECT_FALSE((*grid)["drape_option_eta"]);
  EXPECT_EQ(grid->metaValue<double>("drape_used_eta"), result.summary.eta);
}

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
  grid.tree().setValue({1, 2, 3}, std::nanf(""));
  EXPECT_THAT(refusal(), testing::HasSubstr("voxel (1, 2, 3)"));
  grid.transform().postRotate(0.3);
  EXPECT_THAT(refusal(), testing::HasSubstr("not cubes along the axes"));
}

// A file with a level set of doubles, "skin": the ball of radius 10 voxels around voxel (20, 0, 0).
std::filesystem::path write_ball(const Scratch& scratch, const openvdb::math::Transform::Ptr& transform) {
  openvdb::initialize();
  const openvdb::GridBase::Ptr any = openvdb::GridBase::createGrid(openvdb::DoubleGrid::gridType());
  auto& grid = static_cast<openvdb::DoubleGrid&>(*any);
  grid.setName("skin");
  grid.setGridClass(openvdb::GRID_LEVEL_SET);
  grid.setTransform(transform);
  grid.insertMeta("shot", openvdb::Int32Metadata(7));
  for (const openvdb::Coord& voxel : openvdb::CoordBBox({4, -16, -16}, {36, 16, 16}))
    grid.tree().root().setValueOn(voxel,
                                  grid.voxelSize()[0] * ((voxel.asVec3d() - openvdb::Vec3d(20, 0, 0)).length() - 10));
  openvdb::MetaMap metadata;
  metadata.insertMeta("studio", openvdb::StringMetadata("north"));
  openvdb::io::File(scratch.path("a.vdb")).write({any}, metadata);
  return scratch.path("a.vdb");
}

TEST(GridFile, SmoothsAndMeshesDoublesOnATurnedOrMirroredGrid) {
  for (const double mirror : {1, -1}) {
    const Scratch scratch;
    const auto transform = openvdb::math::Transform::createLinearTransform(0.1);
    transform->postRotate(0.7, openvdb::math::Z_AXIS);
    transform->postScale(openvdb::Vec3d(1, 1, mirror));
    transform->postTranslate({5, 6, 7});
    const openvdb::Vec3d centre(5 + 2 * std::cos(0.7), 6 + 2 * std::sin(0.7), 7);
    GridFile file(write_ball(scratch, transform));
    EXPECT_THAT(file.describe().at(0).fault, testing::Optional(testing::Not("")));  // Its background is zero.
    EXPECT_THAT(message_of([&] { file.on_grid("", {}); }), testing::HasSubstr("grid \"skin\": the voxels are turned"));

    const auto mask = [&](const Point& at) {
      EXPECT_LT((openvdb::Vec3d(at.data()) - centre).length(), 4);
      return 1.0;
    };
    for (const Mesh& mesh : {file.mesh().mesh, file.smooth("skin", {.mask = mask}).mesh, file.mesh().mesh}) {
      const auto arm = [&](std::uint32_t vertex) { return openvdb::Vec3d(mesh.vertices[vertex].data()) - centre; };
      double volume = 0;
      for (const auto& [a, b, c] : mesh.triangles) {
        ASSERT_NEAR(arm(a).length(), 1, 0.02);
        volume += arm(a).dot(arm(b).cross(arm(c))) / 6;
      }
      EXPECT_NEAR(volume, 4 * std::numbers::pi / 3, 0.05);
    }

    openvdb::io::File saved(scratch.write("b.vdb", file.bytes()));
    saved.open(/*delayLoad=*/false);
    const openvdb::GridPtrVec grids = *saved.getGrids();
    const auto& skin = named<openvdb::FloatGrid>(grids, "skin");
    EXPECT_TRUE(skin.transform() == *transform);
    EXPECT_EQ(skin.metaValue<std::int32_t>("shot"), 7);
    EXPECT_EQ(saved.getMetadata()->metaValue<std::string>("studio"), "north");
    EXPECT_EQ(openvdb::tools::checkLevelSet(skin), "");
  }
}

TEST(GridFile, AVertexOffTheBandGetsItsColourAlongTheMesh) {
  Cloud cloud{.points = ball_points(3000), .attributes = {{.name = "colour", .width = 3}}};
  cloud.attributes[0].values.assign(3 * cloud.points.size(), 0.5F);
  Mesh mesh = octahedron();
  mesh.vertices[0][0] = 2;
  const auto found =
      GridFile(reconstruct(cloud, {.voxel_size = 0.1}), {}).attributes_at(mesh, std::array{std::string(kColour)});
  EXPECT_THAT(found.at(0).values, testing::AllOf(testing::SizeIs(18), testing::Each(testing::FloatNear(0.5F, 1e-5F))));
}

TEST(GridFile, TakesTheVeryTransformOfAReference) {
  const Scratch scratch;
  const auto transform = openvdb::math::Transform::createLinearTransform(0.11);
  const GridFile reference(write_ball(scratch, transform));
  EXPECT_THROW(GridFile(ball(), {}).take_transform(reference), Error);
  GridFile file(reconstruct(ball_points(3000), reference.on_grid("", {})), {});
  file.take_transform(reference);
  openvdb::io::File saved(scratch.write("b.vdb", file.bytes()));
  saved.open(/*delayLoad=*/false);
  EXPECT_TRUE(saved.readGrid("surface")->transform() == *transform);

  transform->postScale(openvdb::Vec3d(1, 2, 1));
  EXPECT_THAT(message_of([&] { GridFile(write_ball(scratch, transform)).mesh(); }), testing::HasSubstr("not cubes"));
}

}  // namespace
}  // namespace drape::test
