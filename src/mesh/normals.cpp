#include "mesh/normals.h"

#include <algorithm>
#include <cmath>

#include "util/parallel.h"

namespace drape {
namespace {

/// Triangles are taken in runs of this many.
constexpr std::size_t kBlockTriangles = 256;

// The lowest and the highest vertex in each block of triangles.
Array<std::array<std::uint32_t, 2>> vertex_ranges(const std::vector<Triangle>& triangles) {
  return parallel_map((triangles.size() + kBlockTriangles - 1) / kBlockTriangles, 64, [&](std::size_t block) {
    std::array<std::uint32_t, 2> range{UINT32_MAX, 0};
    for (std::size_t i = block * kBlockTriangles; i < std::min(triangles.size(), (block + 1) * kBlockTriangles); ++i) {
      for (const std::uint32_t corner : triangles[i]) range = {std::min(range[0], corner), std::max(range[1], corner)};
    }
    return range;
  });
}

}  // namespace

Floats to_unit(const Point& vector) {
  const auto [x, y, z] = vector;
  const double scale = 1 / std::sqrt(x * x + y * y + z * z);
  return std::isfinite(scale) && scale > 0 ? to_floats({x * scale, y * scale, z * scale}) : Floats{0, 0, 1};
}

// Each task owns a range of vertices, and adds up the triangles that reach it in their own order. So there are no
// locks, and the sums do not depend on the ranges. A mesh lists neighbours close together, so a task skips most blocks.
std::vector<Floats> vertex_normals(const Mesh& mesh) {
  const std::vector<Point>& vertices = mesh.vertices;
  const auto ranges = vertex_ranges(mesh.triangles);
  std::vector<Floats> normals(vertices.size());
  parallel_ranges(vertices.size(), vertices.size() / 16 + kPointGrain, [&](std::size_t begin, std::size_t end) {
    std::vector<Point> sums(end - begin);
    for (std::size_t block = 0; block < ranges.size(); ++block) {
      if (ranges[block][1] < begin || ranges[block][0] >= end) continue;
      const std::size_t last = std::min(mesh.triangles.size(), (block + 1) * kBlockTriangles);
      for (std::size_t i = block * kBlockTriangles; i < last; ++i) {
        const auto [a, b, c] = mesh.triangles[i];
        if (std::min({a - begin, b - begin, c - begin}) >= sums.size()) continue;
        const Point area = area_vector(vertices[a], vertices[b], vertices[c]);
        for (const std::size_t corner : {a - begin, b - begin, c - begin}) {
          if (corner >= sums.size()) continue;
          for (std::size_t axis = 0; axis < 3; ++axis) sums[corner][axis] += area[axis];
        }
      }
    }
    std::ranges::transform(sums, normals.data() + begin, to_unit);
  });
  return normals;
}

}  // namespace drape
