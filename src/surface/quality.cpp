#include "surface/quality.h"

#include <algorithm>
#include <cmath>

#include "band/sampler.h"
#include "band/tracking.h"
#include "cloud/neighbours.h"
#include "surface/mesh_distance.h"
#include "util/statistics.h"

namespace drape {

Distances order_statistics(std::span<const double> distances) {
  return {.median = median(distances), .p95 = quantile(distances, 0.95), .max = std::ranges::max(distances)};
}

Array<double> distances_to_surface(const Mesh& mesh, const Field& phi, std::span<const Vec3d> points,
                                   double voxel_size) {
  // The level set knows the distance of the points near it. The few others measure theirs to the nearest vertex.
  constexpr float kKnownVoxels = kFarVoxels - 1;
  Array<double> distances(points.size());
  with_sampler(phi, kFarVoxels, points.size(),
               [&](std::size_t i, Sampler& phi_at) { distances[i] = voxel_size * std::abs(phi_at(points[i]).value); });
  const Array<std::uint32_t> far =
      parallel_select(points.size(), [&](std::size_t i) { return distances[i] > voxel_size * kKnownVoxels; });
  if (!far.empty()) {
    const Array<Vec3d> vertices = vertices_of(mesh);
    const Array<double> measured = NeighbourIndex(vertices).distances_from(pick(points, far));
    for (std::size_t i = 0; i < far.size(); ++i) distances[far[i]] = voxel_size * measured[i];
  }
  return distances;
}

}  // namespace drape
