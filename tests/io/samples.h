// Small shapes to write and read.
#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include "drape/geometry.h"

namespace drape::test {

/// Faces outward. Its corners lie `radius` from `centre`, on the axes.
inline Mesh octahedron(const Point& centre = {}, double radius = 1) {
  Mesh mesh{.vertices = std::vector<Point>(6, centre),
            .triangles = {{0, 2, 4}, {2, 1, 4}, {1, 3, 4}, {3, 0, 4}, {2, 0, 5}, {1, 2, 5}, {3, 1, 5}, {0, 3, 5}}};
  for (std::size_t corner = 0; corner < 6; ++corner)
    mesh.vertices[corner][corner / 2] += corner % 2 == 0 ? radius : -radius;
  return mesh;
}

/// Evenly spread over the sphere of radius 1, along a Fibonacci spiral.
inline std::vector<Point> ball_points(int count, const Point& centre = {}) {
  std::vector<Point> points;
  for (int index = 0; index < count; ++index) {
    const double z = 1 - (2 * index + 1.0) / count;
    const double ring = std::sqrt(1 - z * z);
    const double angle = 2 * std::numbers::pi * std::numbers::phi * index;
    points.push_back({centre[0] + ring * std::cos(angle), centre[1] + ring * std::sin(angle), centre[2] + z});
  }
  return points;
}

}  // namespace drape::test
