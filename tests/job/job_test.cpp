// Whole jobs, without the tool.
#include "drape/job.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <thread>

#include "drape/inspect.h"
#include "io/samples.h"
#include "io/scratch.h"

namespace drape::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Json = nlohmann::json;

class Jobs : public testing::Test {
 protected:
  Jobs() { write_ball("ball.xyz"); }

  void write_ball(const std::string& name, double radius = 1) const {
    std::string text;
    for (const auto& [x, y, z] : ball_points(3000))
      text += fmt::format("{} {} {}\n", radius * x, radius * y, radius * z);
    scratch.write(name, text);
  }

  Job job_from(const std::string& input, const std::string& output) const {
    return {.inputs = {scratch.path(input)}, .outputs = {scratch.path(output)}};
  }

  // The surface is far too fine for the budget.
  Job tiled_job(const std::string& output) const {
    Job job = job_from("ball.xyz", output);
    job.options = {.voxel_size = 0.01, .max_memory = 100'000'000};
    return job;
  }

  void expect_ball(const std::string& name, double radius = 1) const {
    const Mesh mesh = read_shape(scratch.path(name));
    ASSERT_GT(mesh.triangles.size(), 100);
    double error = 0;
    for (const auto& [x, y, z] : mesh.vertices) error = std::max(error, std::abs(std::hypot(x, y, z) - radius));
    EXPECT_LT(error, 0.02) << name;
  }

  Scratch scratch;
};

TEST_F(Jobs, WriteEveryOutputAndGiveTheReport) {
  Job job = job_from("ball.xyz", "a.vdb");
  job.outputs.push_back(scratch.path("a.ply"));
  job.report = scratch.path("a.json");
  std::vector<double> fractions;
  job.options.progress = [&](const Progress& now) { return fractions.push_back(now.fraction), true; };
  const std::vector<Report> reports = run(job);

  ASSERT_EQ(reports.size(), 1);
  expect_ball("a.vdb");
  expect_ball("a.ply");
  EXPECT_THAT(reports[0].files, ElementsAre(job.outputs[0], job.outputs[1], *job.report));
  EXPECT_EQ(reports[0].summary.points_given, 3000);
  EXPECT_EQ(reports[0].json, scratch.read("a.json"));
  EXPECT_EQ(Json::parse(reports[0].json)["mesh"]["triangles"], read_mesh(job.outputs[1]).triangles.size());
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_EQ(fractions.back(), 1);
}

TEST_F(Jobs, PipedBytesGoToTheHookAndCanBeSmoothedMeshedAndCompared) {
  Job job = job_from("ball.xyz", "");
  job.outputs = {"-"};
  EXPECT_THROW(run(job), OptionError);
  run(job, {.standard_output = [&](std::string_view bytes) { scratch.write("a.vdb", bytes); }});
  EXPECT_EQ(inspect(scratch.path("a.vdb")).grids.at(0).fault, "");

  run_smooth(job_from("a.vdb", "b.vdb"));
  run(job_from("b.vdb", "b.obj"));
  expect_ball("b.obj");
  write_ball("large.xyz", 1.5);
  const Comparison comparison = run_compare({.shape = scratch.path("b.obj"), .reference = scratch.path("large.xyz")});
  EXPECT_NEAR(Json::parse(to_json(comparison))["from_reference"]["median"].get<double>(), 0.5, 0.01);
}

TEST_F(Jobs, WarningsNameOptionsInBackticksUnlessRespelled) {
  const auto sheet = [] {
    Cloud cloud;
    for (int x = 0; x < 40; ++x) {
      for (int y = 0; y < 40; ++y) cloud.points.push_back({1.0 * x, 1.0 * y, 0});
    }
    return cloud;
  };
  const Job job{.outputs = {scratch.path("a.ply")}};
  std::vector<std::string> heard;
  JobHooks hooks{.warning = [&](const std::string& warning) { heard.push_back(warning); }};
  EXPECT_EQ(run_on_points(job, sheet, hooks).summary.warnings, heard);
  EXPECT_THAT(heard, testing::Contains(HasSubstr("`open`")));
  hooks.respell = [](const std::string& /*warning*/) { return "respelled"; };
  EXPECT_EQ(Json::parse(run_on_points(job, sheet, hooks).json)["warnings"].at(0), "respelled");
}

TEST_F(Jobs, RefuseAnOptionOfAnotherKindOfJob) {
  Job job = job_from("ball.xyz", "a.ply");
  job.length = 1;
  EXPECT_THAT(message_of<OptionError>([&] { run(job); }), HasSubstr("`length` does not apply"));
}

