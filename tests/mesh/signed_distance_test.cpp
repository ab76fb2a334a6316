// Signed distances against shapes whose own are known exactly.
#include "drape/distance.h"

#include <gtest/gtest.h>

#include "shapes.h"

namespace drape::test {
namespace {

/// Points at every scale from the middle of a shape of about unit size to far outside it.
std::vector<Point> queries(const Vec3d& centre = Vec3d::Zero()) {
  Random random(7);
  std::vector<Point> points;
  for (const double reach : {0.5, 1.0, 1.5, 3.0, 1000.0}) {
    for (int i = 0; i < 200; ++i) points.push_back(to_point(centre + reach * random.in_cube()));
  }
  return points;
}

template <class Exact>
double largest_error(const Result& result, const std::vector<Point>& points, const Exact& exact) {
  const std::vector<double> found = SignedDistance(result)(points);
  double largest = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double error = std::abs(found.at(i) - exact(to_vector(points[i])));
    if (!(error <= largest)) largest = error;
  }
  return largest;
}

/// The cube from -1 to 1, of twelve triangles.
Result cube() {
  Result result{.summary = {.topology = {.closed = true}}};
  for (int corner = 0; corner < 8; ++corner) {
    result.mesh.vertices.push_back(to_point(2 * cube_corner(corner).cast<double>() - Vec3d::Ones()));
  }
  result.mesh.triangles = {{0, 1, 3}, {0, 3, 2}, {4, 6, 7}, {4, 7, 5}, {0, 4, 5}, {0, 5, 1},
                           {2, 3, 7}, {2, 7, 6}, {0, 2, 6}, {0, 6, 4}, {1, 5, 7}, {1, 7, 3}};
  return result;
}

TEST(SignedDistance, IsExactInLineWithVerticesEdgesAndFaces) {
  const std::vector<double> steps = {-3, -1, -0.5, 0, 0.5, 1, 3};
  std::vector<Point> lattice;
  for (const double x : steps) {
    for (const double y : steps) {
      for (const double z : steps) lattice.push_back({x, y, z});
    }
  }
  EXPECT_LT(largest_error(cube(), lattice, Box{}), 1e-14);
}

TEST(SignedDistance, HoldsFarBeyondTheBandOfAGeoreferencedTorus) {
  const Torus torus{.centre = {500'000, 5'400'000, 300}};
  EXPECT_LT(largest_error(reconstruct(sample(torus, 6000)), queries(torus.centre), torus), 0.01);
}

TEST(SignedDistance, IsPositiveInACavity) {
  Result hollow = cube();
  const Mesh outer = hollow.mesh;
  hollow.mesh.vertices = joined(outer.vertices, moved(outer.vertices, 0.4));
  for (const auto& [a, b, c] : outer.triangles) hollow.mesh.triangles.push_back({a + 8, c + 8, b + 8});
  const auto exact = [](const Vec3d& p) { return std::max(Box{}(p), -Box{Vec3d::Constant(0.4)}(p)); };
  EXPECT_LT(largest_error(hollow, queries(), exact), 1e-9);
}

TEST(SignedDistance, IsNegativeAtAnyDepthBehindASheet) {
  std::vector<Point> dome = sample(Sphere{}, 8000);
  std::erase_if(dome, [](const Point& p) { return p[2] < 0.3; });
  const Result result = reconstruct(dome, {.open = true});
  ASSERT_FALSE(result.summary.topology.closed);
  std::erase_if(dome, [](const Point& p) { return p[2] < 0.9; });
  for (const double radius : {0.3, 0.99, 1.01, 50.0}) {
    EXPECT_LT(largest_error(result, moved(dome, radius), Sphere{}), 0.005) << radius;
  }
}

TEST(SignedDistance, MeasuresToOutlinesAndIgnoresZ) {
  std::vector<Point2> ring;
  for (int i = 0; i < 600; ++i) ring.push_back({std::cos(kPi * i / 300), std::sin(kPi * i / 300)});
  const auto exact = [](const Vec3d& p) { return p.head<2>().norm() - 1; };
  Result result = reconstruct(ring);
  EXPECT_LT(largest_error(result, queries(), exact), 0.002);

  result.outlines = {{.vertices = {{-1, 0}, {0, 0}, {1, 0}}, .closed = false}};
  result.summary.topology.closed = false;
  const SignedDistance distance(result);
  EXPECT_DOUBLE_EQ(distance({0.5, 2, 9}), -2);
  EXPECT_DOUBLE_EQ(distance({4, -4, 9}), 5);
}

TEST(SignedDistance, GivesNanOnlyForPointsThatAreNotFinite) {
  const SignedDistance distance(cube());
  EXPECT_TRUE(std::isnan(distance({0, std::nan(""), 0})));
  EXPECT_TRUE(std::isnan(distance({std::numeric_limits<double>::infinity(), 0, 0})));
  EXPECT_DOUBLE_EQ(distance({0, 0, -1e100}), 1e100);
  EXPECT_TRUE(distance(std::vector<Point>()).empty());
}

TEST(SignedDistance, RefusesAResultWithoutASurface) { EXPECT_THROW(SignedDistance{Result()}, Error); }

}  // namespace
}  // namespace drape::test
