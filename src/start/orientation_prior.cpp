#include "start/orientation_prior.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "band/redistance.h"
#include "band/tracking.h"
#include "start/merging.h"
#include "start/potential.h"

namespace drape {
namespace {

/// How fast the winding number changes across the surface, for each voxel.
constexpr float kWindingSlope = 0.56F;

/// A winding number within this of 0 is surely outside, and within this of 1 surely inside.
constexpr float kCertain = 0.1F;

/// A sample further from the surface than this many voxels, beyond its noise, is one that the surface misses.
constexpr float kMissedVoxels = 1.0F;

/// So is one whose normal is known, if the surface has less than this cosine with it: the wall of a bore, say.
constexpr float kFacingCosine = 0.7F;

/// The winding surface starts to take over where this share of the samples nearby is missed.
constexpr float kSomeMissed = 0.1F;

/// It has taken over at this share.
constexpr float kManyMissed = 0.5F;

/// Below this density, there are no samples nearby.
constexpr float kNoDensity = 0.01F;

/// A patch takes in sparser points around the dense ones that it is for. Beyond this spacing, they tell it nothing new.
constexpr float kPatchSpacingVoxels = 3.5F;

float ramp(float value, float low, float high) { return std::clamp((value - low) / (high - low), 0.0F, 1.0F); }

/// The samples in the leaves around those `chosen`.
Array<std::uint32_t> samples_near(const Samples& samples, std::span<const std::uint32_t> chosen) {
  BandBuilder leaves(samples.dimensions);
  for (const std::uint32_t i : chosen) {
    leaves.add_around(nearest_coord(samples.positions[i]),
                      static_cast<int>(std::clamp(2 * samples.local_spacing(i), 4.0F, 16.0F)));
  }
  const BandPtr band = leaves.build();
  const Array<LeafIndex> homes = find_leaves(*band, samples.positions, Stencil::kQuadratic);
  return parallel_select(homes.size(), [&](std::size_t i) { return homes[i] != kNoLeaf; });
}

}  // namespace

template <class Change>
void OrientationPrior::within_band(Field& phi, const Change& change) const {
  const EdgeSigns edge(phi);
  change();
  if (options_.rim != nullptr) {
    options_.rim->restore(phi);
  } else if (solid()) {
    edge.restore(phi);
  }
}

void OrientationPrior::find_winding(const BandPtr& band) {
  take_winding(Potential(samples_, band).on_band(dipoles(samples_, normals_)));
}

void OrientationPrior::take_winding(Field of_samples) {
  winding_ = std::move(of_samples);
  options_.far.add_to(winding_);
  if (!solid() || !options_.air.is_known()) return;
  const Band& band = winding_.band();
  for_each_leaf(band, [&](std::size_t leaf) {
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      float& value = winding_.leaf(leaf)[i];
      if (value > kCertain && options_.air.contains((band.origin(leaf) + voxel_in_leaf(i)).cast<double>())) value = 0;
    }
  });
}

Field OrientationPrior::first_surface() {
  BandBuilder leaves(samples_.dimensions);
  for (const Vec3d& position : samples_.positions) leaves.add_around(nearest_coord(position), 2 * kLeafEdge);
  const BandPtr band = solid() ? leaves.build() : sheet_band(samples_, *leaves.build(), options_.reach_voxels);
  find_winding(band);
  const Array<Probe> probes = interpolate(winding_, samples_.positions, 0);
  const float level = solid() ? 0.5F : mean_by_area(samples_, [&](std::size_t i) { return probes[i].value; });
  Field phi(band);
  for_each_voxel(
      phi, [&](float& value, float winding) { value = (level - winding) / kWindingSlope; }, winding_);
  if (solid()) {
    EdgeSigns(phi.band()).restore(phi);
  } else {
    Array<std::uint32_t> all(samples_.size());
    std::iota(all.begin(), all.end(), 0);
    repair(all, Array<std::uint8_t>(all.size(), 1), phi);
  }
  winding_ = {};
  redistance(phi, kFarVoxels);
  return phi;
}

Field OrientationPrior::refined_surface(const Field& coarse) {
  Field phi = refine(coarse, leaves_around(samples_));
  if (!solid()) move_band(phi, sheet_band(samples_, phi.band(), options_.reach_voxels));
  mend(phi);
  return phi;
}