TEST_F(Jobs, FallBackOnTilesWhichMatchAPlanThatIsMergedByHand) {
  const Report report = run(tiled_job("a.ply")).at(0);
  const std::size_t tiles = Json::parse(report.json).at("tiles");
  EXPECT_GT(tiles, 1);
  expect_ball("a.ply");

  const Plan plan = run_plan(scratch.path("plan.json"), tiled_job("b.ply"));
  ASSERT_EQ(plan.tile_count(), tiles);
  for (std::size_t tile = 0; tile < tiles; ++tile) plan.solve(tile);
  run_merge(scratch.path("plan.json"), {.clean = true});
  EXPECT_TRUE(scratch.read("a.ply") == scratch.read("b.ply"));
  EXPECT_THAT(scratch.names(), ElementsAre("a.ply", "b.ply", "ball.xyz"));
}

TEST_F(Jobs, ASequenceSharesOneGridAndGoesOnPastABadFrame) {
  write_ball("in.01.xyz");
  write_ball("in.03.xyz", 1.3);
  Job job = job_from("in.##.xyz", "out.$F3.ply");
  job.frames = parse_frames("1-3");
  std::vector<Report> reports;
  std::vector<int> failed;
  const JobHooks hooks{.frame_failed = [&](int frame, const std::exception& /*error*/) { failed.push_back(frame); },
                       .finished = [&](const Report& report, const Result& /*result*/) { reports.push_back(report); }};
  EXPECT_EQ(message_of<Error>([&] { run(job, hooks); }), "1 of 3 frames failed: 2");
  EXPECT_THAT(failed, ElementsAre(2));
  ASSERT_EQ(reports.size(), 2);
  EXPECT_EQ(reports[1].frame, 3);
  EXPECT_EQ(reports[1].summary.voxel_size, reports[0].summary.voxel_size);
  expect_ball("out.003.ply", 1.3);

  write_ball("in.02.xyz", 1.1);
  job.skip_existing = true;
  EXPECT_THAT(pending_frames(job), ElementsAre(2));
  EXPECT_THAT(run(job), ElementsAre(testing::Field(&Report::frame, 2)));
  expect_ball("out.002.ply", 1.1);
}

TEST_F(Jobs, TheCallbackStopsOneAtItsFirstOrItsLastCall) {
  scratch.write("a.ply", "old");
  Job job = job_from("ball.xyz", "a.ply");
  for (const double last : {0.0, 0.5, 1.0}) {
    job.options.progress = [last](const Progress& now) { return now.fraction < last; };
    EXPECT_THROW(run(job), Cancelled) << last;
    EXPECT_EQ(scratch.read("a.ply"), "old");
    EXPECT_THAT(scratch.names(), ElementsAre("a.ply", "ball.xyz"));
  }
}

TEST_F(Jobs, CancellingEndsASequenceAndFailsNoFrame) {
  for (const char* name : {"1.xyz", "2.xyz", "3.xyz"}) write_ball(name);
  Job job = job_from("#.xyz", "#.ply");
  job.frames = {1, 2, 3};
  int frame = 0;
  const JobHooks hooks{.frame_started = [&](int started) { frame = started; }};
  for (const int stop : {0, 2}) {  // The reference frame is solved before any starts.
    job.options.progress = [&](const Progress& /*now*/) { return frame != stop; };
    EXPECT_THROW(run(job, hooks), Cancelled);
    EXPECT_EQ(frame, stop);
  }
  EXPECT_THAT(scratch.names(), ElementsAre("1.ply", "1.xyz", "2.xyz", "3.xyz", "ball.xyz"));
}

TEST_F(Jobs, AnotherThreadRemovesTheTemporariesAtOnce) {
  Canceller canceller;
  Job job = job_from("ball.xyz", "a.ply");
  std::vector<std::size_t> files;
  job.options.progress = [&](const Progress& now) {
    if (now.fraction < 1) return true;
    files.push_back(scratch.names().size());
    std::thread([&] { canceller.cancel(); }).join();
    files.push_back(scratch.names().size());
    return true;
  };
  EXPECT_THROW(run(job, {.canceller = &canceller}), Cancelled);
  EXPECT_THAT(files, ElementsAre(2, 1));
  EXPECT_THROW(run(job_from("ball.xyz", "b.ply"), {.canceller = &canceller}), Cancelled);
  EXPECT_THAT(scratch.names(), ElementsAre("ball.xyz"));
}

}  // namespace
}  // namespace drape::test
