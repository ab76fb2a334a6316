#include "start/winding_surface.h"

#include <algorithm>
#include <cmath>

#include "band/redistance.h"
#include "band/tracking.h"
#include "start/potential.h"

namespace drape {
namespace {

/// How fast the winding number changes across the surface, for each voxel.
constexpr float kWindingSlope = 0.56F;

/// A sample further from the surface than this many voxels, beyond its noise, is one that the surface misses.
constexpr float kMissedVoxels = 1.0F;

/// The winding surface takes over as the share of missed samples nearby rises from the first of these to the second.
constexpr float kSomeMissed = 0.1F;
constexpr float kManyMissed = 0.3F;

/// Below this area for each voxel, there are no samples nearby.
constexpr float kNoDensity = 0.01F;

/// Close to the distance within a voxel of the surface, and level beyond.
Field winding_level_set(const Samples& samples, const Normals& normals, const BandPtr& band) {
  Field phi = Potential(samples, band).on_band(dipoles(samples, normals));
  const std::span<float> values = phi.values();
  parallel_for(values.size(), 8 * kPointGrain, [&](std::size_t i) { values[i] = (0.5F - values[i]) / kWindingSlope; });
  return phi;
}

/// `amounts` at the samples, spread over about two voxels.
Field spread(const BandPtr& band, const Bins& bins, std::span<const float> amounts) {
  Field field(band);
  splat(bins, field,
        [&](const BinnedPoint& point, Halo& sum) { LinearStencil(point).splat(amounts[point.index], sum); });
  for (int pass = 0; pass < 2; ++pass) {
    Field blurred(band, 0);
    add_blurred(field, 1, blurred);
    field = std::move(blurred);
  }
  return field;
}

}  // namespace

Field winding_surface(const Samples& samples, const Normals& normals) {
  BandBuilder leaves(samples.dimensions);
  for (const Vec3d& position : samples.positions) leaves.add_around(nearest_coord(position), 2 * kLeafEdge);
  Field phi = winding_level_set(samples, normals, leaves.build());
  EdgeSigns(phi.band()).restore(phi);
  redistance(phi, kFarVoxels);
  return phi;
}

void repair_surface(const Samples& samples, const Normals& normals, Field& phi) {
  const std::vector<Probe> probes = interpolate(phi, samples.positions, kFarVoxels);
  const float tolerance = kMissedVoxels + 2 * samples.noise;
  const std::vector<float> missed = parallel_map(samples.size(), kPointGrain, [&](std::size_t i) {
    const bool misses = std::abs(probes[i].value) > tolerance || probes[i].gradient.dot(normals[i]) > 0;
    return misses && Potential::level_of(samples, i) == 0 ? samples.areas[i] : 0.0F;
  });
  if (std::ranges::none_of(missed, [](float area) { return area > 0; })) return;

  const Field winding = winding_level_set(samples, normals, phi.band_ptr());
  const Bins bins(phi.band(), samples.positions, Stencil::kLinear);
  const Field density = spread(phi.band_ptr(), bins, samples.areas);
  const Field missed_density = spread(phi.band_ptr(), bins, missed);
  const EdgeSigns edge(phi);
  const std::span<float> values = phi.values();
  parallel_for(values.size(), 8 * kPointGrain, [&](std::size_t i) {
    const float share = missed_density.values()[i] / (density.values()[i] + kNoDensity);
    if (share <= kSomeMissed) return;
    const float blend = std::min(1.0F, (share - kSomeMissed) / (kManyMissed - kSomeMissed));
    values[i] = std::lerp(std::clamp(values[i], -1.0F, 1.0F), winding.values()[i], blend);
  });
  edge.restore(phi);
  extend_distance(phi, Hold::kInterface, 3, kFarVoxels);
}

}  // namespace drape
