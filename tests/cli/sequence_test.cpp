// Many frames, and options from a file.
#include <random>

#include "cli/ball_fixture.h"
#include "drape/grid_file.h"
#include "drape/job.h"

namespace drape::test {
namespace {

using testing::HasSubstr;

double volume_of(const Mesh& mesh) {
  double volume = 0;
  for (const Triangle& corners : mesh.triangles) {
    const auto [a, b, c] = std::tie(mesh.vertices[corners[0]], mesh.vertices[corners[1]], mesh.vertices[corners[2]]);
    for (int i = 0; i < 3; ++i)
      volume += a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]) / 6;
  }
  return volume;
}

class Frames : public ToolFixture {
 protected:
  // Coarse voxels keep the tests quick. The grid's origin and the other parameters are still estimated.
  Outcome run_coarse(Arguments arguments) const {
    arguments.insert(arguments.end(), {"--voxel-size", "0.06", "--threads", "1"});
    return run(arguments);
  }

  // A moving ellipsoid, with new points and new noise in each frame.
  void write_frames(int count) const {
    for (int frame = 1; frame <= count; ++frame) {
      std::mt19937_64 random(frame);
      std::normal_distribution<double> normal;
      std::vector<Point> points(4000);
      for (Point& point : points) {
        for (double& value : point) value = normal(random);
        const double length = std::hypot(point[0], point[1], point[2]);
        for (int axis = 0; axis < 3; ++axis)
          point[axis] = point[axis] / length * (1 - 0.2 * axis) + 0.003 * normal(random) + 0.013 * frame;
      }
      scratch.write(fmt::format("in.{:04}.xyz", frame), as_text(points));
    }
  }
};

TEST_F(Frames, ARigidShapeKeepsItsVolumeAndItsGrid) {
  write_frames(24);
  const Outcome outcome = run_coarse({"in.####.xyz", "-o", "out.$F3.vdb", "--report", "%02d.json", "--frames", "1-24"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(scratch.read("07.json"), HasSubstr("in.0007.xyz"));
  const GridInfo first = list_grids(scratch.path("out.001.vdb")).at(0);
  std::vector<double> volumes;
  for (int frame = 1; frame <= 24; ++frame) {
    const GridFile file(scratch.path(fmt::format("out.{:03}.vdb", frame)));
    const GridInfo grid = file.describe().at(0);
    EXPECT_EQ(grid.voxel_size, first.voxel_size);
    EXPECT_EQ(grid.origin, first.origin);
    EXPECT_EQ(grid.metadata, first.metadata);
    volumes.push_back(volume_of(file.mesh().mesh));
  }
  const auto [least, most] = std::ranges::minmax(volumes);
  EXPECT_LT(most / least - 1, 0.002);
  EXPECT_NEAR(least, 4 * std::numbers::pi / 3 * 0.8 * 0.6, 0.02);
}

TEST_F(Frames, AChunkAndARerunMatchTheWholeRun) {
  write_frames(3);
  ASSERT_EQ(run_coarse({"in.####.xyz", "-o", "all.#.ply", "--frames", "1-3"}).status, 0);
  ASSERT_EQ(run_coarse({"in.####.xyz", "-o", "part.#.ply", "--frames", "3", "--reference-frame", "1"}).status, 0);
  scratch.write("part.1.ply", "done");
  scratch.write("part.2.ply", "");
  ASSERT_EQ(run_coarse({"in.${F4}.xyz", "-o", "part.%d.ply", "--frames", "1-3", "--skip-existing"}).status, 0);
  EXPECT_EQ(scratch.read("part.1.ply"), "done");
  EXPECT_TRUE(scratch.read("part.2.ply") == scratch.read("all.2.ply"));
  EXPECT_TRUE(scratch.read("part.3.ply") == scratch.read("all.3.ply"));
}

TEST_F(Frames, ABadFrameIsReportedAndTheRestGoOn) {
  write_frames(5);
  scratch.write("in.0001.xyz", "");
  scratch.write("out.1.vdb", "old");
  const Outcome outcome = run_coarse({"in.%04d.xyz", "-o", "out.#.vdb", "--frames", "1-7x2"});
  EXPECT_EQ(outcome.status, 1);
  for (const char* line : {"give --reference-frame 3\n", "drape: frame 1: in.0001.xyz: the file is empty\n",
                           "drape: frame 7: in.0007.xyz: cannot read", "drape: 2 of 4 frames failed: 1,7\n"})
    EXPECT_THAT(outcome.err, HasSubstr(line));
  EXPECT_EQ(scratch.read("out.1.vdb"), "old");
  EXPECT_FALSE(scratch.names().contains("out.2.vdb"));

  EXPECT_EQ(run({"smooth", "out.#.vdb", "-o", "smooth.#.vdb", "--frames", "1,3"}).status, 1);
  EXPECT_EQ(run({"out.#.vdb", "-o", "mesh.#.ply", "--frames", "1,5"}).status, 1);
  EXPECT_THAT(scratch.names(), testing::IsSupersetOf({"smooth.3.vdb", "mesh.5.ply"}));
}

TEST_F(Frames, ThoseThatFailAreListedAsRanges) {
  write_frames(1);
  const Outcome outcome = run_coarse({"in.####.xyz", "-o", "out.#.ply", "--frames", "1-40,-9--3x2,50,60,52-54,7000"});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::EndsWith("drape: 49 of 50 frames failed: 2-40,-9--3x2,50,60,52-54,7000\n"));
}

TEST_F(Frames, AFormatThatSuitsNoneIsWrongUsage) {
  write_frames(2);
  const Outcome outcome = run_coarse({"in.####.xyz", "-o", "out.#.svg", "--frames", "1-2"});
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("the points are 3D"));
}

