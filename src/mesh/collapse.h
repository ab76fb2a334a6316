// Edge collapses that keep a mesh within a distance of what it was.
#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <optional>
#include <utility>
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

  /// The next vertex along a rim, in the direction of its triangle. `kNone` unless exactly one rim passes through.
  std::uint32_t next_on_rim(std::uint32_t vertex) const {
    std::uint32_t found = kNone;
    for (const std::uint32_t triangle : fans_[vertex]) {
      const std::uint32_t next = far_side(mesh_.triangles[triangle], vertex)[0];
      if (third_corner(next, vertex) == kNone && std::exchange(found, next) != kNone) return kNone;
    }
    return found;
  }

  /// Whether a rim runs from one vertex to the other within `tolerance` of the straight line between them.
  bool rim_runs_along(std::uint32_t from, std::uint32_t to, double tolerance) const {
    for (std::uint32_t at = next_on_rim(from); at != to; at = next_on_rim(at)) {
      if (at == kNone || at == from) return false;
      if (!(squared_distance_to_segment(place(at), place(from), place(to)) <= tolerance * tolerance)) return false;
    }
    return true;
  }

  /// Whether the surface runs from one vertex to the other within `tolerance` of the straight line between them. This
  /// follows the cut by an upright plane through both, which is farthest from the line where it crosses an edge. If
  /// the cut `may_leave` the surface over a rim, it is followed only that far.
  bool runs_along(std::uint32_t from, std::uint32_t to, double tolerance, bool may_leave) const {
    if (may_leave && !is_interior(from)) return !is_interior(to) || runs_along(to, from, tolerance, may_leave);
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
        if (ahead == kNone) return may_leave;
        if (ahead == to || ahead == from) return ahead == to;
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

/// A triangle, with its first corner at the vertex that moves or at the one that it moves to.
struct MovedFace {
  std::uint32_t index = 0;
  Triangle corners{};
  std::array<Vec3d, 3> places{};
  Vec3d area;  ///< Twice the area, times the normal.

  MovedFace(const Original& original, std::uint32_t triangle, const Triangle& vertices)
      : index(triangle), corners(vertices) {
    for (int i = 0; i < 3; ++i) places[i] = original.place(corners[i]);
    area = side(0).cross(side(1));
  }

  Vec3d side(int i) const { return places[(i + 1) % 3] - places[i]; }
  double roundness() const {
    return area.norm() / 2 / (side(0).squaredNorm() + side(1).squaredNorm() + side(2).squaredNorm());
  }

  bool is_over(const Vec3d& point, double tolerance) const {
    const double height = area.dot(point - places[0]);
    if (height * height > tolerance * tolerance * area.squaredNorm()) return false;
    const auto inside = [&](int i) { return area.cross(side(i)).dot(point - places[i]) >= 0; };
    return inside(0) && inside(1) && inside(2);
  }

  bool is_beside(const Vec3d& point, double tolerance) const {
    const auto near = [&](int i) {
      return squared_distance_to_segment(point, places[i], places[(i + 1) % 3]) <= tolerance * tolerance;
    };
    return near(0) || near(1) || near(2);
  }

  /// How much each corner counts at the point, as seen from above. None is negative, and they sum to 1.
  Vec3d weights_at(const Vec3d& point) const {
    Vec3d weights;
    for (int i = 0; i < 3; ++i) weights[(i + 2) % 3] = std::max(area.cross(side(i)).dot(point - places[i]), 0.0);
    return weights / weights.sum();
  }
};

/// Fewer triangles over some of the same vertices, with the same topology and rims, and no new crossings. Each edge of
/// `mesh` has two triangles that run along it in opposite directions, or one.
///
/// With a `budget`, the tolerance grows from almost nothing until that many triangles are left, or it reaches the one
/// given. Changes of colour then count as errors too, and rims lose vertices like the rest.
std::vector<Triangle> collapse_edges(const Mesh& mesh, double tolerance, std::optional<std::size_t> budget);

}  // namespace drape
