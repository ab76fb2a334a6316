#include "surface/quality.h"

#include <algorithm>
#include <cmath>

#include "band/bins.h"
#include "band/tracking.h"
#include "cloud/neighbours.h"
#include "surface/mesh_distance.h"
#include "util/statistics.h"

namespace drape {

Distances order_statistics(const std::vector<double>& distances) {
  return {.median = median(distances), .p95 = quantile(distances, 0.95), .max = std::ranges::max(distances)};
}

Distances distances_to_surface(const Mesh& mesh, const Field& phi, std::span<const Vec3d> points, double voxel_size) {
  // The level set knows the distance of the points near it. The few others measure theirs to the nearest vertex.
  constexpr float kKnownVoxels = kFarVoxels - 1;
  const std::vector<Probe> probes = interpolate(phi, points, kFarVoxels);
  std::vector<double> distances;
  distances.reserve(points.size());
  std::vector<Vec3d> far;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (std::abs(probes[i].value) > kKnownVoxels) {
      far.push_back(points[i]);
    } else {
      distances.push_back(voxel_size * std::abs(probes[i].value));
    }
  }
  if (!far.empty()) {
    const std::vector<Vec3d> vertices = vertices_of(mesh);
    for (const double distance : NeighbourIndex(vertices).distances_from(far))
      distances.push_back(voxel_size * distance);
  }
  return order_statistics(distances);
}

}  // namespace drape
