#include "mesh/interior.h"

#include <algorithm>
#include <cmath>

#include "mesh/distance.h"
#include "mesh/renumber.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// The lowest and the highest corner of a triangle's box.
std::array<Point, 2> box_of(const Mesh& mesh, const Triangle& triangle) {
  std::array<Point, 2> box{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto at = [&](int corner) { return mesh.vertices[triangle[corner]][axis]; };
    box[0][axis] = std::min({at(0), at(1), at(2)});
    box[1][axis] = std::max({at(0), at(1), at(2)});
  }
  return box;
}

/// Seen along x, 1 if the edge rises through the half line along +y, -1 if it falls through it, and otherwise 0.
/// Both faces of an edge compute the same products, so no ray slips between them or meets both.
int turn(const Point& from, const Point& to) {
  const bool rises = to[2] > 0;
  if (rises == (from[2] > 0)) return 0;
  const Point& low = rises ? from : to;
  const Point& high = rises ? to : from;
  if (low[1] * high[2] <= low[2] * high[1]) return 0;
  return rises ? 1 : -1;
}

/// 1 if the ray from the origin along +x leaves through this face, -1 if it enters by it, and otherwise 0.
int crossing(const Point& a, const Point& b, const Point& c) {
  const int facing = turn(a, b) + turn(b, c) + turn(c, a);
  if (facing == 0 || std::max({a[0], b[0], c[0]}) < 0) return 0;
  if (std::min({a[0], b[0], c[0]}) > 0) return facing;  // The volume is only rounding if the face is seen edge on.
  const double volume =
      a[0] * (b[1] * c[2] - b[2] * c[1]) + b[0] * (c[1] * a[2] - c[2] * a[1]) + c[0] * (a[1] * b[2] - a[2] * b[1]);
  return volume * facing > 0 ? facing : 0;
}

}  // namespace

Interior::Interior(const Mesh& mesh) : mesh_(mesh) {
  constexpr double kRoomForRounding = 1.01;
  constexpr int kMostSizes = 8;  // Each is a quarter of the last.
  const Array<double> widths = parallel_map(mesh.triangles.size(), kPointGrain, [&](std::size_t i) {
    const auto [low, high] = box_of(mesh, mesh.triangles[i]);
    return kRoomForRounding * std::max(high[1] - low[1], high[2] - low[2]);
  });
  const double widest = std::ranges::max(widths);
  for (int size = 0; size < kMostSizes; ++size) {
    const double width = std::ldexp(widest, -2 * size);
    const double least = size + 1 < kMostSizes ? width / 4 : 0;
    const Array<std::uint32_t> chosen =
        parallel_select(widths.size(), [&](std::size_t i) { return widths[i] > least && widths[i] <= width; });
    Array<Entry> entries = parallel_map(chosen.size(), kPointGrain, [&](std::size_t k) {
      return Entry{column_of(box_of(mesh, mesh.triangles[chosen[k]])[0], width), chosen[k]};
    });
    std::ranges::sort(entries, {}, &Entry::column);
    if (!entries.empty()) sizes_.push_back({width, std::move(entries)});
  }
}

Interior::Column Interior::column_of(const Point& point, double width) const {
  const Point& origin = mesh_.vertices.front();
  return {std::floor((point[1] - origin[1]) / width), std::floor((point[2] - origin[2]) / width)};
}

bool Interior::contains(const Point& point) const {
  const auto from_point = [&](std::uint32_t vertex) {
    const Point& at = mesh_.vertices[vertex];
    return Point{at[0] - point[0], at[1] - point[1], at[2] - point[2]};
  };
  int winding = 0;
  for (const auto& [width, entries] : sizes_) {
    const auto [y, z] = column_of(point, width);
    for (const double row : {y - 1, y}) {
      auto entry = std::ranges::lower_bound(entries, Column{row, z - 1}, {}, &Entry::column);
      for (; entry != entries.end() && entry->column[0] == row && entry->column[1] <= z; ++entry) {
        const auto [a, b, c] = mesh_.triangles[entry->triangle];
        winding += crossing(from_point(a), from_point(b), from_point(c));
      }
    }
  }
  return winding > 0;
}

Mesh without_cavities(const Mesh& mesh) {
  const Parts parts = find_parts(mesh);
  std::vector<Point> firsts;
  for (std::size_t vertex = 0; vertex < mesh.vertices.size(); ++vertex) {
    if (parts.of_vertex[vertex] == firsts.size()) firsts.push_back(mesh.vertices[vertex]);
  }
  std::vector<double> volumes(parts.count);
  for (const Triangle& triangle : mesh.triangles) {
    const std::uint32_t part = parts.of_vertex[triangle[0]];
    const std::array<Vec3d, 3> corners = corners_of(mesh.vertices, triangle);
    volumes[part] += (corners[0] - Vec3d(firsts[part].data())).dot(area_vector_of(corners));
  }
  std::vector<Triangle> triangles;
  for (const auto& [a, b, c] : mesh.triangles) {
    if (volumes[parts.of_vertex[a]] < 0) triangles.push_back({b, a, c});
  }
  if (triangles.empty()) return mesh;
  const Mesh cavities = with_triangles({mesh.vertices}, std::move(triangles));
  const Interior interior(cavities);
  std::vector<bool> stays;
  for (std::size_t part = 0; part < parts.count; ++part)
    stays.push_back(volumes[part] >= 0 && !interior.contains(firsts[part]));
  triangles = mesh.triangles;
  std::erase_if(triangles, [&](const Triangle& triangle) { return !stays[parts.of_vertex[triangle[0]]]; });
  return with_triangles(mesh, std::move(triangles));
}

}  // namespace drape
