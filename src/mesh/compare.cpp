#include "drape/compare.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cloud/distinct.h"
#include "cloud/neighbours.h"
#include "drape/errors.h"
#include "mesh/distance.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// Each mesh is measured at this many places.
constexpr std::size_t kSamples = 100'000;

/// The default radius, as a share of the reference's diagonal.
constexpr double kRadiusShare = 0.002;

/// A mesh or a cloud: points on it, and the distance to it.
class Shape {
 public:
  Shape(const Mesh& mesh, std::string_view role) {
    for (const Triangle& triangle : mesh.triangles) {
      for (const std::uint32_t v : triangle) {
        if (v >= mesh.vertices.size() || !Vec3d(mesh.vertices[v].data()).allFinite()) {
          throw Error(fmt::format("a triangle of the {} uses vertex {}, which is missing or not finite", role, v));
        }
      }
    }
    points_ = mesh.triangles.empty() ? distinct_points(mesh.vertices, 3).points : sample_mesh(mesh, kSamples);
    if (points_.empty()) throw Error(fmt::format("the {} is empty", role));
    if (mesh.triangles.empty()) {
      cloud_.emplace(points_);
    } else {
      surface_.emplace(mesh);
    }
  }

  const Array<Vec3d>& points() const { return points_; }

  Array<double> distances_from(std::span<const Vec3d> points) const {
    if (cloud_) return cloud_->distances_from(points);
    return parallel_map(points.size(), 256, [&](std::size_t i) { return surface_ ? (*surface_)(points[i]) : 0.0; });
  }

 private:
  Array<Vec3d> points_;
  std::optional<NeighbourIndex> cloud_;
  std::optional<MeshDistance> surface_;
};

double mean(const Array<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double share_within(const Array<double>& distances, double radius) {
  return static_cast<double>(std::ranges::count_if(distances, [&](double d) { return d <= radius; })) /
         static_cast<double>(distances.size());
}

}  // namespace

Comparison compare(const Mesh& shape, const Mesh& reference, const CompareOptions& options) {
  if (options.radius && !(std::isfinite(*options.radius) && *options.radius > 0)) {
    throw OptionError(fmt::format("the radius is {}, and must be a positive number", *options.radius));
  }
  const Shape own(shape, "shape");
  const Shape other(reference, "reference");
  const Array<double> to = other.distances_from(own.points());
  const Array<double> from = own.distances_from(other.points());

  Comparison result{.radius = options.radius.value_or(kRadiusShare * bounding_box(other.points()).diagonal().norm()),
                    .to_reference = order_statistics(to),
                    .from_reference = order_statistics(from)};
  result.chamfer = (mean(to) + mean(from)) / 2;
  result.hausdorff = std::max(result.to_reference.max, result.from_reference.max);
  result.precision = share_within(to, result.radius);
  result.recall = share_within(from, result.radius);
  const double sum = result.precision + result.recall;
  result.f_score = sum > 0 ? 2 * result.precision * result.recall / sum : 0;
  if (options.per_vertex) {
    const Array<double> distances = other.distances_from(vertices_of(shape));
    result.vertex_distances.assign(distances.begin(), distances.end());
  }
  return result;
}

}  // namespace drape
