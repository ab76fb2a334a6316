#include "start/orientation_prior.h"

#include <algorithm>
#include <cmath>

#include "band/bins.h"
#include "band/tracking.h"

namespace drape {
namespace {

/// A clean sample stands off at this many spacings or voxels.
constexpr float kOffSpacings = 0.15F;

/// A noisy one must be further by this many times its noise.
constexpr float kOffNoises = 4;

/// At least this many other samples lie at an outlier's foot.
constexpr int kLeastBeneath = 4;

/// Which is to say, within this many spacings of it.
constexpr float kBeneathSpacings = 1.5F;

/// None of them is further from the surface than this share of the loner's distance.
constexpr float kBeneathShare = 0.4F;

}  // namespace

Array<std::uint8_t> find_outliers(const Samples& samples, std::span<const Probe> probes) {
  const auto spacing = [&](std::size_t i) { return std::max(1.0F, samples.local_spacing(i)); };
  const Array<std::uint32_t> off = parallel_select(samples.size(), [&](std::size_t i) {
    const float distance = std::abs(probes[i].value);
    return samples.counts[i] == 1 && distance < kFarVoxels &&
           distance > kOffSpacings * spacing(i) + kOffNoises * samples.noises[i];
  });
  Array<std::uint8_t> outliers = filled(samples.size(), std::uint8_t{0});
  if (off.empty()) return outliers;

  const auto foot = [&](std::size_t i) { return foot_of(samples.positions[i], probes[i]); };
  const auto radius = [&](std::size_t i) { return std::min(kBeneathSpacings * spacing(i), float{kLeafEdge}); };
  const auto add_leaves = [&](std::size_t k, BandBuilder& leaves) {
    leaves.add_around(nearest_coord(foot(off[k])), static_cast<int>(radius(off[k])) + 1);
  };
  BandBuilder around(samples.dimensions);
  around.add_each(off.size(), add_leaves);
  const BandPtr band = around.build();
  const Bins bins(*band, samples.positions, Stencil::kQuadratic);
  parallel_for(off.size(), 16, [&](std::size_t k) {
    const std::uint32_t i = off[k];
    const Vec3d centre = foot(i);
    int beneath = 0;
    for (const LeafIndex leaf : band->neighbours(band->find(leaf_of(nearest_coord(centre))))) {
      if (leaf == kNoLeaf) continue;
      for (const BinnedPoint& other : bins.own(leaf)) {
        if (other.index == i || (samples.positions[other.index] - centre).squaredNorm() > radius(i) * radius(i))
          continue;
        if (std::abs(probes[other.index].value) > kBeneathShare * std::abs(probes[i].value)) return;
        ++beneath;
      }
    }
    outliers[i] = beneath >= kLeastBeneath ? 1 : 0;
  });
  return outliers;
}

}  // namespace drape
