// Small shapes to write and read.
#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include "drape/io.h"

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

/// A square plate of side 1 around the origin, red where z is positive and blue elsewhere.
inline Cloud two_coloured_plate(double thickness) {
  constexpr int kSteps = 80;
  Cloud cloud{.attributes = {{.name = std::string(kColour), .width = 3}}};
  const auto add = [&](double x, double y, double z) {
    cloud.points.push_back({x, y, z});
    for (const bool lit : {z > 0, false, z <= 0}) cloud.attributes[0].values.push_back(lit ? 1 : 0);
  };
  for (const double side : {-0.5, 0.5}) {
    for (int i = 0; i <= kSteps; ++i) {
      const double along = 1.0 * i / kSteps - 0.5;
      for (int j = 0; j <= kSteps; ++j) add(along, 1.0 * j / kSteps - 0.5, side * thickness);
      for (const double z : {-thickness / 6, thickness / 6}) {
        add(along, side, z);
        add(side, along, z);
      }
    }
  }
  return cloud;
}

}  // namespace drape::test
