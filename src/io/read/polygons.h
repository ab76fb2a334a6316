// The faces of a mesh as its file lists them, and triangles that cover just those faces.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "drape/geometry.h"

namespace drape::io {

class Polygons {
 public:
  /// Fewer than three corners make no face.
  void add(std::span<const std::uint32_t> corners);

  /// In the order of the faces, and facing as they do. All corners must be among `points`. `poll` is called now and
  /// then, and may throw.
  std::vector<Triangle> triangles(std::span<const Point> points, const std::function<void()>& poll) const;

 private:
  std::vector<std::uint32_t> corners_;
  std::vector<std::size_t> ends_;  // Of each face among the corners.
};

}  // namespace drape::io
