#include "drape/simplify.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "drape/compare.h"
#include "io/samples.h"
#include "mesh/normals.h"
#include "mesh/topology.h"

namespace drape::test {
namespace {

Result simplified(Result result, double tolerance, std::optional<int> threads = {}) {
  simplify(result, {.tolerance = tolerance, .threads = threads});
  return result;
}

Result within_budget(Result result, int triangles, double tolerance = 0, std::optional<int> threads = {}) {
  simplify(result, {.tolerance = tolerance, .threads = threads, .triangles = triangles});
  return result;
}

// Flat, with vertices one unit apart.
Mesh square_sheet(std::uint32_t side) {
  Mesh sheet;
  for (std::uint32_t i = 0; i < side * side; ++i) {
    const std::uint32_t row = i / side;
    sheet.vertices.push_back({1.0 * (i % side), 1.0 * row, 0});
    if (row == 0 || i % side == 0) continue;
    sheet.triangles.push_back({i, i - 1, i - side});
    sheet.triangles.push_back({i - 1, i - side - 1, i - side});
  }
  return sheet;
}

void expect_same_topology(const Mesh& before, const Mesh& after) {
  const Topology expected = measure_topology(before);
  const Topology found = measure_topology(after);
  EXPECT_EQ(found.closed, expected.closed);
  EXPECT_EQ(found.parts, expected.parts);
  EXPECT_EQ(found.genus, expected.genus);
}

// A ring with a ball in its hole: two parts, and a handle that must not close.
Result ring_and_ball() {
  std::vector<Point> points = ball_points(1500);
  for (int step = 0; step < 12'000; ++step) {
    const double around = 2 * std::numbers::pi * step / 12'000;
    const double across = 2 * std::numbers::pi * std::numbers::phi * step;
    const double radius = 3 + 0.7 * std::cos(across);
    points.push_back({radius * std::cos(around), radius * std::sin(around), 0.7 * std::sin(across)});
  }
  return reconstruct(points, {.voxel_size = 0.12});
}

TEST(Simplify, StaysWithinTheToleranceAndKeepsTheTopology) {
  const Result full = ring_and_ball();
  ASSERT_EQ(full.summary.topology.genus, 1);
  for (const double tolerance : {0.02, 1e6}) {
    const Result result = simplified(full, tolerance);
    expect_same_topology(full.mesh, result.mesh);
    EXPECT_LT(result.mesh.triangles.size(), full.mesh.triangles.size() / 4);
    const double distance = compare(result.mesh, full.mesh).hausdorff;
    EXPECT_LE(distance, tolerance);
    EXPECT_NEAR(result.simplification->deviation, distance, 0.1 * distance);
  }
}

// On a sphere of radius 1, the sag of a triangle is known without any search.
TEST(Simplify, KeepsABallRoundAndFacingOutwardOnAnyNumberOfThreads) {
  Result full = reconstruct(ball_points(8000), {.voxel_size = 0.05});
  Attribute& height = full.mesh.attributes.emplace_back(Attribute{.name = "height"});
  for (const Point& vertex : full.mesh.vertices) height.values.push_back(static_cast<float>(vertex[2]));
  const Result result = simplified(full, 0.02, 1);
  const Mesh& mesh = result.mesh;
  for (const Triangle& triangle : mesh.triangles) {
    const Point &a = mesh.vertices[triangle[0]], &b = mesh.vertices[triangle[1]], &c = mesh.vertices[triangle[2]];
    ASSERT_NEAR(std::hypot(a[0] + b[0] + c[0], a[1] + b[1] + c[1], a[2] + b[2] + c[2]) / 3, 1, 0.022);
    ASSERT_GT(
        a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) + a[2] * (b[0] * c[1] - b[1] * c[0]),
        0);
    ASSERT_EQ(mesh.attributes.at(0).values.at(triangle[0]), static_cast<float>(a[2]));
  }
  // Equal triangles with this sag would number 240.
  EXPECT_LT(mesh.triangles.size(), 3 * 240);
  const Result again = simplified(simplified(full, 0.5), 0.02, 3);
  EXPECT_EQ(again.mesh.vertices, mesh.vertices);
  EXPECT_EQ(again.mesh.triangles, mesh.triangles);
}

TEST(Simplify, KeepsTheRimOfASheetAndASpikeOnIt) {
  constexpr std::uint32_t kSide = 21;
  Mesh sheet = square_sheet(kSide);
  sheet.vertices[220][2] = 0.2;
  for (Point& vertex : sheet.vertices) vertex[0] += 5e6;
  const Mesh mesh = simplified({.mesh = sheet}, 0.05).mesh;
  expect_same_topology(sheet, mesh);
  EXPECT_LT(mesh.vertices.size(), 4 * kSide + 20);
  for (std::uint32_t i = 0; i < kSide; ++i) EXPECT_EQ(std::ranges::count(mesh.vertices, sheet.vertices[i]), 1);
  EXPECT_EQ(std::ranges::count(mesh.vertices, sheet.vertices[220]), 1);
}

TEST(Simplify, MeetsABudgetAndKeepsTheTopologyOnAnyNumberOfThreads) {
  const Result full = ring_and_ball();
  for (const int budget : {101, 2000}) {
    const Mesh mesh = within_budget(full, budget, 0, 1).mesh;
    EXPECT_EQ(mesh.triangles.size(), budget / 2 * 2);
    expect_same_topology(full.mesh, mesh);
    EXPECT_EQ(within_budget(full, budget, 0, 3).mesh.triangles, mesh.triangles);
  }
  // It is as near as a tolerance that leaves as many.
  const std::size_t count = simplified(full, 0.03).mesh.triangles.size();
  EXPECT_LT(compare(within_budget(full, static_cast<int>(count)).mesh, full.mesh).hausdorff, 1.2 * 0.03);
  EXPECT_EQ(within_budget(full, 1'000'000).mesh.triangles, full.mesh.triangles);

  // A torus needs 14, and a ball 4.
  EXPECT_THROW(within_budget(full, 16), Error);
  const Result limited = within_budget(full, 100, 0.01);
  EXPECT_LE(compare(limited.mesh, full.mesh).hausdorff, 0.01);
  EXPECT_TRUE(limited.summary.warnings.back().starts_with("the mesh has more `triangles`"));
}

TEST(Simplify, ABudgetSparesTheEdgeOfAPaintedDiscAndTheCornersOfItsSheet) {
  constexpr double kRadius = 18;
  Mesh sheet = square_sheet(61);
  Attribute& paint = sheet.attributes.emplace_back(Attribute{.name = std::string(kColour), .width = 3});
  for (const auto& [x, y, z] : sheet.vertices)
    paint.values.insert(paint.values.end(), 3, std::hypot(x - 30, y - 30) < kRadius ? 1.0F : 0.0F);
  const Mesh mesh = within_budget({.mesh = sheet}, 200).mesh;
  EXPECT_LE(mesh.triangles.size(), 200);
  expect_same_topology(sheet, mesh);
  double area = 0;
  double blurred = 0;
  double white = 0;
  for (const auto& [a, b, c] : mesh.triangles) {
    const std::vector<float>& values = mesh.attributes.at(0).values;
    const double own = area_vector(mesh.vertices[a], mesh.vertices[b], mesh.vertices[c])[2] / 2;
    const double mean = (values[3 * std::size_t{a}] + values[3 * std::size_t{b}] + values[3 * std::size_t{c}]) / 3.0;
    area += own;
    white += own * mean;
    blurred += mean > 0 && mean < 1 ? own : 0;
  }
  EXPECT_NEAR(area, 60 * 60, 1e-9);
  EXPECT_NEAR(white / (std::numbers::pi * kRadius * kRadius), 1, 0.03);
  EXPECT_LT(blurred / (2 * std::numbers::pi * kRadius), 2.5);  // The width of the edge, which was about 1.
}

TEST(Simplify, RefusesWhatItCannotDo) {
  EXPECT_THROW(simplified({.mesh = octahedron()}, 0), OptionError);
  EXPECT_THROW(simplified({.mesh = octahedron()}, std::nan("")), OptionError);
  EXPECT_THROW(within_budget({.mesh = octahedron()}, 3), OptionError);
  EXPECT_THROW(simplified({}, 1), Error);
}

}  // namespace
}  // namespace drape::test
