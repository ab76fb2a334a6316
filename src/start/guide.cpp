#include "start/guide.h"

#include <algorithm>
#include <cmath>

#include "band/redistance.h"
#include "band/tracking.h"
#include "start/potential.h"

namespace drape {
namespace {

/// How fast the winding number changes across the surface, for each voxel.
constexpr float kWindingSlope = 0.56F;

/// A winding number within this of 0 is surely outside, and within this of 1 surely inside.
constexpr float kCertain = 0.1F;

/// A sample is resolved when the winding number's slope along its normal is this share of a lone sheet's.
constexpr float kResolvedSlope = 0.3F;
constexpr float kResolvedValue = 0.25F;

/// A sample further from the surface than this many voxels, beyond its noise, is one that the surface misses.
constexpr float kMissedVoxels = 1.0F;

/// The winding surface takes over as the share of missed samples nearby rises from the first of these to the second.
constexpr float kSomeMissed = 0.1F;
constexpr float kManyMissed = 0.3F;

/// Below this density, there are no samples nearby.
constexpr float kNoDensity = 0.01F;

constexpr float kLocalIso = 1.0F;

float ramp(float value, float low, float high) { return std::clamp((value - low) / (high - low), 0.0F, 1.0F); }

}  // namespace

void Guide::find_resolved() {
  const std::vector<Probe> probes = interpolate(winding_, samples_.positions, 0);
  resolved_ = parallel_map(samples_.size(), kPointGrain, [&](std::size_t i) {
    const float lone_slope =
        std::ldexp(kWindingSlope, -Potential::level_of(samples_, i)) / std::hypot(1.0F, 2 * samples_.noise);
    const float slope = probes[i].gradient.dot(normals_[i].normalized()) / lone_slope;
    return ramp(slope, kResolvedSlope, 1.5F * kResolvedSlope) * ramp(std::abs(probes[i].value - 0.5F),
                                                                     kResolvedValue + 0.1F + samples_.noise,
                                                                     kResolvedValue + samples_.noise);
  });
}

Field Guide::first_surface() {
  BandBuilder leaves(samples_.dimensions);
  for (const Vec3d& position : samples_.positions) leaves.add_around(nearest_coord(position), 2 * kLeafEdge);
  winding_ = Potential(samples_, leaves.build()).on_band(dipoles(samples_, normals_));
  find_resolved();
  Field phi(winding_.band_ptr());
  for_each_voxel(phi, [&](std::size_t i, float& value) { value = (0.5F - winding_.values()[i]) / kWindingSlope; });
  EdgeSigns(phi.band()).restore(phi);
  redistance(phi, kFarVoxels);
  return phi;
}

Field Guide::refined_surface(const Field& coarse) {
  Field phi = refine(coarse, leaves_around(samples_));
  Potential potential(samples_, phi.band_ptr());
  winding_ = potential.on_band(dipoles(samples_, normals_));
  find_resolved();

  const std::vector<Probe> probes = interpolate(phi, samples_.positions, kFarVoxels);
  const std::vector<float> missed = parallel_map(samples_.size(), kPointGrain, [&](std::size_t i) {
    const float tolerance = kMissedVoxels * std::max(1.0F, 0.5F * samples_.local_spacing(i)) + 2 * samples_.noise;
    const bool misses = std::abs(probes[i].value) > tolerance || probes[i].gradient.dot(normals_[i]) > 0;
    return misses ? samples_.areas[i] : 0.0F;
  });
  const Field density = potential.density(samples_.areas);
  const Field missed_density = potential.density(missed);
  const std::vector<Probe> at = interpolate(winding_, samples_.positions, 0);
  const Field iso = potential.density(parallel_map(
      samples_.size(), kPointGrain, [&](std::size_t i) { return samples_.areas[i] * (at[i].value - 0.5F); }));
  const EdgeSigns edge(phi);
  for_each_voxel(phi, [&](std::size_t i, float& value) {
    const float blend = ramp(missed_density.values()[i] / (density.values()[i] + kNoDensity), kSomeMissed, kManyMissed);
    const float level = 0.5F + kLocalIso * iso.values()[i] / (density.values()[i] + kNoDensity);
    if (blend > 0)
      value = std::lerp(std::clamp(value, -1.0F, 1.0F), (level - winding_.values()[i]) / kWindingSlope, blend);
  });
  edge.restore(phi);
  confine(phi);
  extend_distance(phi, Hold::kInterface, 2, kFarVoxels);
  return phi;
}

void Guide::confine(Field& phi) {
  constexpr float kJustPast = 0.5F;
  if (winding_.band_ptr() != phi.band_ptr())
    winding_ = Potential(samples_, phi.band_ptr()).on_band(dipoles(samples_, normals_));
  const EdgeSigns edge(phi);
  for_each_voxel(phi, [&](std::size_t i, float& value) {
    const float winding = winding_.values()[i];
    if (value < 0 && winding < kCertain) value = kJustPast;
    if (value >= 0 && winding > 1 - kCertain) value = -kJustPast;
  });
  edge.restore(phi);
}

}  // namespace drape
