// The normals of triangles and vertices.
#pragma once

#include <array>
#include <vector>

#include "drape/geometry.h"

namespace drape {

using Floats = std::array<float, 3>;

inline Floats to_floats(const Point& point, const Point& origin = {}) {
  return {static_cast<float>(point[0] - origin[0]), static_cast<float>(point[1] - origin[1]),
          static_cast<float>(point[2] - origin[2])};
}

/// Twice the triangle's area, times its outward normal.
inline Point area_vector(const Point& a, const Point& b, const Point& c) {
  const Point u{b[0] - a[0], b[1] - a[1], b[2] - a[2]};
  const Point v{c[0] - a[0], c[1] - a[1], c[2] - a[2]};
  return {u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]};
}

/// Of length 1. A zero vector gives the z axis, since formats forbid a zero normal.
Floats to_unit(const Point& vector);

/// The mean of the normals around each vertex, weighted by area, of length 1.
std::vector<Floats> vertex_normals(const Mesh& mesh);

}  // namespace drape
