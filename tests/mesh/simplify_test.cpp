#include "drape/simplify.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "drape/compare.h"
#include "io/samples.h"
#include "mesh/topology.h"

namespace drape::test {
namespace {

Result simplified(Result result, double tolerance, std::optional<int> threads = {}) {
  simplify(result, {.tolerance = tolerance, .threads = threads});
  return result;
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
  Mesh sheet;
  for (std::uint32_t i = 0; i < kSide * kSide; ++i) {
    const std::uint32_t row = i / kSide;
    sheet.vertices.push_back({5e6 + i % kSide, 1.0 * row, i == 220 ? 0.2 : 0});
    if (row == 0 || i % kSide == 0) continue;
    sheet.triangles.push_back({i, i - 1, i - kSide});
    sheet.triangles.push_back({i - 1, i - kSide - 1, i - kSide});
  }
  const Mesh mesh = simplified({.mesh = sheet}, 0.05).mesh;
  expect_same_topology(sheet, mesh);
  EXPECT_LT(mesh.vertices.size(), 4 * kSide + 20);
  for (std::uint32_t i = 0; i < kSide; ++i) EXPECT_EQ(std::ranges::count(mesh.vertices, sheet.vertices[i]), 1);
  EXPECT_EQ(std::ranges::count(mesh.vertices, sheet.vertices[220]), 1);
}

TEST(Simplify, RefusesWhatItCannotDo) {
  EXPECT_THROW(simplified({.mesh = octahedron()}, 0), OptionError);
  EXPECT_THROW(simplified({.mesh = octahedron()}, std::nan("")), OptionError);
  EXPECT_THROW(simplified({}, 1), Error);
}

}  // namespace
}  // namespace drape::test
