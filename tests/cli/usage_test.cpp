// Arguments, help, and the commands that reconstruct nothing.
#include "cli/tool_fixture.h"

namespace drape::test {
namespace {

using testing::HasSubstr;
using Usage = ToolFixture;
using Info = ToolFixture;

TEST_F(Usage, HelpNamesEveryFlag) {
  const Outcome outcome = run({"--help"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.err, "");
  for (const char* word : {"--output", "--voxel-size", "--eta", "--threads", "--report", "--up", "info", "demo"}) {
    EXPECT_THAT(outcome.out, HasSubstr(word));
  }
  EXPECT_THAT(run({"info", "--help"}).out, HasSubstr("Usage: drape info"));
}

TEST_F(Usage, VersionIsTheLibrarys) { EXPECT_EQ(run({"--version"}).out, "drape " + std::string(version()) + "\n"); }

// The input does not exist, so each of these must be found before it is read.
TEST_F(Usage, MistakesGiveStatusTwo) {
  expect_failure({}, 2, "no input");
  expect_failure({"a.xyz"}, 2, "no output");
  expect_failure({"a.xyz", "-o"}, 2, "--output");
  expect_failure({"a.xyz", "-o", "b.doc"}, 2, "b.doc: unknown output format");
  expect_failure({"a.xyz", "-o", "b.ply", "-o", "b.ply"}, 2, "twice");
  expect_failure({"a.xyz", "-o", "b.ply", "--colour"}, 2, "--colour");
  expect_failure({"a.xyz", "-o", "b.ply", "--up", "x"}, 2, "--up");
  expect_failure({"a.xyz", "-o", "b.ply", "--half"}, 2, "--half needs a .vdb");
  expect_failure({"a.xyz", "-o", "b.vdb", "--simplify", "1"}, 2, "--simplify needs a mesh");
  expect_failure({"a.xyz", "-o", "b.ply", "--simplify", "0"}, 2, "must be a positive number");
  expect_failure({"a.xyz", "-o", "b.ply", "--attributes", "colour,"}, 2, "--attributes takes");
  expect_failure({"a.xyz", "-o", "b.ply", "--attributes", "normal"}, 2, "cannot carry normals");
  expect_failure({"info"}, 2, "FILE");
  expect_failure({"--eta", "1", "demo"}, 2, "--eta cannot come before \"demo\"");
}

TEST_F(Usage, BadNumbersGiveStatusTwo) {
  for (const char* value : {"", "2mm", "0,5", "0", "-1", "nan"}) {
    expect_failure({"a.xyz", "-o", "b.ply", "--voxel-size", value}, 2, "voxel");
  }
  expect_failure({"a.xyz", "-o", "b.ply", "--eta=-1"}, 2, "eta");
  expect_failure({"a.xyz", "-o", "b.ply", "--threads", "0"}, 2, "--threads is 0");
  expect_failure({"a.xyz", "-o", "b.ply", "--threads", "1.5"}, 2, "whole number");
}

TEST_F(Usage, ArgumentsStayTextInMessages) {
  expect_failure({"a.xyz", "-o", "b.ply", "--eta", "\x1B[2J\n"}, 2, R"(\x1b[2J\x0a)");
}

TEST_F(Usage, OptionsAreSpelledAsFlagsButNotInTheUsersText) {
  expect_failure({"a.xyz", "-o", "b.ply", "--trim", "1"}, 2, "--trim needs --open");
  expect_failure({"my `open` scan.xyz", "-o", "b.ply"}, 1, "my `open` scan.xyz: cannot read");
  scratch.write("a.ply", "ply\nsome `open` words\n");
  expect_failure({"a.ply", "-o", "b.ply"}, 1, "`open`");
  EXPECT_THAT(run({"--help"}).out, testing::Not(HasSubstr("`")));
}

TEST_F(Info, CountsAndBoundsTheFinitePoints) {
  scratch.write("a.xyz", "nan 99 99\n500000.125 -2.5 3\n500001.25 5.5 -6\n");
  EXPECT_EQ(run({"info", "a.xyz", "--json"}).out,
            R"({"points":2,"min":[500000.125,-2.5,-6.0],"max":[500001.25,5.5,3.0],"non_finite":1,"dimensions":3})"
            "\n");
  EXPECT_EQ(
      run({"info", "a.xyz"}).out,
      "points      2\nnon-finite  1\ndimensions  3\nmin         500000.125 -2.5 -6\nmax         500001.25 5.5 3\n");
}

TEST_F(Info, NoPointsHaveNoBounds) {
  scratch.write("a.xyz", "nan nan\n");
  EXPECT_EQ(run({"info", "--json", "a.xyz"}).out, R"({"points":0,"min":null,"max":null,"non_finite":1,"dimensions":2})"
                                                  "\n");
}

TEST_F(Info, AMissingFileFails) { expect_failure({"info", "a.ply", "--json"}, 1, "a.ply: cannot read"); }

}  // namespace
}  // namespace drape::test
