// Level sets as inputs, and pipes, with vdb_tool on the other side.
#include <nlohmann/json.hpp>

#include "cli/ball_fixture.h"
#include "drape/grid_file.h"

namespace drape::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;

// The most that a vertex is from a sphere.
double error_from(const Mesh& mesh, const Point& centre, double radius) {
  double error = mesh.vertices.empty() ? INFINITY : 0;
  for (const auto& [x, y, z] : mesh.vertices)
    error = std::max(error, std::abs(std::hypot(x - centre[0], y - centre[1], z - centre[2]) - radius));
  return error;
}

class Grids : public BallFixture {
 protected:
  void succeed(const Arguments& arguments) const {
    const Outcome outcome = run(arguments);
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(outcome.out, "");
  }

  json grids(const std::string& file) const { return json::parse(run({"info", file, "--json"}).out).at("grids"); }
  Mesh surface(const std::string& file, const std::string& grid = {}) const {
    return GridFile(scratch.path(file)).mesh(grid).mesh;
  }
};

class VdbTool : public Grids {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(DRAPE_VDB_TOOL)) GTEST_SKIP() << "vdb_tool is not installed";
  }

  // Runs a line of bash, in which a pipe fails if any part of it does.
  void shell(const std::string& line) const {
    scratch.write("line",
                  fmt::format("set -eo pipefail\ndrape() {{ '{}' \"$@\"; }}\nvdb_tool() {{ '{}' \"$@\"; }}\n{}\n",
                              DRAPE_TOOL, DRAPE_VDB_TOOL, line));
    ASSERT_EQ(std::system(fmt::format("cd '{}' && bash line 2>log", scratch.path("").native()).c_str()), 0)
        << scratch.read("log");
  }
};

TEST_F(Grids, AMeshGetsTheColoursOfItsLevelSet) {
  Cloud cloud{.points = ball, .attributes = {{.name = "colour", .width = 3}, {.name = "velocity", .width = 3}}};
  for (const Point& point : ball) {
    for (const double value : point) cloud.attributes[0].values.push_back(static_cast<float>(0.5 + value / 2));
    for (const double value : point) cloud.attributes[1].values.push_back(static_cast<float>(-3 * value));
  }
  save(reconstruct(cloud, {.voxel_size = 0.08}), scratch.path("a.vdb"), {.half = true});
  for (const Arguments& arguments :
       {Arguments{"a.vdb", "-o", "a.ply", "--simplify", "0.01", "--report", "a.json"},
        Arguments{"smooth", "a.vdb", "-o", "a.ply", "--simplify", "0.01", "--report", "a.json"}}) {
    succeed(arguments);
    const Cloud mesh = read_cloud(scratch.path("a.ply"), {.attributes = {"*"}});
    ASSERT_TRUE(mesh.find(kColour) && mesh.find(kVelocity));
    for (std::size_t i = 0; i < 3 * mesh.points.size(); ++i) {
      ASSERT_NEAR(mesh.find(kColour)->values[i], 0.5 + mesh.points[i / 3][i % 3] / 2, 0.04);
      ASSERT_NEAR(mesh.find(kVelocity)->values[i], -3 * mesh.points[i / 3][i % 3], 0.24);
    }
    const json report = json::parse(scratch.read("a.json"));
    EXPECT_LT(2 * mesh.points.size(), report.at("mesh").at("simplified").at("triangles_before").get<std::size_t>() / 2);
    EXPECT_EQ(report.at("origin"), grids("a.vdb").at(0).at("origin"));
    EXPECT_FALSE(report.contains("points"));
  }
}

TEST_F(Grids, TheDefaultMethodKeepsThePartsOfItsStart) {
  scratch.write("other.xyz", as_text(ball_points(3000, {3, 0, 0})));
  succeed({"ball.xyz", "other.xyz", "-o", "both.vdb", "--voxel-size", "0.1"});
  succeed({"ball.xyz", "--start", "both.vdb:surface", "-o", "a.vdb", "--voxel-size", "0.08"});
  EXPECT_NEAR(std::ranges::max(surface("a.vdb").vertices)[0], 4, 0.1);
}

TEST_F(Grids, ParticlesHaveTheirOwnRadiiOrTheGivenOne) {
  std::string table = "x,y,z,pscale\n";
  for (int i = 0; i < 512; ++i) table += fmt::format("{},{},{},1.5\n", i % 8, i / 8 % 8, i / 64);
  scratch.write("own.csv", table);
  succeed({"own.csv", "--particles", "--radius", "0.8", "-o", "own.vdb"});
  succeed({"own.csv", "--columns", "x,y,z,_", "--particles", "--radius", "0.8", "-o", "given.vdb"});
  const auto reach = [&](const std::string& file) { return std::ranges::max(surface(file).vertices)[0]; };
  EXPECT_NEAR(reach("own.vdb") - reach("given.vdb"), 0.7, 0.25);
  const json own = grids("own.vdb");
  EXPECT_EQ(own.size(), 1);
  EXPECT_EQ(own.at(0).at("metadata").at("drape_option_radius"), "0.8");
}

