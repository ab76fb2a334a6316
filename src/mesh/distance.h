// Exact distances to a triangle mesh, and points spread over one.
#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "drape/geometry.h"
#include "drape/summary.h"
#include "util/array.h"
#include "util/vectors.h"

namespace drape {

inline std::array<Vec3d, 3> corners_of(std::span<const Point> vertices, const Triangle& triangle) {
  return {Vec3d(vertices[triangle[0]].data()), Vec3d(vertices[triangle[1]].data()),
          Vec3d(vertices[triangle[2]].data())};
}

/// Twice the triangle's area, times its normal.
inline Vec3d area_vector_of(const std::array<Vec3d, 3>& corners) {
  return (corners[1] - corners[0]).cross(corners[2] - corners[0]);
}

/// The place on a mesh that is nearest to a point.
struct Foot {
  std::uint32_t triangle = 0;
  Vec3d place = Vec3d::Zero();
  double squared_distance = HUGE_VAL;
};

/// The place on one triangle.
Vec3d nearest_on(const std::array<Vec3d, 3>& corners, const Vec3d& point);

/// A tree of boxes over a mesh's triangles, which it views. Queries may run on many threads at once.
class MeshDistance {
 public:
  /// `mesh` has at least one triangle.
  explicit MeshDistance(const Mesh& mesh) : MeshDistance(mesh.vertices, mesh.triangles) {}
  MeshDistance(std::span<const Point> vertices, std::span<const Triangle> triangles);

  double operator()(const Vec3d& point) const { return std::sqrt(foot_of(point).squared_distance); }

  Foot foot_of(const Vec3d& point) const;

  /// Whether any triangle is within `reach` of the point.
  bool is_near(const Vec3d& point, double reach) const;

  /// Whether a ray meets any triangle but the one that it starts on.
  bool is_hit(const Vec3d& start, const Vec3d& direction, std::uint32_t own) const {
    return hit(start, direction, own, true) < HUGE_VAL;
  }

  /// How many times `direction` it runs before that. Infinite if it meets none.
  double first_hit(const Vec3d& start, const Vec3d& direction, std::uint32_t own) const {
    return hit(start, direction, own, false);
  }

  std::array<Vec3d, 3> corners(std::size_t triangle) const { return corners_of(vertices_, triangles_[triangle]); }

  /// Node 1 is the root, and node i has the children 2 i and 2 i + 1.
  std::size_t node_count() const { return boxes_.size(); }

  /// Calls `visit(node, triangle)` for the triangles of each leaf that `enter(node, its box)` lets the walk reach.
  template <class Enter, class Visit>
  void walk(const Enter& enter, const Visit& visit) const {
    std::array<std::array<std::size_t, 3>, 64> stack;  // A node and its range. Each level adds one.
    stack[0] = {1, 0, order_.size()};
    for (std::size_t depth = 1; depth > 0;) {
      const auto [node, begin, end] = stack[--depth];
      if (!enter(node, boxes_[node])) continue;
      if (end - begin <= kBucket) {
        for (std::size_t i = begin; i < end; ++i) visit(node, order_[i]);
      } else {
        stack[depth++] = {2 * node, begin, std::midpoint(begin, end)};
        stack[depth++] = {2 * node + 1, std::midpoint(begin, end), end};
      }
    }
  }

  /// Sets `found` to some triangles, among which are all that meet `box`.
  void find_near(const Eigen::AlignedBox3d& box, std::vector<std::uint32_t>& found) const;

 private:
  /// The most triangles in a leaf of the tree.
  static constexpr std::size_t kBucket = 8;

  void build(std::size_t node, std::size_t begin, std::size_t end, Array<Vec3d>& centres);
  void search(std::size_t node, std::size_t begin, std::size_t end, const Vec3d& point, Foot& best) const;
  double hit(const Vec3d& start, const Vec3d& direction, std::uint32_t own, bool any_will_do) const;

  std::span<const Point> vertices_;
  std::span<const Triangle> triangles_;
  std::vector<std::uint32_t> order_;  // Each node covers a range of it, and its children the two halves.
  std::vector<Eigen::AlignedBox3d> boxes_;
};

Array<Vec3d> vertices_of(const Mesh& mesh);

double area_of(const Mesh& mesh);

/// `count` places spread by area over a mesh of some area. They are the same on every run.
Array<Foot> sample_faces(const Mesh& mesh, std::size_t count);
Array<Vec3d> sample_mesh(const Mesh& mesh, std::size_t count);

/// `distances` is not empty.
Distances order_statistics(std::span<const double> distances);

}  // namespace drape