void OrientationPrior::mend(Field& phi) {
  const Array<Probe> probes = interpolate(phi, samples_.positions, kFarVoxels);
  const Array<std::uint8_t> outliers = find_outliers(samples_, probes);
  weights_ = parallel_map(outliers.size(), kPointGrain, [&](std::size_t i) { return outliers[i] != 0 ? 0.0F : 1.0F; });
  const float least_cosine = solid() && options_.known_normals ? kFacingCosine : 0;
  const Array<std::uint8_t> missed = parallel_map(samples_.size(), kPointGrain, [&](std::size_t i) {
    // Well below the level that its noise allows, the winding number has nothing new to show.
    if (outliers[i] != 0 || samples_.noises[i] > 2 * samples_.most_noise()) return std::uint8_t{0};
    if (options_.rim != nullptr && samples_.local_spacing(i) > kPatchSpacingVoxels) return std::uint8_t{0};
    const float tolerance = kMissedVoxels * std::max(1.0F, 0.5F * samples_.local_spacing(i)) + 2 * samples_.noises[i];
    return static_cast<std::uint8_t>(std::abs(probes[i].value) > tolerance ||
                                     probes[i].gradient.normalized().dot(normals_[i].normalized()) > -least_cosine);
  });
  const Array<std::uint32_t> troubled = flagged_clusters(samples_, missed, kSomeMissed);
  if (troubled.empty() && options_.finest) return;

  const Array<std::uint32_t> near = troubled.empty() ? Array<std::uint32_t>() : samples_near(samples_, troubled);
  // The coarser levels have settled the rest of a huge one.
  const bool everywhere = solid() && !(options_.finest && samples_.size() >= kHugeLevelSamples);
  const BandPtr wanted = everywhere ? phi.band_ptr() : leaves_around(subset(samples_, near)).build();
  if (everywhere) {
    find_winding(wanted);
  } else if (!troubled.empty()) {
    take_winding(winding_near(*wanted, samples_, normals_));
  }
  if (!troubled.empty()) repair(near, missed, phi);
  // Along the rim of a patch, and among its sparse points, the winding number is too rough to overrule the surface.
  if (solid()) confine(options_.rim != nullptr ? *leaves_around(subset(samples_, troubled)).build() : *wanted, phi);
  winding_ = {};
  extend_distance(phi, Hold::kInterface, 1, kFarVoxels);
}

void OrientationPrior::repair(std::span<const std::uint32_t> chosen, std::span<const std::uint8_t> missed,
                              Field& phi) const {
  const Samples part = subset(samples_, chosen);
  const Array<Probe> at_samples = interpolate(winding_, part.positions, 0);
  Potential potential(part, leaves_around(part).build());
  const auto spread = [&](const auto& amount) {
    return potential.density(
        parallel_map(part.size(), kPointGrain, [&](std::size_t i) { return part.areas[i] * amount(i); }));
  };
  const Field density = potential.density(part.areas);
  const Field missing = spread([&](std::size_t i) { return static_cast<float>(missed[chosen[i]]); });
  // In a thin wall the winding number never reaches 1/2. The surface goes where it has the value found at the samples.
  const Field excess = spread([&](std::size_t i) { return at_samples[i].value - 0.5F; });

  const auto blend_leaf = [&](std::size_t from) {
    const LeafIndex leaf = phi.band().find(density.band().leaves()[from]);
    const LeafIndex wound = winding_.band().find(density.band().leaves()[from]);
    for (int i = 0; leaf != kNoLeaf && i < phi.band().leaf_size(); ++i) {
      const float all = density.leaf(from)[i] + kNoDensity;
      const float blend = ramp(missing.leaf(from)[i] / all, kSomeMissed, kManyMissed);
      if (blend == 0) continue;
      const float distance = (0.5F + excess.leaf(from)[i] / all - winding_.leaf(wound)[i]) / kWindingSlope;
      phi.leaf(leaf)[i] = std::lerp(std::clamp(phi.leaf(leaf)[i], -1.0F, 1.0F), distance, blend);
    }
  };
  within_band(phi, [&] { for_each_leaf(density.band(), blend_leaf); });
}

void OrientationPrior::confine(const Band& where, Field& phi) const {
  constexpr float kJustPast = 0.5F;
  const auto confine_leaf = [&](std::size_t k) {
    const LeafIndex leaf = phi.band().find(where.leaves()[k]);
    if (leaf == kNoLeaf) return;
    float* values = phi.leaf(leaf);
    const float* winding = winding_.leaf(winding_.band().find(where.leaves()[k]));
    for (int i = 0, size = where.leaf_size(); i < size; ++i) {
      const float pushed_out = ((values[i] < 0) & (winding[i] < kCertain)) != 0 ? kJustPast : values[i];
      values[i] = ((values[i] >= 0) & (winding[i] > 1 - kCertain)) != 0 ? -kJustPast : pushed_out;
    }
  };
  within_band(phi, [&] { for_each_leaf(where, confine_leaf); });
}

}  // namespace drape
