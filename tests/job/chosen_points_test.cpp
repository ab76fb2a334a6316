// Chosen points and scanners, from the options to the summary, the report and the plan.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "drape/inspect.h"
#include "drape/job.h"
#include "drape/particles.h"
#include "io/samples.h"
#include "io/scratch.h"
#include "tiles/plan_file.h"
#include "vdb/provenance.h"

namespace drape::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// The points of each ball.
constexpr int kEach = 2000;

// It holds the first ball.
constexpr std::array<double, 6> kAroundFirst{-2, -2, -2, 2, 2, 2};

// A ball at the origin, of class 2, and then a faint one of class 6.
Cloud two_balls() {
  Cloud cloud{.points = ball_points(kEach), .attributes = {{"classification", 1}, {"opacity", 1}}};
  for (const Point& point : ball_points(kEach, {4, 0, 0})) cloud.points.push_back(point);
  for (int index = 0; index < 2 * kEach; ++index) {
    cloud.attributes[0].values.push_back(index < kEach ? 2 : 6);
    cloud.attributes[1].values.push_back(index < kEach ? 1 : 0);
  }
  return cloud;
}

void expect_one_skipped(const Summary& summary, bool for_opacity) {
  EXPECT_EQ(summary.points_given, 2 * kEach);
  EXPECT_EQ(summary.points_skipped, kEach);
  EXPECT_EQ(summary.evidence.opacity, for_opacity);
}

class ChosenPoints : public testing::Test {
 protected:
  ChosenPoints() {
    const Cloud cloud = two_balls();
    std::string text = "x,y,z,classification,opacity\n";
    for (std::size_t index = 0; index < cloud.points.size(); ++index) {
      const auto& [x, y, z] = cloud.points[index];
      text += fmt::format("{},{},{},{},{}\n", x, y, z, cloud.attributes[0].values[index],
                          cloud.attributes[1].values[index]);
    }
    job = {.inputs = {scratch.write("balls.csv", text)}, .outputs = {scratch.path("a.ply")}};
  }

  Scratch scratch;
  Job job;
};

TEST_F(ChosenPoints, InMemoryGiveTheSurfaceOfThoseAlone) {
  const Cloud cloud = two_balls();
  const auto expect = [alone = reconstruct(ball_points(kEach))](const Result& result, bool for_opacity) {
    expect_one_skipped(result.summary, for_opacity);
    EXPECT_EQ(result.mesh.vertices, alone.mesh.vertices);
  };
  expect(reconstruct(cloud), true);
  expect(reconstruct(cloud, {.classes = {2}}), false);
  expect(reconstruct(cloud.points, {.crop = kAroundFirst}), false);
  expect(reconstruct(read_cloud(job.inputs, {.classes = {2}}), {.classes = {2}}), false);
  EXPECT_THROW(reconstruct(cloud.points, {.classes = {2}}), ReconstructionError);
}

TEST_F(ChosenPoints, ParticlesKeepTheirOwnRadii) {
  const std::vector<Point> points{{9, 0, 0}, {0, 0, 0}};
  const Result result = reconstruct_particles(points, std::vector{3.F, 1.F}, {.voxel_size = 0.1, .crop = kAroundFirst});
  EXPECT_EQ(result.summary.points_skipped, 1);
  const Result alone = reconstruct_particles(std::span(points).last(1), std::vector{1.F}, {.voxel_size = 0.1});
  EXPECT_EQ(result.mesh.vertices, alone.mesh.vertices);
}

TEST_F(ChosenPoints, AJobReportsThemAndInfoCountsAll) {
  const nlohmann::json report = nlohmann::json::parse(run(job).at(0).json);
  EXPECT_EQ(report["points"]["skipped"], kEach);
  EXPECT_EQ(report["mesh"]["parts"], 1);
  EXPECT_EQ(report["evidence"].dump(),
            R"({"faces":false,"normals":false,"opacity":true,"sensor_frame":false,"stations":[]})");
  EXPECT_EQ(inspect(job.inputs[0]).points, 2 * kEach);

  job.options.classes = {2};
  expect_one_skipped(run(job).at(0).summary, false);
  job.inputs.clear();
  expect_one_skipped(run_on_points(job, two_balls).summary, false);
}

TEST_F(ChosenPoints, APlanCountsThemAndKeepsItsEvidence) {
  const std::filesystem::path file = scratch.path("plan.json");
  run_plan(file, job);
  expect_one_skipped(Plan(file).summary(), true);
  job.options.crop = kAroundFirst;
  run_plan(file, job);
  expect_one_skipped(Plan(file).summary(), false);

  tiles::PlanData plan = tiles::blank_plan(file, {});
  plan.summary.evidence = {.stations = {{1, -2, 3}}, .sensor_frame = true, .normals = true};
  plan.known_sign = -1;
  tiles::write_plan(plan);
  const tiles::PlanData read = tiles::read_plan(file);
  EXPECT_THAT(read.summary.evidence, testing::FieldsAre(ElementsAre(Point{1, -2, 3}), true, true, false, false));
  EXPECT_EQ(read.known_sign, -1);
}

TEST_F(ChosenPoints, EachInputHasItsOwnScannerEvenWithPositionsOnly) {
  std::array<std::string, 2> caps;
  for (const auto& [x, y, z] : ball_points(4 * kEach)) {
    if (std::abs(z) > 0.4) caps[z > 0 ? 0 : 1] += fmt::format("{} {} {}\n", x, y, z);
  }
  job.inputs = {scratch.write("top.xyz", caps[0]), scratch.write("bottom.xyz", caps[1])};
  job.options = {.open = true, .scanner = {{0, 0, 5}, {0, 0, -5}}, .positions_only = true};
  EXPECT_EQ(run(job).at(0).summary.evidence.stations, job.options.scanner);
  job.inputs.pop_back();
  EXPECT_THROW(run(job), OptionError);
}

TEST_F(ChosenPoints, OptionsAreCheckedAndRecordedOnlyWhenSet) {
  const auto fault = [](const Options& options) { return message_of<OptionError>([&] { validate(options); }); };
  EXPECT_THAT(fault({.particles = true, .flip = true}), HasSubstr("`flip`"));
  EXPECT_THAT(fault({.crop = std::array<double, 6>{0, 2, 0, 1, 1, 1}}), HasSubstr("least x, y and z first"));
  EXPECT_THAT(fault({.classes = {256}}), HasSubstr("from 0 to 255"));
  vdb::Provenance record = vdb::provenance_of({.options = Options{.classes = {2, 6}}});
  EXPECT_FALSE(record.contains("drape_option_flip") || record.contains("drape_option_positions_only"));
  EXPECT_EQ(std::get<std::string>(record["drape_option_classes"]), "2,6");
}

}  // namespace
}  // namespace drape::test
