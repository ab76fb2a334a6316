// The box around a mesh, and the size of its triangles.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "drape/geometry.h"

namespace drape {

struct Bounds {
  Point low{};
  Point high{};

  double side(std::size_t axis) const { return high[axis] - low[axis]; }
  double longest_side() const { return std::max({side(0), side(1), side(2)}); }
  double centre(std::size_t axis) const { return low[axis] + side(axis) / 2; }
};

/// All zero for no points.
inline Bounds bounds_of(std::span<const Point> points) {
  if (points.empty()) return {};
  Bounds bounds{points[0], points[0]};
  for (const Point& point : points) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      bounds.low[axis] = std::min(bounds.low[axis], point[axis]);
      bounds.high[axis] = std::max(bounds.high[axis], point[axis]);
    }
  }
  return bounds;
}

/// From a sample of the triangles. Zero without any.
inline double mean_edge_length(const Mesh& mesh) {
  const std::size_t stride = mesh.triangles.size() / 1024 + 1;
  double sum = 0;
  double count = 0;
  for (std::size_t index = 0; index < mesh.triangles.size(); index += stride, ++count) {
    const Point& a = mesh.vertices[mesh.triangles[index][0]];
    const Point& b = mesh.vertices[mesh.triangles[index][1]];
    sum += std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
  }
  return count > 0 ? sum / count : 0;
}

}  // namespace drape
