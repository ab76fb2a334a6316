// The box around a mesh.
#pragma once

#include <algorithm>
#include <span>

#include "drape/geometry.h"

namespace drape::io {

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

}  // namespace drape::io
