// Clouds in tiles, beside the same clouds in one piece.
#include <fmt/core.h>
#include <hwy/targets.h>
#include <sys/stat.h>

#include "detail.h"
#include "drape/level_set.h"
#include "drape/mesh_check.h"
#include "drape/tasks.h"
#include "io/scratch.h"
#include "mesh/topology.h"
#include "scanner.h"
#include "tiles/plan_file.h"

namespace drape::test {
namespace {

using testing::HasSubstr;

constexpr std::size_t kBudget = 100'000'000;

struct Hills {
  static double height(double x, double y) { return 0.1 * std::sin(4 * x) * std::cos(3 * y); }
  double operator()(const Vec3d& p) const { return p.z() - height(p.x(), p.y()); }

  static Vec3d pick(Random& random) {
    const Vec3d p = random.in_cube();
    return {p.x(), p.y(), height(p.x(), p.y())};
  }
};

template <class Shape>
double mean_distance(const Mesh& mesh, const Shape& shape) {
  double sum = 0;
  for (const Point& vertex : mesh.vertices) sum += std::abs(shape(to_vector(vertex)));
  return sum / static_cast<double>(mesh.vertices.size());
}

/// The largest angle between two triangles of a quad, in degrees. A seam would be a step, with steep quads along it.
double sharpest_fold(const Mesh& mesh) {
  const auto normal = [&](std::size_t i) {
    const auto at = [&](int corner) { return to_vector(mesh.vertices[mesh.triangles[i][corner]]); };
    return Vec3d((at(1) - at(0)).cross(at(2) - at(0)).normalized());
  };
  double least = 1;
  for (std::size_t i = 0; i < mesh.triangles.size(); i += 2) least = std::min(least, normal(i).dot(normal(i + 1)));
  return std::acos(least) * 180 / kPi;
}

class Tiles : public testing::Test {
 protected:
  /// Red where x is positive, and blue elsewhere.
  std::filesystem::path write_cloud(const std::string& name, std::span<const Point> points) const {
    std::string bytes = fmt::format(
        "ply\nformat binary_little_endian 1.0\nelement vertex {}\nproperty double x\nproperty double y\nproperty "
        "double z\n"
        "property uchar red\nproperty uchar green\nproperty uchar blue\nend_header\n",
        points.size());
    for (const Point& point : points) {
      bytes.append(reinterpret_cast<const char*>(point.data()), sizeof(point));
      bytes += {point[0] > 0 ? '\xFF' : '\0', '\0', point[0] > 0 ? '\0' : '\xFF'};
    }
    return scratch.write(name, bytes);
  }

  TiledJob job_for(std::span<const Point> points, Options options = {}) const {
    options.max_memory = kBudget;
    return {.inputs = {write_cloud("cloud.ply", points)}, .options = options};
  }

  Plan make(const TiledJob& job) const { return Plan::make(scratch.path("plan.json"), job); }

  Result merge(const Plan& plan, const std::vector<std::string>& names) const {
    std::vector<std::filesystem::path> paths;
    for (const std::string& name : names) paths.push_back(scratch.path(name));
    OutputSet files;
    Result result = plan.merge(paths, {}, files);
    files.commit();
    return result;
  }

  /// The result has the mesh that was written. Its summary must be true of that.
  Result run(const TiledJob& job, std::vector<std::string> more = {}) const {
    const Plan plan = make(job);
    EXPECT_GE(plan.tile_count(), 3U);
    for (std::size_t tile = plan.tile_count(); tile-- > 0;) plan.solve(tile);
    more.emplace_back("mesh.ply");
    Result result = merge(plan, more);
    result.mesh = read_mesh(scratch.path("mesh.ply"));
    expect_same(result.summary.topology, measure_topology(result.mesh));
    const MeshCheck check = check_mesh(result.mesh);
    EXPECT_TRUE(check.manifold());
    EXPECT_EQ(check.crossing_triangles + check.empty_triangles, 0U);
    EXPECT_EQ(result.tiling->vertices, result.mesh.vertices.size());
    return result;
  }

  static void expect_same(const Topology& a, const Topology& b) {
    EXPECT_EQ(std::tuple(a.closed, a.parts, a.genus), std::tuple(b.closed, b.parts, b.genus));
  }

