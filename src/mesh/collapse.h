// Edge collapses that keep a mesh within a distance of what it was.
#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <vector>

#include "drape/geometry.h"
#include "mesh/buckets.h"
#include "mesh/normals.h"
#include "util/vectors.h"

namespace drape {

inline double squared_distance_to_segment(const Vec3d& point, const Vec3d& from, const Vec3d& to) {
  const Vec3d along = to - from;
  return (from + std::clamp(along.dot(point - from) / along.squaredNorm(), 0.0, 1.0) * along - point).squaredNorm();
}

/// The mesh before any collapse, which new edges and triangles are held against.
class Original {
 public:
  explicit Original(const Mesh& mesh)
      : mesh_(mesh), fans_(fans_of(mesh.triangles, mesh.vertices.size())), normals_(vertex_normals(mesh)) {}

  Vec3d place(std::uint32_t vertex) const { return Vec3d(mesh_.vertices[vertex].data()); }
  Vec3d normal(std::uint32_t vertex) const { return Vec3f(normals_[vertex].data()).cast<double>(); }

  /// Whether the vertex's triangles form one closed ring: it is not on a rim, and no two sheets touch there.
  bool is_interior(std::uint32_t vertex) const {
    if (fans_[vertex].size() < 3) return false;
    const std::uint32_t first = far_side(mesh_.triangles[fans_[vertex][0]], vertex)[0];
    std::uint32_t at = first;
    for (std::size_t left = fans_[vertex].size(); left > 0; --left) {
      at = third_corner(vertex, at);
      if (at == kNone || (at == first) != (left == 1)) return false;
    }
    return true;
  }

  /// Whether the surface runs from one vertex to the other within `tolerance` of the straight line between them. This
  /// follows the cut by an upright plane through both, which is farthest from the line where it crosses an edge.
  bool runs_along(std::uint32_t from, std::uint32_t to, double tolerance) const {
    const Vec3d start = place(from);
    const Vec3d end = place(to);
    const Vec3d rightward = (end - start).cross(normal(from) + normal(to));
    const auto side = [&](std::uint32_t vertex) { return rightward.dot(place(vertex) - start); };
    return std::ranges::any_of(fans_[from], [&](std::uint32_t triangle) {
      auto [right, left] = far_side(mesh_.triangles[triangle], from);
      if (right == to || left == to) return true;
      double right_side = side(right);
      double left_side = side(left);
      if (!(right_side > 0 && left_side <= 0)) return false;
      while (true) {
        const Vec3d crossing = place(right) + right_side / (right_side - left_side) * (place(left) - place(right));
        if (!(squared_distance_to_segment(crossing, start, end) <= tolerance * tolerance)) return false;
        const std::uint32_t ahead = third_corner(left, right);
        if (ahead == to || ahead == from || ahead == kNone) return ahead == to;
        const double ahead_side = side(ahead);
        (ahead_side > 0 ? right : left) = ahead;
        (ahead_side > 0 ? right_side : left_side) = ahead_side;
      }
    });
  }

 private:
  // Of the triangle that runs from `first` to `second`, or `kNone`.
  std::uint32_t third_corner(std::uint32_t first, std::uint32_t second) const {
    for (const std::uint32_t triangle : fans_[first]) {
      const auto [next, last] = far_side(mesh_.triangles[triangle], first);
      if (next == second) return last;
    }
    return kNone;
  }

  const Mesh& mesh_;
  Buckets fans_;
  std::vector<Floats> normals_;
};

/// Fewer triangles over some of the same vertices, with the same topology and rims, and no new crossings. Each edge of
/// `mesh` has two triangles that run along it in opposite directions, or one.
std::vector<Triangle> collapse_edges(const Mesh& mesh, double tolerance);

}  // namespace drape
