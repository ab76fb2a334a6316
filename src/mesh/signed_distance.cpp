#include "drape/distance.h"

#include <cmath>
#include <limits>
#include <optional>

#include "cloud/neighbours.h"
#include "mesh/distance.h"
#include "mesh/full_mesh.h"
#include "mesh/interior.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// Outlines as walls across the plane z = 0, so that the code for meshes serves them too.
Mesh walls_of(const std::vector<Outline>& outlines, double half_height) {
  Mesh walls;
  for (const auto& [vertices, closed] : outlines) {
    const auto first = static_cast<std::uint32_t>(walls.vertices.size());
    for (const auto& [x, y] : vertices) {
      walls.vertices.push_back({x, y, -half_height});
      walls.vertices.push_back({x, y, half_height});
    }
    const auto count = static_cast<std::uint32_t>(vertices.size());
    for (std::uint32_t i = closed ? 0 : 1; i < count; ++i) {
      const std::uint32_t from = first + 2 * ((i + count - 1) % count);
      const std::uint32_t to = first + 2 * i;
      walls.triangles.push_back({from, to, to + 1});
      walls.triangles.push_back({from, to + 1, from + 1});
    }
  }
  return walls;
}

Mesh surface_of(const Result& result) {
  const Mesh& full = full_mesh(result);
  Mesh mesh = result.dimensions == 2 ? walls_of(result.outlines, result.summary.voxel_size)
                                     : Mesh{full.vertices, full.triangles};
  if (mesh.triangles.empty()) throw Error("the result holds no surface");
  return mesh;
}

/// Which way a mesh faces, around the vertex that is nearest to a point.
class Facing {
 public:
  explicit Facing(const Mesh& mesh) : vertices_(vertices_of(mesh)), index_(vertices_) {
    normals_.assign(vertices_.size(), Vec3d::Zero());
    for (const auto& [a, b, c] : mesh.triangles) {
      const Vec3d by_area = (vertices_[b] - vertices_[a]).cross(vertices_[c] - vertices_[a]);
      for (const std::uint32_t corner : {a, b, c}) normals_[corner] += by_area;
    }
  }

  Vec3d near(const Vec3d& point) const {
    Nearest nearest;
    index_.find(point, 1, nearest);
    return nearest.indices.empty() ? Vec3d::Zero() : normals_[nearest.indices[0]].stableNormalized();
  }

 private:
  Array<Vec3d> vertices_;
  NeighbourIndex index_;
  std::vector<Vec3d> normals_;
};

/// Whether a closed mesh encloses a volume above zero. A room that faces in does not.
bool faces_outward(const Mesh& mesh) {
  const auto at = [&](std::uint32_t v) {
    return Vec3d(Vec3d(mesh.vertices[v].data()) - Vec3d(mesh.vertices[0].data()));
  };
  return parallel_sum(mesh.triangles.size(), kPointGrain, [&](std::size_t i) {
           const auto [a, b, c] = mesh.triangles[i];
           return at(a).dot(at(b).cross(at(c)));
         }) >= 0;
}

}  // namespace

class SignedDistance::Surface {
 public:
  explicit Surface(const Result& result)
      : planar_(result.dimensions == 2), mesh_(surface_of(result)), distance_(mesh_) {
    if (result.summary.topology.closed && (planar_ || faces_outward(mesh_))) {
      interior_.emplace(mesh_);
    } else {
      facing_.emplace(mesh_);
    }
  }

  double signed_distance(Point point) const {
    if (planar_) point[2] = 0;
    const Vec3d at(point.data());
    if (!at.allFinite()) return std::numeric_limits<double>::quiet_NaN();
    const double distance = distance_(at);
    return (interior_ ? interior_->contains(point) : behind(at, distance)) ? -distance : distance;
  }

 private:
  /// From behind a sheet, a short step in the direction that it faces leads closer to it. Unlike the side of a vertex's
  /// tangent plane, that holds however near the point is.
  bool behind(const Vec3d& point, double distance) const {
    constexpr double kStep = 1.0 / 64;
    return distance_(point + kStep * distance * facing_->near(point)) < distance;
  }

  bool planar_;
  Mesh mesh_;
  MeshDistance distance_;
  std::optional<Interior> interior_;
  std::optional<Facing> facing_;
};

SignedDistance::SignedDistance(const Result& result) : surface_(std::make_shared<const Surface>(result)) {}

double SignedDistance::operator()(const Point& point) const { return surface_->signed_distance(point); }

std::vector<double> SignedDistance::operator()(std::span<const Point> points) const {
  constexpr std::size_t kGrain = 32;
  std::vector<double> distances(points.size());
  parallel_for(points.size(), kGrain, [&](std::size_t i) { distances[i] = surface_->signed_distance(points[i]); });
  return distances;
}

}  // namespace drape
