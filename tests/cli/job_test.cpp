// The main job, from files to files.
#include <fmt/core.h>
#include <sys/stat.h>

#include <cstring>
#include <nlohmann/json.hpp>

#include "cli/ball_fixture.h"
#include "drape/level_set.h"

namespace drape::test {
namespace {

using nlohmann::json;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

class Job : public BallFixture {
 protected:
  json report() const { return json::parse(scratch.read("report.json")); }
};

TEST_F(Job, WritesEveryOutputAndIsQuietInAPipe) {
  const Outcome outcome = run({"-o", "a.vdb", "ball.xyz", "-o", "a.ply", "--output", "a.obj", "-o", "a.png"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out + outcome.err, "");
  EXPECT_THAT(scratch.names(), ElementsAre("a.obj", "a.ply", "a.png", "a.vdb", "ball.xyz"));
  EXPECT_THAT(scratch.read("a.vdb"), StartsWith(" BDV"));
  EXPECT_THAT(scratch.read("a.png"), StartsWith("\x89PNG"));
  const std::vector<Point> vertices = read_cloud(scratch.path("a.ply")).points;
  ASSERT_GT(vertices.size(), 100);
  for (const auto& [x, y, z] : vertices) ASSERT_NEAR(std::hypot(x, y, z), 1, 0.01);
}

TEST_F(Job, GivesWhatTheLibraryGivesForTheSameOptions) {
  scratch.write("top.xyz", as_text(std::span(ball).first(1000)));
  scratch.write("rest.csv", as_text(std::span(ball).subspan(1000)) + "nan 0 0\n");
  const Outcome outcome = run({"top.xyz", "rest.csv", "-o", "tool.ply", "--voxel-size", "0.0625", "--eta", "0.5",
                               "--threads", "1", "--report", "report.json"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const Result result = reconstruct(ball, {.voxel_size = 0.0625, .eta = 0.5});
  save(result, scratch.path("library.ply"));
  EXPECT_TRUE(scratch.read("tool.ply") == scratch.read("library.ply"));

  const json data = report();
  const Summary& summary = result.summary;
  EXPECT_EQ(data.at("inputs"), json({"top.xyz", "rest.csv"}));
  EXPECT_EQ(data.at("points"),
            json({{"given", 3001}, {"used", 3000}, {"non_finite", 1}, {"duplicate", 0}, {"stray", 0}, {"skipped", 0}}));
  EXPECT_EQ(data.at("voxel_size"), 0.0625);
  EXPECT_EQ(data.at("eta"), 0.5);
  EXPECT_EQ(data.at("spacing"), summary.spacing);
  EXPECT_EQ(data.at("noise"), summary.noise);
  EXPECT_EQ(data.at("distance_to_surface").at("p95"), summary.distance_to_surface.p95);
  EXPECT_EQ(data.at("mesh").at("triangles"), result.mesh.triangles.size());
  EXPECT_EQ(data.at("steps").size(), summary.steps.size());
  EXPECT_EQ(data.at("seconds").size(), summary.stages.size() + 3);  // With read, write and total.
  EXPECT_GT(data.at("peak_memory_bytes"), 1 << 20);
}

TEST_F(Job, CarriesColourAndVelocityUnlessToldOtherwise) {
  std::string table = "x y z nx ny nz red green blue vx vy vz heat\n";
  for (const auto& [x, y, z] : ball) table += fmt::format("{} {} {} 1 0 0 255 51 0 4 5 6 0.5\n", x, y, z);
  scratch.write("a.txt", table);
  const auto written = [&](Arguments flags) {
    flags.insert(flags.end(), {"a.txt", "-o", "a.ply", "--voxel-size", "0.125", "--no-normals"});
    EXPECT_EQ(run(flags).status, 0);
    std::string text;
    for (const Attribute& one : read_cloud(scratch.path("a.ply"), {.attributes = {"*"}}).attributes) {
      text += fmt::format("{}={:.1f} ", one.name, one.values[1]);
    }
    return text;
  };
  EXPECT_EQ(written({}), "colour=0.2 velocity=5.0 ");
  EXPECT_EQ(written({"--attributes", "all"}), "colour=0.2 velocity=5.0 heat=0.5 ");
  EXPECT_EQ(written({"--attributes", "heat,Cd"}), "colour=0.2 heat=0.5 ");
  EXPECT_EQ(written({"--attributes", "none"}), "");
  expect_failure({"a.txt", "-o", "a.ply", "--attributes", "hat"}, 1,
                 "no attribute \"hat\"; they have colour, velocity, heat");
}

TEST_F(Job, SimplifiesAndReportsTheDeviation) {
  ASSERT_EQ(run({"ball.xyz", "-o", "a.stl", "--simplify", "0.01", "--report", "report.json"}).status, 0);
  const json mesh = report().at("mesh");
  EXPECT_EQ(mesh.at("triangles"), read_mesh(scratch.path("a.stl")).triangles.size());
  EXPECT_GT(mesh.at("simplified").at("triangles_before"), 10 * mesh.at("triangles").get<int>());
  EXPECT_NEAR(mesh.at("simplified").at("deviation").get<double>(), 0.009, 0.001);
}

// The positions in a .glb file, read as glTF 2.0 lays down, and checked against their declared bounds.
std::vector<Point> glb_positions(const std::string& bytes) {
  std::array<std::uint32_t, 5> header{};
  std::memcpy(header.data(), bytes.data(), sizeof(header));
  EXPECT_THAT(header, ElementsAre(0x46546C67, 2, bytes.size(), header[3] / 4 * 4, 0x4E4F534A));
  json gltf = json::parse(bytes.substr(20, header[3]));
  const std::string buffer = bytes.substr(20 + header[3] + 8);
  EXPECT_EQ(gltf["buffers"][0]["byteLength"], buffer.size());
  json accessor = gltf["accessors"][gltf["meshes"][0]["primitives"][0]["attributes"]["POSITION"].get<int>()];
  std::vector<float> stored(3 * accessor["count"].get<std::size_t>());
  const std::size_t start = gltf["bufferViews"][accessor["bufferView"].get<int>()]["byteOffset"];
  std::memcpy(stored.data(), &buffer[start], 4 * stored.size());
  std::vector<Point> positions(stored.size() / 3);
  // glTF is y-up, so a survey's node turns z to y, and y to -z.
  EXPECT_THAT(gltf["nodes"][0]["rotation"].get<std::vector<double>>(),
              testing::Pointwise(testing::DoubleNear(1e-12), std::array{-std::sqrt(0.5), 0.0, 0.0, std::sqrt(0.5)}));
  const Point moved = gltf["nodes"][0]["translation"];
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double offset = Point{moved[0], -moved[2], moved[1]}[axis];
    std::set<double> values;
    for (std::size_t i = 0; i < positions.size(); ++i)
      positions[i][axis] = offset + *values.insert(stored[3 * i + axis]).first;
    EXPECT_EQ(accessor["min"][axis], *values.begin());
    EXPECT_EQ(accessor["max"][axis], *values.rbegin());
  }
  return positions;
}

TEST_F(Job, AGeoreferencedScanComesBackInPlace) {
  constexpr Point kCentre{500'000.123, 5'400'000.456, 310.789};
  scratch.write("map.xyz", as_text(ball_points(3000, kCentre)));
  const Outcome outcome =
      run({"map.xyz", "-o", "a.ply", "-o", "a.obj", "-o", "a.glb", "-o", "a.stl", "-o", "a.vdb", "--half"});
  ASSERT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, testing::MatchesRegex("drape: warning: a.stl: [^\n]* moved[^\n]*\n"));
  for (const std::vector<Point>& vertices :
       {read_mesh(scratch.path("a.ply")).vertices, read_mesh(scratch.path("a.obj")).vertices,
        glb_positions(scratch.read("a.glb")), to_mesh(*read_level_set(scratch.path("a.vdb"))).vertices}) {
    ASSERT_GT(vertices.size(), 100);
    for (const auto& [x, y, z] : vertices)
      ASSERT_NEAR(std::hypot(x - kCentre[0], y - kCentre[1], z - kCentre[2]), 1, 1e-3);
  }
}

TEST_F(Job, InfoDescribesALevelSetAndKeepsItsMetadataText) {
  const std::string system = "LOCAL_CS[\"\x1B[2J\"]";
  save(reconstruct(Cloud{.points = ball, .coordinate_system = system}, {.voxel_size = 0.125}), scratch.path("a.vdb"));
  const json info = json::parse(run({"info", "a.vdb", "--json"}).out);
  EXPECT_EQ(info.at("coordinate_system"), system);
  EXPECT_EQ(info.at("grids").at(0).at("name"), "surface");
  EXPECT_EQ(info.at("grids").at(0).at("metadata").at("drape_option_voxel_size"), "0.125");
  EXPECT_THAT(run({"info", "a.vdb"}).out, testing::AllOf(HasSubstr(R"(LOCAL_CS["\x1b[2J"])"), Not(HasSubstr("\x1B"))));

  scratch.write("cut.vdb", scratch.read("a.vdb").substr(0, 5000));
  expect_failure({"info", "cut.vdb"}, 1, "cut.vdb: truncated: the file ends at byte 5000");
  expect_failure({"compare", "cut.vdb", "ball.xyz"}, 1, "cut.vdb: truncated: the file ends at byte 5000");
}

TEST_F(Job, LimitsAreRefusedWithWhatWouldFit) {
  expect_failure({"ball.xyz", "-o", "a.vdb", "--voxel-size", "1e-9"}, 1, "the least that fits is");
  scratch.write("huge.ply",
                "ply\nformat binary_little_endian 1.0\nelement vertex 1000000000000\nproperty float x\n"
                "property float y\nproperty float z\nend_header\n");
  expect_failure({"huge.ply", "-o", "a.vdb"}, 1, "the limit is 100000000000");
  scratch.write("long.xyz", std::string(17 << 20, '1'));
  expect_failure({"long.xyz", "-o", "a.vdb"}, 1, "line 1");
}

// The reference comes through a pipe, so the tool cannot print before its output is closed.
TEST_F(Job, AClosedPipeFailsTheRunAndKeepsOldOutputs) {
  save({.mesh = octahedron()}, scratch.path("a.ply"));
  scratch.write("old.png", "old");
  ASSERT_EQ(::mkfifo(scratch.path("pipe.xyz").c_str(), 0600), 0);
  Process process(scratch.path(""), {"compare", "a.ply", "pipe.xyz", "-o", "old.png"});
  process.close_output();
  scratch.write("pipe.xyz", as_text(ball));
  const Outcome outcome = process.finish();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.err, "drape: standard output: cannot write: Broken pipe\n");
  EXPECT_THAT(scratch.names(), ElementsAre("a.ply", "ball.xyz", "old.png", "pipe.xyz"));
  EXPECT_EQ(scratch.read("old.png"), "old");
}

TEST_F(Job, ColumnsCanBeNamed) {
  scratch.write("swapped.xyz", "1 2 3 4\n5 6 7 8\n");
  const Outcome outcome = run({"info", "swapped.xyz", "--json", "--columns", "_,z,y,x"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(json::parse(outcome.out).at("min"), json({4, 3, 2}));
}

TEST_F(Job, AReadersWarningIsPrintedAndReported) {
  scratch.write("miscounted.pts", "5000\n" + as_text(ball) + "2\n0 0 1\n0 1 0\n");
  const Outcome outcome = run({"miscounted.pts", "-o", "a.ply", "--report", "report.json"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, StartsWith("drape: warning: miscounted.pts"));
  EXPECT_EQ(report().at("warnings").size(), 1);
}

TEST_F(Job, NamesStayTextInTheReport) {
  const std::string name = "\"fa\u00E7ade\"\n\\.xyz";
  scratch.write(name, as_text(ball));
  ASSERT_EQ(run({name, "-o", "latin\xE9.ply", "--report", "report.json"}).status, 0);
  EXPECT_EQ(report().at("inputs").at(0), name);
  EXPECT_EQ(report().at("outputs").at(0), "latin\uFFFD.ply");
}

TEST_F(Job, ShowsProgressAndASummaryOnATerminal) {
  const Outcome outcome = run({"ball.xyz", "-o", "a.ply"}, ErrorStream::kTerminal);
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out, "");
  EXPECT_THAT(outcome.err, HasSubstr("% [###"));
  EXPECT_THAT(outcome.err, HasSubstr("   \rpoints   3000 used of 3000"));
  EXPECT_THAT(outcome.err, HasSubstr("closed, 1 part, genus 0"));
}

TEST_F(Job, TheDemoFindsItsKnot) {
  const Outcome outcome = run({"demo", "--report", "report.json"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(scratch.names(), testing::IsSupersetOf({"drape-demo.ply", "drape-demo.png", "drape-demo.vdb"}));
  EXPECT_THAT(outcome.err, HasSubstr("triangles, closed, 1 part, genus 1\n"));
  EXPECT_NEAR(report().at("noise").get<double>(), 0.004, 0.002);
}

TEST_F(Job, BadCloudsGiveOneLineAndKeepOldOutputs) {
  const std::string header =
      "ply\nformat ascii 1.0\nelement vertex {}\nproperty int x\nproperty int y\nproperty int z\n";
  std::string line;
  for (int step = 0; step < 500; ++step) line += fmt::format("{} {} {}\n", step, 2 * step, 3 * step);
  scratch.write("empty.xyz", "");
  scratch.write("none.ply", fmt::format(fmt::runtime(header), 0) + "end_header\n");
  scratch.write("cut.ply", fmt::format(fmt::runtime(header), 501) + "end_header\n" + line);
  scratch.write("line.xyz", line);
  scratch.write("old.ply", "old");
  for (const std::string name : {"missing.ply", "empty.xyz", "none.ply", "cut.ply", "line.xyz"}) {
    expect_failure({name, "-o", "old.ply", "--report", "report.json"}, 1, name + ": ");
  }
  EXPECT_EQ(scratch.read("old.ply"), "old");
}

TEST_F(Job, OutputsAreCheckedBeforeTheInputIsRead) {
  scratch.write("empty.ply", "");
  expect_failure({"empty.ply", "-o", "a.ply", "-o", "missing/a.vdb"}, 1, "missing/a.vdb: cannot write");
  expect_failure({"empty.ply", "-o", "a.ply", "--report", "missing/a.json"}, 1, "missing/a.json: cannot write");
  expect_failure({"empty.ply", "-o", "./empty.ply"}, 1, "would overwrite an input");
}

TEST_F(Job, AFailedWriteKeepsTheOutputsBeforeIt) {
  ASSERT_EQ(run({"ball.xyz", "-o", "a.ply"}).status, 0);
  const FileSizeLimit room_for_the_ply(scratch.read("a.ply").size());
  scratch.write("a.ply", "old");
  expect_failure({"ball.xyz", "-o", "a.ply", "-o", "a.obj"}, 1, "a.obj: cannot write: File too large");
  EXPECT_EQ(scratch.read("a.ply"), "old");
}

// The input is a pipe that stays open, so only the signal can end the run.
TEST_F(Job, ASignalEndsTheRunAndLeavesNothing) {
  ASSERT_EQ(::mkfifo(scratch.path("pipe.xyz").c_str(), 0600), 0);
  scratch.write("old.ply", "old");
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGKILL}) {
    Process process(scratch.path(""), {"pipe.xyz", "-o", "old.ply", "-o", "new.vdb"});
    const std::ofstream pipe(scratch.path("pipe.xyz"));  // Opens once the tool is reading.
    process.send(signal);
    EXPECT_EQ(process.finish().status, -signal);
    EXPECT_THAT(scratch.names(), ElementsAre("ball.xyz", "old.ply", "pipe.xyz"));
    EXPECT_EQ(scratch.read("old.ply"), "old");
  }
}

TEST_F(Job, DrawsASurveyorsFormatWithZUp) {
  std::vector<Point> egg = ball;
  for (Point& point : egg) point[2] *= 1.5;
  const auto picture = [&](const std::string& name, Arguments flags) {
    scratch.write(name, as_text(egg));
    flags.insert(flags.end(), {name, "-o", "a.png", "--voxel-size", "0.25"});
    EXPECT_EQ(run(flags).status, 0);
    return scratch.read("a.png");
  };
  const std::string survey = picture("a.PTS", {});
  EXPECT_TRUE(survey == picture("a.xyz", {"--up", "z"}));
  EXPECT_FALSE(survey == picture("a.xyz", {}));
}

TEST_F(Job, ColourFieldsThatWereNeverFilledAreNoColour) {
  std::string table = "x y z red green blue\n";
  for (const auto& [x, y, z] : ball) table += fmt::format("{} {} {} 0 0 0\n", x, y, z);
  scratch.write("a.txt", table);
  for (const bool named : {false, true}) {
    Arguments arguments{"a.txt", "-o", "a.ply", "--voxel-size", "0.25"};
    if (named) arguments.insert(arguments.end(), {"--attributes", "colour"});
    EXPECT_EQ(run(arguments).status, 0);
    EXPECT_EQ(read_cloud(scratch.path("a.ply"), {.attributes = {"colour"}}).attributes.size(), named ? 1 : 0);
  }
}

}  // namespace
}  // namespace drape::test
