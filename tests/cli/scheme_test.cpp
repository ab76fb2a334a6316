// The published schemes and their experiments, through the tool.
#include <nlohmann/json.hpp>

#include "cli/ball_fixture.h"

namespace drape::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using testing::StartsWith;

class Schemes : public BallFixture {
 protected:
  Arguments job(const Arguments& flags) const {
    Arguments all{"ball.xyz", "-o", "a.ply", "--voxel-size", "0.1", "--report", "a.json"};
    all.insert(all.end(), flags.begin(), flags.end());
    return all;
  }

  json report(const Arguments& flags) const {
    const Outcome outcome = run(job(flags));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return json::parse(scratch.read("a.json"));
  }
};

TEST_F(Schemes, EveryParameterReachesTheReport) {
  const json osm = report({"--method", "osm-mixed", "--steps", "3", "--time-step", "0.25", "--alpha", "64", "--gamma",
                           "8", "--epsilon", "1.5", "--band", "5", "--sweeps", "3", "--history", "h.svg"});
  EXPECT_EQ(osm.at("method"), "osm-mixed");
  EXPECT_EQ(osm.at("steps").size(), 3);
  EXPECT_EQ(osm.at("parameters"),
            json({{"time_step", 0.25}, {"alpha", 64}, {"gamma", 8}, {"epsilon", 1.5}, {"band", 5}, {"sweeps", 3}}));
  EXPECT_THAT(scratch.read("h.svg"), HasSubstr(">distance term</text>"));

  const json alm = report({"--method", "alm", "--steps", "2", "--r1", "20", "--r2", "5", "--r3", "2", "--beta", "0.5",
                           "--history", "h.png"});
  EXPECT_EQ(alm.at("parameters"),
            json({{"r1", 20}, {"r2", 5}, {"r3", 2}, {"beta", 0.5}, {"epsilon", 1}, {"band", 4}, {"sweeps", 2}}));
  EXPECT_THAT(scratch.read("h.png"), StartsWith("\x89PNG"));
}

TEST_F(Schemes, StartWhereTheyAreTold) {
  ASSERT_EQ(run({"ball.xyz", "-o", "start.vdb", "--voxel-size", "0.07"}).status, 0);
  const auto gap = [&](const std::string& start) {
    return report({"--method", "osm", "--steps", "1", "--start", start}).at("distance_to_surface").at("median");
  };
  EXPECT_GT(gap("enclosing"), 0.3);
  EXPECT_LT(gap("auto"), 0.01);
  EXPECT_LT(gap("start.vdb"), 0.01);

  const std::string whole = scratch.read("start.vdb");
  scratch.write("cut.vdb", whole.substr(0, whole.size() / 2));
  expect_failure(job({"--method", "osm", "--start", "cut.vdb"}), 1, "cut.vdb: truncated: the file ends at byte");
  expect_failure(job({"--method", "osm", "--start", "none.vdb"}), 1, "none.vdb: cannot read");
  expect_failure(job({"--method", "osm", "--start", "start.vdb", "-o", "start.vdb"}), 1, "would overwrite an input");
}

TEST_F(Schemes, MistakesGiveStatusTwo) {
  expect_failure(job({"--method", "poisson"}), 2, "auto, osm, osm-l1, osm-mixed, alm");
  expect_failure(job({"--method", "osm", "--r1", "3"}), 2, "the method \"osm\" has no parameter --r1");
  expect_failure(job({"--steps", "3"}), 2, "the method \"auto\" has no parameter --steps");
  expect_failure(job({"--start", "auto"}), 2, "--start needs");
  expect_failure(job({"--method", "alm", "--start", "sphere"}), 2, "--start takes");
  expect_failure(job({"--method", "osm", "--time-step", "nan"}), 2, "--time-step is nan");
  expect_failure(job({"--history", "h.pdf"}), 2, "h.pdf");
  expect_failure({"paper", "--out", "out", "--only", "all"}, 2, "osm-noise");
}

TEST_F(Schemes, AFailedRunSaysWhatToChange) {
  expect_failure(job({"--method", "osm", "--alpha", "0", "--time-step", "50"}), 1, "lower the time step");
  expect_failure({"ball.xyz", "-o", "a.ply", "--method", "osm", "--eta", "0", "--voxel-size", "0.6"}, 1, "vanished");
}

TEST_F(Schemes, AnExperimentGivesAPictureAndItsRows) {
  ASSERT_EQ(run({"paper", "--out", "new/out", "--only", "osm-noise"}).status, 0);
  EXPECT_THAT(scratch.read("new/out/osm-noise.png"), StartsWith("\x89PNG"));
  EXPECT_THAT(scratch.read("new/out/claims.md"), HasSubstr("\n| `osm-noise` | Through noise"));
}

}  // namespace
}  // namespace drape::test