TEST_F(Frames, AnIndexIsAFinishedFrameOnlyWithAllItsTiles) {
  const Job job{
      .inputs = {"in.#.xyz"}, .outputs = {scratch.path("a.#.vdb")}, .frames = {1, 2, 3, 4}, .skip_existing = true};
  for (const int frame : job.frames) {
    scratch.write(fmt::format("a.{}.tiles.json", frame), frame == 2 ? "" : R"({"drape_tiles": 1, "tiles": [{}, {}]})");
    scratch.write(fmt::format("a.{}.tile-0000.vdb", frame), frame == 3 ? "" : "done");
    if (frame != 4) scratch.write(fmt::format("a.{}.tile-0001.vdb", frame), "done");
  }
  EXPECT_THAT(pending_frames(job), testing::ElementsAre(2, 3, 4));
}

TEST_F(Frames, AReferenceWithFarFewerPointsGetsOneWarning) {
  write_frames(3);
  std::vector<Point> few = read_cloud(scratch.path("in.0001.xyz")).points;
  few.resize(200);
  scratch.write("in.0000.xyz", as_text(few));
  const Outcome outcome = run({"in.####.xyz", "-o", "out.#.ply", "--frames", "0-3"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, HasSubstr("frame 1 has 4000 points, but frame 0, which sets the voxel size, has 200"));
  EXPECT_THAT(outcome.err, testing::Not(HasSubstr("frame 2 has")));
}

TEST_F(Frames, AreAllSmoothedWithTheLengthOfTheFirst) {
  write_frames(1);
  ASSERT_EQ(run({"in.0001.xyz", "-o", "a.1.vdb", "--voxel-size", "0.125"}).status, 0);
  ASSERT_EQ(run({"in.0001.xyz", "-o", "a.2.vdb", "--voxel-size", "0.1"}).status, 0);
  const auto length = [&](const std::string& file) {
    return std::stod(list_grids(scratch.path(file)).at(0).metadata.at("drape_smooth_length"));
  };
  ASSERT_EQ(run({"smooth", "a.2.vdb", "-o", "alone.vdb"}).status, 0);
  EXPECT_EQ(run({"smooth", "a.#.vdb", "-o", "b.#.vdb", "--frames", "0-2"}).status, 1);
  EXPECT_DOUBLE_EQ(length("b.2.vdb"), length("b.1.vdb"));
  EXPECT_NE(length("b.2.vdb"), length("alone.vdb"));
}

TEST_F(Frames, MistakesAreNamed) {
  for (const char* range : {"", "5-1", "1-", "1-9x0", "1,", "1:9", "1-99999999999"})
    expect_failure({"a.#.xyz", "-o", "b.#.ply", "--frames", range}, 2, "--frames takes");
  expect_failure({"a.#.xyz", "-o", "b.#.ply"}, 2, "give its --frames");
  expect_failure({"a.xyz", "-o", "b.#.ply", "--frames", "1-2"}, 2, "an input must have a place");
  expect_failure({"a.#.xyz", "-o", "b.#.ply", "--report", "c.json", "--frames", "1-2"}, 2, "c.json must have a place");
  expect_failure({"a.xyz", "-o", "b.ply", "--skip-existing"}, 2, "needs --frames");
  expect_failure({"a.###.xyz", "-o", "b.#.ply", "--frames", "-2-1"}, 1, "every frame failed: frame -2: a.-02.xyz");
}

using Config = Frames;

TEST_F(Config, SetsWhatNoFlagDoes) {
  write_frames(1);
  scratch.write("a.toml",
                "\xEF\xBB\xBF# A shot\r\nvoxel_size = 0.125  # metres\r\neta=3\r\nframes = 1\r\nhalf = true\r\n"
                "open = false\r\noutput = [\"a b.#.vdb\", c.##.ply]\r\n");
  const Outcome outcome = run({"in.####.xyz", "--config", "a.toml", "--eta", "2"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const GridInfo grid = list_grids(scratch.path("a b.1.vdb")).at(0);
  EXPECT_EQ(grid.voxel_size, 0.125);
  EXPECT_EQ(grid.metadata.at("drape_used_eta"), "2");
  EXPECT_EQ(grid.metadata.at("drape_option_open"), "false");
  EXPECT_EQ(grid.metadata.at("is_saved_as_half_float"), "true");
  EXPECT_TRUE(scratch.names().contains("c.01.ply"));

  scratch.write("smooth.ini", "length = 0.75\noutput = d.vdb\n");
  ASSERT_EQ(run({"smooth", "a b.1.vdb", "--config", "smooth.ini"}).status, 0);
  EXPECT_EQ(list_grids(scratch.path("d.vdb")).at(0).metadata.at("drape_smooth_length"), "0.75");
}

TEST_F(Config, TakesListsAndYieldsToTheGridOfAFlag) {
  write_frames(1);
  ASSERT_EQ(run({"in.0001.xyz", "-o", "like.vdb", "--voxel-size", "0.25"}).status, 0);
  scratch.write("a.toml", "voxel_size = 0.2\ncolumns = [2, 1, 3]\noutput = [\n  'a.vdb',  # first\n\n  'a.ply',\n]\n");
  const Outcome outcome = run({"in.0001.xyz", "--config", "a.toml", "--like", "like.vdb"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(list_grids(scratch.path("a.vdb")).at(0).voxel_size, 0.25);
  EXPECT_FALSE(read_mesh(scratch.path("a.ply")).triangles.empty());
}

TEST_F(Config, TakesNamesAsTheyAreTyped) {
  write_frames(1);
  scratch.write("a.ini",
                "; Old line ends\r  Voxel-Size\t=\t0.25 ; metres\routput = #a;b=c, d.ply\r"
                "output = [\"e\\n # f.ply\" 'caf\xE9.ply' ; two\r g#.ply]\rno_normals = yes");
  const Outcome outcome = run({"in.0001.xyz", "--config", "a.ini"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(scratch.names(), testing::IsSupersetOf({"#a;b=c, d.ply", "e\\n # f.ply", "caf\xE9.ply", "g#.ply"}));
  EXPECT_THAT(scratch.read("g#.ply"), testing::Not(HasSubstr("property float nx")));
}

TEST_F(Config, IsNeverReplacedByAnOutput) {
  write_frames(1);
  ASSERT_EQ(run_coarse({"in.0001.xyz", "-o", "a.vdb"}).status, 0);
  ASSERT_EQ(run_coarse({"plan", "in.0001.xyz", "-o", "plan.json"}).status, 0);
  scratch.write("c.toml", "threads = 1\n");
  for (Arguments command : {Arguments{"in.0001.xyz"}, Arguments{"smooth", "a.vdb"}, Arguments{"merge", "plan.json"}}) {
    command.insert(command.end(), {"-o", "b.ply", "--config", "c.toml", "--report", "./c.toml"});
    expect_failure(command, 1, "c.toml: this output would overwrite an input");
  }
  EXPECT_EQ(scratch.read("c.toml"), "threads = 1\n");
}

TEST_F(Config, MistakesNameTheirLine) {
  const auto expect = [&](const std::string& text, const std::string& cause) {
    scratch.write("a.ini", "\n" + text);
    expect_failure({"a.xyz", "-o", "b.ply", "--config", "a.ini"}, 2, "a.ini: line " + cause);
  };
  expect("voxel = 1", "2: unknown option \"voxel\"");
  expect("config = a.ini", "2: unknown option");
  expect("eta = 0,5", "2: eta: --eta takes a number");
  expect("eta = 1\neta = 2", "3: eta: it is set twice");
  expect("eta = [1, 2]", "2: eta: --eta takes one value");
  expect("open = [true, false]", "2: open: it takes one value");
  expect("output = [ ]", "2: the list is empty");
  expect("eta = # none", "2: a value is missing");
  expect("report = 'a' b", "2: \"b\" follows the value");
  expect("; old\r\r[job]", "4: a file of options has no sections");
  expect("open = perhaps", "2: open: ");
  expect("output = [\n'a.ply',\n", "2: the list does not end");
  expect("output = [\r\n'a.ply'\r\n]\r\nvoxel = 1", "5: unknown option");
  expect("eta: 1", "2: a line must be");
  expect("report = \"a", "2: a quotation mark");
  expect_failure({"a.xyz", "-o", "b.ply", "--config", "none.ini"}, 1, "none.ini: cannot read");
}

}  // namespace
}  // namespace drape::test