TEST_F(Grids, MistakesAreNamed) {
  succeed({"ball.xyz", "-o", "a.vdb", "--voxel-size", "0.125"});
  expect_failure({"a.vdb", "-o", "b.vdb"}, 2, "use drape smooth");
  expect_failure({"a.vdb", "-o", "b.ply", "--eta", "1"}, 2, "holds a level set, not points");
  expect_failure({"a.vdb", "-o", "b.ply", "--grid", "skin"}, 1, R"(no grid "skin"; it has "surface")");
  expect_failure({"smooth", "a.vdb", "-o", "b.vdb", "--mask", "where"}, 1, "no grid \"where\"");
  expect_failure({"smooth", "a.vdb", "-o", "b.vdb", "--length", "100"}, 2, "from 0.25 to 8");
  expect_failure({"smooth", "a.vdb", "-o", "a.vdb"}, 1, "would overwrite an input");
  expect_failure({"smooth", "ball.xyz", "-o", "b.vdb"}, 2, "smooth takes a level set");
  expect_failure({"ball.xyz", "-o", "b.vdb", "--like", "a.vdb", "--voxel-size", "1"}, 2, "--like sets the voxel size");
  expect_failure({"ball.xyz", "-o", "b.vdb", "--grid", "surface"}, 2, "--grid needs");
  expect_failure({"ball.xyz", "-o", "b.vdb", "--radius", "1"}, 2, "--radius needs --particles");
}

TEST_F(Grids, AClosedPipeFailsAndLeavesNoFile) {
  // The grid is larger than a pipe's buffer, so the write cannot be over before the pipe closes.
  Process process(scratch.path(""), {"ball.xyz", "-o", "-", "-o", "a.ply", "--voxel-size", "0.03"});
  process.close_output();
  const Outcome outcome = process.finish();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.err, "drape: standard output: cannot write: Broken pipe\n");
  EXPECT_THAT(scratch.names(), testing::ElementsAre("ball.xyz"));
}

TEST_F(VdbTool, PipesWorkOnEitherSide) {
  shell(
      "drape ball.xyz --voxel-size 0.1 -o stdout.vdb -o same.vdb | tee piped.vdb | vdb_tool -read stdin.vdb -dilate "
      "radius=2 -write stdout.vdb | drape smooth - -o - | drape stdin.vdb -o grown.ply");
  EXPECT_EQ(scratch.read("piped.vdb"), scratch.read("same.vdb"));
  EXPECT_LT(error_from(read_mesh(scratch.path("grown.ply")), {}, 1.2), 0.03);

  shell(
      "drape ball.xyz -o ball.ply\nvdb_tool -read ball.ply -points2vdb -write stdout.vdb | drape - --voxel-size 0.1 -o "
      "- | drape info - >info");
  EXPECT_THAT(scratch.read("info"), HasSubstr("  a valid level set\n"));
}

TEST_F(VdbTool, SmoothsTheChosenGridUnderAMaskAndPassesTheOthers) {
  shell(
      "vdb_tool -platonic faces=6 scale=2 voxel=0.1 name=cube -sphere voxel=0.1 radius=1.5 'center=(1,1,1)' "
      "name=corner -ls2fog keep=true name=fog -write a.vdb");
  succeed({"smooth", "a.vdb", "--grid", "cube", "--mask", "corner", "-o", "b.vdb"});
  const json before = grids("a.vdb");
  const json after = grids("b.vdb");
  ASSERT_EQ(after.size(), 3);
  for (const json& grid : after) {
    EXPECT_EQ(std::ranges::count(before, grid), grid.at("name") == "cube" ? 0 : 1);
    EXPECT_EQ(grid.contains("valid"), grid.at("name") != "fog");
  }

  const auto reach = [&](const std::string& file, double sign) {
    double most = 0;
    for (const auto& [x, y, z] : surface(file, "cube").vertices) most = std::max(most, sign * (x + y + z));
    return most;
  };
  EXPECT_LT(reach("b.vdb", 1), reach("a.vdb", 1) - 0.1);
  EXPECT_NEAR(reach("b.vdb", -1), reach("a.vdb", -1), 0.05);
  succeed({"smooth", "b.vdb", "--grid", "cube", "--mask", "a.vdb:fog", "-o", "c.vdb"});
  EXPECT_NEAR(reach("c.vdb", -1), reach("a.vdb", -1), 0.05);
  expect_failure({"a.vdb", "--grid", "fog", "-o", "a.ply"}, 1, "grid \"fog\": it is a fog volume");
}

TEST_F(VdbTool, AResultLikeAnotherGridCombinesWithIt) {
  shell(
      "vdb_tool -sphere voxel=0.09 radius=0.5 -write ref.vdb\ndrape ball.xyz --like ref.vdb -o a.vdb\nvdb_tool -read "
      "a.vdb ref.vdb -difference vdb=1,0 -write hollow.vdb");
  for (const char* key : {"voxel_size", "origin"})
    EXPECT_EQ(grids("a.vdb").at(0).at(key), grids("ref.vdb").at(0).at(key));
  EXPECT_LT(error_from(surface("a.vdb"), {}, 1), 0.01);
  EXPECT_EQ(GridFile(scratch.path("hollow.vdb")).mesh().summary.topology.parts, 2);
}

}  // namespace
}  // namespace drape::test
