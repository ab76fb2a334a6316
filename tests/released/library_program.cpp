// Calls each function of version 0.1.0 that needs no other library's headers, as a program of that time would.
#include "drape/attributes.h"
#include "drape/compare.h"
#include "drape/distance.h"
#include "drape/grid_file.h"
#include "drape/particles.h"
#include "drape/pictures.h"
#include "drape/points.h"
#include "drape/simplify.h"
#include "drape/tiles.h"
#include "released/ball.h"

namespace drape::test {
namespace {

using Paths = std::vector<std::filesystem::path>;

class ReleasedLibrary : public testing::Test {
 protected:
  std::filesystem::path ball_file() const {
    std::ostringstream text;
    for (const auto& [x, y, z] : ball()) text << x << ' ' << y << ' ' << z << " 7\n";
    return scratch.write("ball.xyz", text.str());
  }

  Scratch scratch;
  Result result = reconstruct(moving_ball(), {kBallVoxel});
};

TEST_F(ReleasedLibrary, NamesAndChecks) {
  EXPECT_EQ(std::ranges::count(version(), '.'), 2);
  for (const char* name : {"auto", "osm", "osm-l1", "osm-mixed", "alm"})
    EXPECT_EQ(method_name(method_named(name)), name);
  for (const char* name : {"draft", "normal", "high"}) EXPECT_EQ(quality_name(quality_named(name)), name);
  EXPECT_EQ(printable("a\n"), "a\\x0a");
  EXPECT_TRUE(is_vdb("a.VDB"));
  EXPECT_EQ(tile_index_of("a.vdb"), "a.tiles.json");
  EXPECT_EQ(picture_format("a.svg"), PictureFormat::kSvg);
  EXPECT_GT(available_memory(), 0U);
  validate({});
  check_output_format("a.svg");
  check_simplify_options({0.1, 1});
}

TEST_F(ReleasedLibrary, ErrorsKeepTheirTypes) {
  EXPECT_THROW(validate({-1.0}), OptionError);
  EXPECT_THROW(check_output_format("a.svg", 3), OptionError);
  EXPECT_THROW(read_cloud(scratch.path("missing.ply")), FileError);
  EXPECT_THROW(reconstruct(std::vector<Point>(2)), ReconstructionError);
  EXPECT_THROW(read_cloud(ball_file(), {{}, {}, "", 1000}), OverBudget);
  EXPECT_THROW(reconstruct(ball(), {.progress = [](const Progress&) { return false; }}), Cancelled);
  EXPECT_THROW(to_points(std::vector<float>(4)), Error);
}

TEST_F(ReleasedLibrary, Reconstructing) {
  expect_ball(result.mesh);
  expect_ball(reconstruct(ball()).mesh);
  const Result next = reconstruct(ball_points(700), same_parameters({}, result.summary));
  EXPECT_EQ(next.summary.origin, result.summary.origin);

  const Options by_position{kBallVoxel, 0.5, Quality::kHigh, Method::kOsm, {{}, result.level_set, 2}, false, {}, 1};
  const Summary summary = reconstruct(ball(), by_position).summary;
  EXPECT_TRUE(summary.eta == 0.5 && summary.method == Method::kOsm && summary.steps.size() == 2);

  std::vector<Point2> circle(200);
  for (int i = 0; i < 200; ++i) circle[i] = {std::cos(i), std::sin(i)};
  EXPECT_TRUE(reconstruct(circle).outlines.at(0).closed);

  const std::vector<Point> drop = ball_points(20);
  expect_ball(reconstruct_particles(drop, std::vector<float>(20, 1.5F)).mesh, 2.3, 0.5);
}

TEST_F(ReleasedLibrary, PointsFromArrays) {
  const std::vector<Point> expected{{1, 2, 3}};
  EXPECT_EQ(to_points(std::vector<float>{1, 2, 3}), expected);
  EXPECT_EQ(to_points(std::vector<double>{1, 2, 3}), expected);
  EXPECT_EQ(to_points(std::vector<std::array<float, 3>>{{1, 2, 3}}), expected);
}

TEST_F(ReleasedLibrary, WorkOnAResult) {
  const SignedDistance distance(result);
  EXPECT_NEAR(distance({0, 0, 0}), -1, kBallVoxel);
  EXPECT_NEAR(distance(std::vector<Point>{{3, 0, 0}}).at(0), 2, kBallVoxel);
  expect_ball(to_mesh(*result.level_set));
  expect_ball(smooth(*result.level_set, {0.5, [](const Point&) { return 1.0; }, 1}).mesh);

  const std::vector<Attribute> heat{{"heat", 1, std::vector<float>(ball().size(), 0.5F)}};
  carry_attributes(ball(), heat, result);
  EXPECT_FLOAT_EQ(result.mesh.attributes.at(0).values.at(0), 0.5F);

  simplify(result, {0.02});
  const Comparison comparison = compare(result.mesh, *result.simplification->original, {0.03, true});
  EXPECT_LT(result.mesh.triangles.size(), result.simplification->original->triangles.size());
  EXPECT_EQ(comparison.f_score, 1);
  EXPECT_TRUE(draw_error(result.mesh, comparison.vertex_distances, UpAxis::kZ).starts_with("\x89PNG"));
  EXPECT_THAT(plot_history(result.summary, PictureFormat::kSvg), testing::HasSubstr("<svg"));
}

TEST_F(ReleasedLibrary, ReadingAndSaving) {
  const Paths twice(2, ball_file());
  const Cloud cloud = read_cloud(twice, {{}, {"heat"}, "x,y,z,heat"});
  EXPECT_EQ(cloud.find("heat")->values, std::vector<float>(2 * ball().size(), 7));
  EXPECT_TRUE(save(result, scratch.path("a.ply"), {UpAxis::kZ, false, false, 1}).empty());
  expect_ball(read_mesh(scratch.path("a.ply")));

  OutputSet files(twice);
  EXPECT_THROW(files.check(twice), FileError);
  files.add(result, scratch.path("a.vdb"));
  files.add_text("text", scratch.path("a.txt"));
  files.commit();
  EXPECT_EQ(scratch.read("a.txt"), "text");
  EXPECT_EQ(list_grids(scratch.path("a.vdb")).at(1).name, "v");
  expect_ball(to_mesh(*find_level_set(scratch.path("a.vdb"))));
  expect_ball(to_mesh(*read_level_set(scratch.path("a.vdb"))));
  files.abandon();
  EXPECT_THROW(files.commit(), Cancelled);
}

TEST_F(ReleasedLibrary, GridFiles) {
  GridFile made(result, {});
  const GridFile read(scratch.write("a.vdb", made.bytes()));
  EXPECT_EQ(read.describe().at(0).fault, "");
  EXPECT_FALSE(read.holds_points());
  EXPECT_THROW(read.points("surface", {}), FileError);
  expect_ball(to_mesh(*read.level_set()));
  const Result meshed = read.mesh("surface", 1);
  EXPECT_EQ(meshed.coordinate_system, "EPSG:26910");
  const std::vector<std::string> names{"velocity"};
  EXPECT_NEAR(read.attributes_at(meshed.mesh, names).at(0).values.at(1), 2, 1e-4);
  EXPECT_EQ(read.mask()({0, 0, 0}), 1);
  EXPECT_EQ(read.on_grid("v", {}).voxel_size, kBallVoxel);

  GridFile moved = std::move(made);
  expect_ball(moved.smooth("surface", {.mask = read.mask("surface")}, true).mesh);
  moved.take_transform(read);
  made = std::move(moved);
  EXPECT_EQ(made.describe("surface").at(0).origin, read.describe().at(0).origin);
}

TEST_F(ReleasedLibrary, Plans) {
  std::size_t shown = 0;
  const TiledJob job{{ball_file()},
                     {"heat"},
                     "x,y,z,heat",
                     {kBallVoxel},
                     {scratch.path("a.ply")},
                     {},
                     [&](std::span<const Attribute> found) { shown = found.size(); }};
  EXPECT_EQ(Plan::make(scratch.path("plan.json"), job).summary().points_given, ball().size());
  EXPECT_EQ(shown, 1U);

  const Plan plan(scratch.path("plan.json"));
  EXPECT_EQ(plan.attributes().at(0).name, "heat");
  for (std::size_t tile = 0; tile < plan.tile_count(); ++tile) plan.solve(tile, {1});
  EXPECT_TRUE(plan.is_solved(0));
  OutputSet files;
  EXPECT_EQ(plan.merge(plan.job().outputs, plan.job().save, files).tiling->tiles, plan.tile_count());
  files.commit();
  plan.remove();
  EXPECT_EQ(scratch.names(), (std::set<std::string>{"a.ply", "ball.xyz"}));
  expect_ball(read_mesh(scratch.path("a.ply")));
}

}  // namespace
}  // namespace drape::test
