// Exact distances to a triangle mesh, and points spread over one.
#pragma once

#include <Eigen/Geometry>
#include <cstdint>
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

/// A tree of boxes over a mesh's triangles, which it views. Queries may run on many threads at once.
class MeshDistance {
 public:
  /// `mesh` has at least one triangle.
  explicit MeshDistance(const Mesh& mesh) : MeshDistance(mesh.vertices, mesh.triangles) {}
  MeshDistance(std::span<const Point> vertices, std::span<const Triangle> triangles);

  double operator()(const Vec3d& point) const;

  /// Sets `found` to some triangles, among which are all that meet `box`.
  void find_near(const Eigen::AlignedBox3d& box, std::vector<std::uint32_t>& found) const;

 private:
  void build(std::size_t node, std::size_t begin, std::size_t end, Array<Vec3d>& centres);
  void search(std::size_t node, std::size_t begin, std::size_t end, const Vec3d& point, double& best2) const;

  std::span<const Point> vertices_;
  std::span<const Triangle> triangles_;
  std::vector<std::uint32_t> order_;        // Each node covers a range of it, and its children the two halves.
  std::vector<Eigen::AlignedBox3d> boxes_;  // Node i has children 2 i and 2 i + 1.
};

Array<Vec3d> vertices_of(const Mesh& mesh);

/// `count` points spread by area over a mesh of some area. They are the same on every run.
Array<Vec3d> sample_mesh(const Mesh& mesh, std::size_t count);

/// `distances` is not empty.
Distances order_statistics(std::span<const double> distances);

}  // namespace drape