  Scratch scratch;
};

TEST_F(Tiles, ACloseUpIsRefinedAcrossTheirBordersAndKeptAsFinerGrids) {
  TiledJob job = job_for(EngravedBall::scan(100'000, 25'000), {.finer_grids = true});
  job.options.max_memory = 130'000'000;
  const Result result = run(job, {"grids.vdb"});
  expect_same(result.summary.topology, {.closed = true, .parts = 1, .genus = 0});
  EXPECT_LT(EngravedBall::ripple_error(result.mesh), 0.05);
  EXPECT_LE(result.summary.finest_voxel_size(), result.summary.voxel_size / 4);
  const std::vector<GridInfo> grids = list_grids(scratch.path("grids.vdb"));
  EXPECT_EQ(grids.at(0).fault, "");
  EXPECT_EQ(grids.at(2).name, "surface_finer_2");
  EXPECT_NEAR(result.summary.voxel_size / grids.at(2).voxel_size, 4, 1e-9);
}

TEST_F(Tiles, AFlatSidedSolidIsCoarseAndClosedAcrossTheirBorders) {
  const Box box{{1, 0.8, 0.6}};
  const Result result = run(job_for(sample(box, 200'000)));
  expect_same(result.summary.topology, {.closed = true, .parts = 1, .genus = 0});
  EXPECT_GT(result.summary.levels.back().voxel_size, result.summary.voxel_size);
  EXPECT_LT(largest_distance(result.mesh.vertices, box), 0.5 * result.summary.voxel_size);
}

TEST_F(Tiles, ANoisySolidWithStraysIsAsGoodAsInOnePiece) {
  const Torus torus;
  std::vector<Point> points = sample(torus, 150'000, 0.002);
  Random random;
  for (int i = 0; i < 500; ++i) points.push_back(to_point(2 * random.in_cube()));
  points.insert(points.end(), 3000, points[5]);
  points.push_back({1e5, 0, 0});
  points.push_back({0, NAN, 0});
  random.shuffle(points);
  const Result direct = reconstruct(points);
  const Result tiled = run(job_for(points), {"surface.vdb"});
  expect_same(tiled.summary.topology, {.closed = true, .parts = 1, .genus = 1});
  EXPECT_NEAR(mean_distance(tiled.mesh, torus) / mean_distance(direct.mesh, torus), 1, 0.05);
  EXPECT_NEAR(signed_volume(tiled.mesh) / torus.volume(), 1, 0.002);
  EXPECT_NEAR(tiled.summary.voxel_size / direct.summary.voxel_size, 1, 0.02);
  EXPECT_NEAR(tiled.summary.distance_to_surface.p95 / direct.summary.distance_to_surface.p95, 1, 0.05);
  EXPECT_EQ(tiled.summary.points_given, points.size());
  EXPECT_EQ(tiled.summary.points_duplicate, 3000U);
  EXPECT_EQ(tiled.summary.points_non_finite, 1U);
  EXPECT_EQ(tiled.summary.points_used + tiled.summary.points_stray, 150'501U);
  EXPECT_GT(tiled.summary.points_stray, 400U);
  EXPECT_EQ(list_grids(scratch.path("surface.vdb")).at(0).fault, "");
  EXPECT_NEAR(signed_volume(to_mesh(*read_level_set(scratch.path("surface.vdb")))) / torus.volume(), 1, 0.002);
}

TEST_F(Tiles, AHoleThatSpansTilesIsCappedWithoutASeam) {
  const Sphere ball;
  std::vector<Point> points = sample(ball, 160'000);
  std::erase_if(points, [](const Point& p) { return p[2] > 0.85; });
  const Result direct = reconstruct(points);
  const Result tiled = run(job_for(points, {.confidence = true}));
  const Cloud written = read_cloud(scratch.path("mesh.ply"), {.attributes = {std::string(kConfidence)}});
  ASSERT_NE(written.find(kConfidence), nullptr);
  for (std::size_t v = 0; v < written.points.size(); ++v) {
    if (const double height = written.points[v][2]; height > 0.9 || height < 0.84) {
      ASSERT_EQ(written.find(kConfidence)->values[v]<0.5, height> 0.9);
    }
  }
  EXPECT_EQ(tiled.summary.verdict(), Verdict::kSound);
  expect_same(tiled.summary.topology, {.closed = true, .parts = 1, .genus = 0});
  EXPECT_NEAR(signed_volume(tiled.mesh) / signed_volume(direct.mesh), 1, 0.003);
  EXPECT_NEAR(tiled.summary.invented, direct.summary.invented, 0.015);
  EXPECT_LT(sharpest_fold(tiled.mesh), 1.5 * sharpest_fold(direct.mesh));
}

TEST_F(Tiles, TwoScansThatDisagreeAreFoundAsInOnePiece) {
  const Result tiled =
      run(job_for(joined(sample(Sphere(), 60'000), moved(sample(Sphere(), 60'000, 0, 2), 1, {0.02, 0.01, 0})),
                  {.voxel_size = 0.009}));
  expect_same(tiled.summary.topology, {.closed = true, .parts = 1, .genus = 0});
  ASSERT_EQ(tiled.summary.findings.size(), 1U);
  EXPECT_EQ(tiled.summary.findings[0].code, "scans_disagree");
}

TEST_F(Tiles, ACavityAndASmallPartSurvive) {
  const Sphere inner{0.5};
  const Sphere moon{0.03, Vec3d(1.2, 0, 0)};
  const Result tiled =
      run(job_for(joined(joined(sample(Sphere(), 120'000), sample(inner, 30'000, 0, 2)), sample(moon, 108, 0, 3))));
  expect_same(tiled.summary.topology, {.closed = true, .parts = 3, .genus = 0});
  EXPECT_NEAR(signed_volume(tiled.mesh), Sphere().volume() - inner.volume(), 0.002);
}

TEST_F(Tiles, ScanLinesReadAsInOnePiece) {
  std::vector<Point> points;
  Random random;
  for (int line = 0; line < 120; ++line) {
    for (int i = 0; i < 1100; ++i) {
      const double x = (line + 0.01 * random.normal()) / 60 - 1;
      const double y = (i + 0.1 * random.normal()) / 550 - 1;
      points.push_back({x, y, Hills::height(x, y)});
    }
  }
  const Result direct = reconstruct(points, {.open = true});
  const Result tiled = run(job_for(points, {.open = true}));
  expect_same(direct.summary.topology, {.closed = false, .parts = 1, .genus = 0});
  expect_same(tiled.summary.topology, direct.summary.topology);
  EXPECT_NEAR(tiled.summary.spacing / direct.summary.spacing, 1, 0.05);
  EXPECT_NEAR(static_cast<double>(tiled.summary.points_used) / static_cast<double>(direct.summary.points_used), 1,
              0.15);
}

TEST_F(Tiles, ARoomFacesItsScanners) {
  const Cloud cloud = scan_room(3);
  TiledJob job{.options = {.open = true, .max_memory = 170'000'000, .thickness = 0.1}};
  for (const Station& station : cloud.stations) {
    job.inputs.push_back(write_cloud(fmt::format("from{}.ply", station.first),
                                     std::span(cloud.points).subspan(station.first, station.count)));
    job.options.scanner.push_back(station.position);
  }
  const Result tiled = run(job, {"room.vdb"});
  EXPECT_EQ(tiled.summary.evidence.stations, job.options.scanner);
  EXPECT_GT(share_facing_air(tiled.mesh, Room()), 0.99);
  EXPECT_NEAR(area_of(tiled.mesh) / area_of(reconstruct(cloud, {.open = true}).mesh), 1, 0.01);
}

TEST_F(Tiles, SpecksAreJudgedAsInOnePiece) {
  // Both are about a voxel in radius. Only the first has the points to outline a solid.
  const double voxel = 0.011;
  const Sphere outlined{1.08 * voxel, Vec3d(1.1, 0, 0)};
  const Sphere chance{1.08 * voxel, Vec3d(0, 1.1, 0)};
  const std::vector<Point> points =
      joined(joined(sample(Sphere(), 240'000), sample(outlined, 40, 0, 2)), sample(chance, 18, 0, 3));
  const Result direct = reconstruct(points, {.voxel_size = voxel});
  const Result tiled = run(job_for(points, {.voxel_size = voxel}));
  expect_same(direct.summary.topology, {.closed = true, .parts = 2, .genus = 0});
  expect_same(tiled.summary.topology, direct.summary.topology);
}

TEST_F(Tiles, AnOpenTerrainIsOneSheetInPlace) {
  const Vec3d place(5e5, 4e6, 100);
  const std::vector<Point> points = moved(sample(Hills(), 120'000, 0.0005), 1, place);
  const auto hills = [&](const Vec3d& p) { return Hills()(p - place); };
  const Result direct = reconstruct(points, {.open = true});
  const Result tiled = run(job_for(points, {.open = true}));
  expect_same(tiled.summary.topology, {.closed = false, .parts = 1, .genus = 0});
  EXPECT_NEAR(mean_distance(tiled.mesh, hills) / mean_distance(direct.mesh, hills), 1, 0.05);
  EXPECT_NEAR(static_cast<double>(tiled.mesh.triangles.size()) / static_cast<double>(direct.mesh.triangles.size()), 1,
              0.04);
}

TEST_F(Tiles, ASheetThatIsNotCalledOpenBecomesASlab) {
  const Result tiled = run(job_for(sample(Hills(), 80'000)));
  expect_same(tiled.summary.topology, {.closed = true, .parts = 1, .genus = 0});
  EXPECT_THAT(tiled.summary.warnings, testing::Contains(HasSubstr("`open`")));
}

TEST_F(Tiles, EveryMeshFormatHoldsTheSameSharpColouredBox) {
  const Box box{Vec3d(1, 0.6, 0.4)};
  const std::vector<Point> points = sample(box, 100'000);
  TiledJob job = job_for(std::span(points).first(40'000));
  job.inputs.push_back(write_cloud("caf\xE9 100%.ply", std::span(points).subspan(40'000)));
  job.attributes = {std::string(kColour)};
  const Result tiled = run(job, {"mesh.obj", "mesh.stl", "mesh.glb", "mesh.png"});
  expect_same(tiled.summary.topology, {.closed = true, .parts = 1, .genus = 0});
  EXPECT_LT(mean_distance(tiled.mesh, box), 1.1 * mean_distance(reconstruct(points).mesh, box));
  EXPECT_EQ(read_mesh(scratch.path("mesh.obj")).triangles, tiled.mesh.triangles);
  expect_same(measure_topology(read_mesh(scratch.path("mesh.stl"))), tiled.summary.topology);
  const std::string_view triangles(reinterpret_cast<const char*>(tiled.mesh.triangles.data()),
                                   sizeof(Triangle) * tiled.mesh.triangles.size());
  EXPECT_NE(scratch.read("mesh.glb").find(triangles), std::string::npos);

  const Cloud vertices = read_cloud(scratch.path("mesh.ply"), {.attributes = job.attributes});
  int wrong = 0;
  for (std::size_t v = 0; v < vertices.points.size(); ++v) {
    const double x = vertices.points[v][0];
    wrong += std::abs(x) > 0.06 && vertices.attributes.at(0).values[3 * v] != (x > 0 ? 1 : 0);
  }
  EXPECT_EQ(wrong, 0);
}

TEST_F(Tiles, AGridOverTheBudgetIsWrittenInTilesOnTheGivenGrid) {
  const Point origin{0.3, -2, 7};
  TiledJob job = job_for(sample(Sphere(), 200'000), {.origin = origin});
  job.attributes = {std::string(kColour)};
  const Result tiled = run(job, {"surface.vdb"});
  ASSERT_EQ(tiled.tiling->files.at(0), scratch.path("surface.tiles.json"));
  EXPECT_THAT(tiled.summary.warnings, testing::Contains(HasSubstr("surface.tiles.json")));
  double active = 0;
  for (const std::string& name : scratch.names()) {
    if (!name.ends_with(".vdb")) continue;
    EXPECT_THAT(scratch.read("surface.tiles.json"), HasSubstr('"' + name + '"'));
    const std::vector<GridInfo> grids = list_grids(scratch.path(name));
    EXPECT_EQ(grids.at(0).origin, origin);
    EXPECT_EQ(grids.at(1).name, "Cd");
    active += static_cast<double>(grids[0].active_voxels);
  }
  // A band six voxels thick, with no voxel in two files. The distance is known less well at its edges.
  EXPECT_NEAR(active / (6 * Sphere().area() / std::pow(tiled.summary.voxel_size, 2)), 1, 0.03);
}

TEST_F(Tiles, RegionsWithAndWithoutNormalsAreSurveyedApartIntoTheSamePlan) {
  // Only the top has normals, and whole regions lack them.
  std::array<std::string, 2> rows{"x y z nx ny nz\n", "x y z\n"};
  for (const auto& [x, y, z] : sample(Sphere(), 400'000)) {
    const std::string place = fmt::format("{:.6f} {:.6f} {:.6f}", x, y, z);
    rows[z > 0 ? 0 : 1] += place + (z > 0 ? ' ' + place : "") + '\n';
  }
  const Job job{.inputs = {scratch.write("top.xyz", rows[0]), scratch.write("bottom.xyz", rows[1])},
                .options = {.voxel_size = 0.05, .max_memory = kBudget}};
  const std::filesystem::path file = scratch.path("plan.json");
  const Plan alone = run_plan(file, job);
  const std::string text = scratch.read("plan.json");
  alone.remove();

  defer_plan(file, job);
  std::map<std::string, std::size_t> counts;
  while (const std::optional<Stage> stage = next_stage(file)) {
    counts[stage->name] = stage->tasks;
    run_task(file, {stage->name, stage->pending.back()}, {.options = {.threads = 1}});
  }
  EXPECT_GE(counts["survey"], 2U);
  EXPECT_EQ(scratch.read("plan.json"), text);
  const Result result = merge(Plan(file), {"mesh.ply"});
  expect_same(result.summary.topology, {.closed = true, .parts = 1, .genus = 0});
  EXPECT_LT(mean_distance(read_mesh(scratch.path("mesh.ply")), Sphere()), 0.002);
}

TEST_F(Tiles, PiecesFromMachinesThatRoundOtherwiseAreMadeAgain) {
  TiledJob job = job_for(sample(Sphere(), 30'000), {.voxel_size = 0.011});
  job.outputs = {scratch.path("mesh.ply")};
  const Plan plan = make(job);
  ASSERT_GE(plan.tile_count(), 2U);
  run_task(scratch.path("plan.json"), {"tile", 0, 1});
  merge(plan, {"alone.ply"});

  const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  if (targets.size() < 2) GTEST_SKIP() << "this machine has one instruction set";
  hwy::SetSupportedTargetsForTest(targets.back());
  run_task(scratch.path("plan.json"), {"mesh", 0});
  hwy::SetSupportedTargetsForTest(0);
  run_task(scratch.path("plan.json"), {"mesh", 0, 1});
  EXPECT_THAT(merge(plan, {"mesh.ply"}).summary.warnings, testing::Contains(testing::StartsWith("1 of")));
  EXPECT_TRUE(scratch.read("mesh.ply") == scratch.read("alone.ply"));
}

TEST_F(Tiles, APlanKeepsItsTilesUntilItsInputsOrOptionsChange) {
  TiledJob job = job_for(sample(Sphere(), 5000));
  const auto fault = [&] { return message_of([&] { const Plan plan(scratch.path("plan.json")); }); };
  EXPECT_THAT(message_of<Error>([&] { merge(make(job), {"mesh.ply"}); }), HasSubstr("the first is tile 0"));
  make(job).solve(0);
  job.outputs = {scratch.path("other.obj")};
  EXPECT_TRUE(make(job).is_solved(0));
  EXPECT_THROW(make(job).solve(99), OptionError);

  const std::string solved = scratch.read("plan.work/tile-0000.bin");
  scratch.write("plan.work/tile-0000.bin", solved.substr(0, solved.size() - 1));
  EXPECT_FALSE(make(job).is_solved(0));
  make(job).solve(0, {.threads = 3});
  EXPECT_TRUE(scratch.read("plan.work/tile-0000.bin") == solved);

  TiledJob refused = job;
  refused.options.voxel_size = 15;
  EXPECT_THROW(make(refused), ReconstructionError);
  EXPECT_TRUE(Plan(scratch.path("plan.json")).is_solved(0));

  job.options.eta = 0.5;
  EXPECT_FALSE(make(job).is_solved(0));
  scratch.write("plan.work/tile-0000.bin", solved);
  EXPECT_FALSE(make(job).is_solved(0));

  std::string text = scratch.read("plan.json");
  scratch.write("plan.json", std::string(text).replace(text.find("\"eta\": 0.5"), 10, "\"eta\": 0.6"));
  EXPECT_THAT(fault(), HasSubstr("has been edited"));
  scratch.write("plan.json", std::string(text).replace(text.find("\"drape_plan\": 1"), 15, "\"drape_plan\": 2"));
  EXPECT_THAT(fault(), HasSubstr("reads format 1"));
  scratch.write("plan.json", text);
  write_cloud("cloud.ply", sample(Sphere(), 5001));
  EXPECT_THAT(fault(), HasSubstr("cloud.ply: it has changed"));

  scratch.write("plan.work/survey_2024.bin", "mine");
  make(job).remove();
  EXPECT_THAT(scratch.names(), testing::ElementsAre("cloud.ply", "plan.work"));
  EXPECT_EQ(scratch.read("plan.work/survey_2024.bin"), "mine");
}

TEST_F(Tiles, APlanKeepsItsFormatAndTheSpaceOfItsColour) {
  TiledJob job = job_for(sample(Sphere(), 500));
  const auto stored = [&](const TiledJob& own, ColourSpace space) {
    tiles::PlanData plan = tiles::blank_plan(scratch.path("plan.json"), own);
    plan.attributes = {{.name = std::string(kColour), .width = 3, .space = space}};
    plan.sources = {{.attributes = 1, .colour_space = space}};
    tiles::write_plan(plan);
    return tiles::read_plan(plan.file);
  };
  const tiles::PlanData plain = stored(job, ColourSpace::kSrgb);
  EXPECT_THAT(scratch.read("plan.json"), testing::Not(testing::ContainsRegex("format|colour_space")));
  job.format = "ply";
  const tiles::PlanData plan = stored(job, ColourSpace::kLinear);
  EXPECT_EQ(plan.job.format, "ply");
  EXPECT_EQ(plan.attributes.at(0).space, ColourSpace::kLinear);
  EXPECT_EQ(plan.sources.at(0).colour_space, ColourSpace::kLinear);
  EXPECT_TRUE(tiles::is_plan_for(plan, job));
  EXPECT_FALSE(tiles::is_plan_for(plain, job));
}

TEST_F(Tiles, APlanThatCannotBeMadeLeavesNothingAndReplacesNothing) {
  EXPECT_THAT(message_of<ReconstructionError>([&] { make(job_for({})); }), HasSubstr("empty"));
  EXPECT_THAT(scratch.names(), testing::ElementsAre("cloud.ply"));
  ASSERT_EQ(::mkfifo(scratch.path("pipe.xyz").c_str(), 0600), 0);
  EXPECT_THAT(message_of([&] { make({.inputs = {scratch.path("pipe.xyz")}}); }), HasSubstr("not a pipe"));
  scratch.write("plan.json", "{}");
  EXPECT_THAT(message_of([&] { make(job_for(sample(Sphere(), 500))); }), HasSubstr("is not a plan"));
  EXPECT_EQ(scratch.read("plan.json"), "{}");
}

TEST(Budget, ARunInOnePieceStopsIfItWouldNotFit) {
  const std::vector<Point> points = sample(Sphere(), 30'000);
  EXPECT_EQ(reconstruct(points, {.max_memory = kBudget}).mesh.vertices, reconstruct(points).mesh.vertices);
  EXPECT_THROW(reconstruct(points, {.voxel_size = 0.007, .max_memory = kBudget}), OverBudget);
  EXPECT_THROW(reconstruct(points, {.method = Method::kOsm, .max_memory = kBudget}), OptionError);
}

}  // namespace
}  // namespace drape::test
