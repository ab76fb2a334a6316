#include "start/potential.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "cloud/distinct.h"

namespace drape {
namespace {

/// A sample joins at the finest level that suits its noise, and on which its spacing is at most this many voxels.
constexpr float kWidestSpacing = 2.5F;

/// A level's kernel has a Gaussian's variance but not its tails, and the levels add up to only this share of G.
constexpr float kKernelShare = 0.935F;

/// The voxels over those of the level `below`, and those of some `positions`, with few repeats.
Array<Coord> occupied_voxels(Array<Coord> below, std::span<const Vec3d> positions) {
  const auto voxel = [&](std::size_t i) {
    return i < below.size() ? shift_down(below[i], 1) : nearest_coord(positions[i - below.size()]);
  };
  const Array<std::uint32_t> firsts = parallel_select(
      below.size() + positions.size(), [&](std::size_t i) { return i == 0 || voxel(i) != voxel(i - 1); });
  return parallel_map(firsts.size(), kPointGrain, [&](std::size_t k) { return voxel(firsts[k]); });
}

}  // namespace

int Potential::level_of(const Samples& samples, std::size_t i) {
  const float excess = std::max(samples.local_spacing(i) / kWidestSpacing, samples.noises[i] / samples.most_noise());
  return excess < 1 ? 0 : std::ilogb(excess) + 1;
}

Potential::Potential(const Samples& samples) : Potential(samples, nullptr) {}

Potential::Potential(const Samples& samples, BandPtr band) {
  const int dimensions = samples.dimensions;
  // Levels whose voxels exceed the cloud add little but a constant. In 2D they fade more slowly.
  const int top = std::ilogb(bounding_box(samples.positions).sizes().maxCoeff() + 1) + (dimensions == 2 ? 3 : 1);
  const Array<std::uint8_t> joins = parallel_map(samples.size(), kPointGrain, [&](std::size_t i) {
    return static_cast<std::uint8_t>(std::min(level_of(samples, i), top));
  });
  std::size_t left = samples.size();
  // On every level, a sample's charge and the potential that it reads lie within two voxels of it.
  const bool everywhere = band != nullptr;
  Array<Coord> occupied;
  for (int level = 0; level <= top; ++level) {
    Array<std::uint32_t> members =
        parallel_select(left > 0 ? joins.size() : 0, [&](std::size_t i) { return joins[i] == level; });
    left -= members.size();
    const Array<Vec3d> positions = parallel_map(members.size(), kPointGrain, [&](std::size_t i) {
      Vec3d position = samples.positions[members[i]];
      for (int k = 0; k < level; ++k) position = coarser_index(position, dimensions);
      return position;
    });
    if (level > 0 || !band) {
      BandBuilder leaves(dimensions);
      if (everywhere) add_parents(*band, leaves);
      occupied = occupied_voxels(everywhere ? Array<Coord>() : std::move(occupied), positions);
      leaves.add_each(occupied.size(), [&](std::size_t i, BandBuilder& part) { part.add_around(occupied[i], 2); });
      band = leaves.build();
    }
    if (level > 0) transfers_.emplace_back(levels_.back().charge.band(), *band);
    levels_.push_back(
        {std::move(members), Bins(*band, positions, Stencil::kQuadratic), FlatField(band), FlatField(band)});
  }
}

void Potential::evaluate(std::span<const Probe> sources, float fade) {
  const int count = static_cast<int>(levels_.size());
  const int dimensions = levels_[0].charge.band().dimensions();
  for (int k = 0; k < count; ++k) {
    Level& level = levels_[k];
    const float per_voxel = std::ldexp(1.0F, -k);
    splat(level.bins, level.charge, [&](const BinnedPoint& point, Halo& sum) {
      const Probe& source = sources[level.members[point.index]];
      QuadraticStencil(point, dimensions).splat({source.value, per_voxel * source.gradient}, sum);
    });
    if (k > 0) transfers_[k - 1].add_restriction(values_in(levels_[k - 1].charge), level.charge);
  }
  // The splat, the blur and the interpolation have variances of 1/4, 1/2 and 1/4 voxel^2: together, the Gaussian's.
  descend(count, std::numbers::ln2_v<float> / kKernelShare, std::ldexp(fade, 2 - dimensions));
}

void Potential::descend(int count, float weight, float ratio) {
  const auto weight_of = [&](int k) { return weight * std::pow(ratio, static_cast<float>(k)); };
  Level& top = levels_[count - 1];
  top.potential.fill(0);
  for_each_leaf(top.charge.band(), [&](std::size_t leaf) {
    blur_leaf(top.charge, weight_of(count - 1), leaf, top.potential.leaf(leaf), top.potential.leaf(leaf));
  });
  for (int k = count - 2; k >= 0; --k) {
    transfers_[k].prolong(levels_[k + 1].potential, [&, own = weight_of(k)](std::size_t leaf, const float* above) {
      blur_leaf(levels_[k].charge, own, leaf, above, levels_[k].potential.leaf(leaf));
    });
  }
}

Array<Probe> Potential::at_samples(std::span<const Probe> sources, float fade) {
  evaluate(sources, fade);
  Array<Probe> probes = filled(sources.size(), Probe{});
  float per_voxel = 1;
  for (const Level& level : levels_) {
    const Band& band = level.potential.band();
    for_each_leaf(band, [&](std::size_t leaf) {
      if (level.bins.own(leaf).empty()) return;
      const Halo halo(level.potential, leaf, Edge::kZero, 1);
      for (const BinnedPoint& point : level.bins.own(leaf)) {
        const Probe probe = QuadraticStencil(point, band.dimensions()).probe(halo);
        probes[level.members[point.index]] = {probe.value, per_voxel * probe.gradient};
      }
    });
    per_voxel /= 2;
  }
  return probes;
}

Field Potential::on_band(std::span<const Probe> sources) && {
  evaluate(sources, 1);
  return std::move(levels_[0].potential);
}

Field Potential::density(std::span<const float> amounts) {
  const int dimensions = levels_[0].charge.band().dimensions();
  int count = static_cast<int>(levels_.size());
  while (levels_[count - 1].members.empty()) --count;
  for (Level& level : std::span(levels_).first(count)) {
    splat(level.bins, level.charge, [&](const BinnedPoint& point, Halo& sum) {
      const float amount = amounts[level.members[point.index]];
      if (amount != 0) QuadraticStencil(point, dimensions).splat({.value = amount}, sum);
    });
  }
  descend(count, 1, std::ldexp(1.0F, 1 - dimensions));
  return std::exchange(levels_[0].potential, FlatField(levels_[0].charge.band_ptr()));
}

}  // namespace drape
