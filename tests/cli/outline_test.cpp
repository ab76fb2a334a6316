// The main job on points in the plane.
#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "cli/tool_fixture.h"

namespace drape::test {
namespace {

using testing::HasSubstr;

constexpr double kPi = std::numbers::pi;

/// `count` points on a share of a circle around (500000, 20).
std::string arc(double radius, int count, double share = 1) {
  std::string text;
  for (int i = 0; i < count; ++i) {
    const double angle = 2 * kPi * share * i / count;
    text += fmt::format("{} {}\n", 500000 + radius * std::cos(angle), 20 + radius * std::sin(angle));
  }
  return text;
}

/// The `l` records of an OBJ file, relative to that centre.
std::vector<std::vector<Point2>> polylines(const std::string& obj) {
  std::vector<Point2> vertices;
  std::vector<std::vector<Point2>> lines;
  std::istringstream rows(obj);
  for (std::string row; std::getline(rows, row);) {
    std::istringstream words(row.substr(1));
    if (Point p{}; row[0] == 'v' && words >> p[0] >> p[1] >> p[2]) vertices.push_back({p[0] - 500000, p[1] - 20});
    if (row[0] != 'l') continue;
    lines.emplace_back();
    for (std::size_t index = 0; words >> index;) lines.back().push_back(vertices.at(index - 1));
  }
  return lines;
}

double signed_area(const std::vector<Point2>& line) {
  double area = 0;
  for (std::size_t i = 1; i < line.size(); ++i) area += (line[i - 1][0] * line[i][1] - line[i][0] * line[i - 1][1]) / 2;
  return area;
}

using Outlines = ToolFixture;

TEST_F(Outlines, ACircleIsClosedAndRunsCounterClockwise) {
  scratch.write("a.txt", arc(2, 200));
  const Outcome outcome =
      run({"a.txt", "-o", "a.obj", "-o", "a.svg", "-o", "a.png", "--report", "a.json", "--voxel-size", "0.0625"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const auto lines = polylines(scratch.read("a.obj"));
  ASSERT_EQ(lines.size(), 1);
  EXPECT_EQ(lines[0].front(), lines[0].back());
  EXPECT_NEAR(signed_area(lines[0]), 4 * kPi, 0.02);
  for (const auto& [x, y] : lines[0]) ASSERT_NEAR(std::hypot(x, y), 2, 0.005);
  EXPECT_EQ(std::ranges::count(scratch.read("a.svg"), 'L'), lines[0].size() - 2);
  EXPECT_THAT(scratch.read("a.png"), testing::StartsWith("\x89PNG"));
  EXPECT_THAT(scratch.read("a.json"), HasSubstr("\"outlines\""));
}

TEST_F(Outlines, AnOpenArcEndsAtTheTrimLength) {
  scratch.write("a.txt", arc(2, 150, 0.75));
  ASSERT_EQ(run({"a.txt", "-o", "a.obj", "--open", "--trim", "0.1", "--voxel-size", "0.0625"}).status, 0);
  const auto lines = polylines(scratch.read("a.obj"));
  ASSERT_EQ(lines.size(), 1);
  EXPECT_NEAR(lines[0].front()[1], -0.1, 0.04);
  EXPECT_NEAR(std::abs(signed_area(lines[0])), 3 * kPi, 0.3);
}

TEST_F(Outlines, AFormatForOtherDimensionsIsRefused) {
  scratch.write("a.txt", arc(2, 200));
  scratch.write("b.txt", "1.5 2 3\n4 5 6.5\n");
  expect_failure({"a.txt", "-o", "a.vdb"}, 2, "the points are 2D, so the name must end in one of .obj, .png, .svg");
  expect_failure({"b.txt", "-o", "a.svg"}, 2, "the points are 3D");
}

}  // namespace
}  // namespace drape::test
