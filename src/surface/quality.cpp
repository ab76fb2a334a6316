#include "surface/quality.h"

#include <algorithm>
#include <cmath>

#include "band/bins.h"
#include "band/tracking.h"
#include "cloud/neighbours.h"
#include "util/statistics.h"

namespace drape {

Distances distances_to_surface(const Mesh& mesh, const Field& phi, std::span<const Vec3d> points, double voxel_size) {
  // The level set knows the distance of the points near it. The few others measure theirs to the nearest vertex.
  constexpr float kKnownVoxels = kFarVoxels - 1;
  const std::vector<Probe> probes = interpolate(phi, points, kFarVoxels);
  std::vector<float> distances =
      parallel_map(points.size(), kPointGrain, [&](std::size_t i) { return std::abs(probes[i].value); });
  std::vector<std::size_t> far;
  for (std::size_t i = 0; i < distances.size(); ++i) {
    if (distances[i] > kKnownVoxels) far.push_back(i);
  }
  if (!far.empty()) {
    const std::vector<Vec3d> vertices =
        parallel_map(mesh.vertices.size(), kPointGrain, [&](std::size_t v) { return Vec3d(mesh.vertices[v].data()); });
    const NeighbourIndex index(vertices);
    parallel_ranges(far.size(), 256, [&](std::size_t begin, std::size_t end) {
      Nearest nearest;
      for (const std::size_t i : std::span(far).subspan(begin, end - begin)) {
        index.find(points[i], 1, nearest);
        distances[i] = static_cast<float>(std::sqrt(nearest.squared_distances[0]));
      }
    });
  }
  return {.median = voxel_size * median(distances),
          .p95 = voxel_size * quantile(distances, 0.95),
          .max = voxel_size * std::ranges::max(distances)};
}

}  // namespace drape
