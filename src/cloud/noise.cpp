#include "cloud/noise.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "cloud/patch.h"
#include "util/parallel.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// The noise is read at this many places.
constexpr std::size_t kProbes = 1000;

/// Noise above this share of a patch's radius hides which way the patch faces.
constexpr double kReadableNoise = 0.15;

/// A patch thicker than this is mostly a ball, and reads less noise than there is.
constexpr double kBallThickness = 0.2;

/// So a larger one replaces it unless that is this many times as thick.
constexpr double kBallAllowance = 1.2;

/// Edges and thin walls make large jumps too, so the noise is read at this quantile of them.
constexpr double kJumpShare = 0.3;

/// That quantile of a standard normal variable's magnitude.
constexpr double kJumpQuantile = 0.3853;

/// A probe's local noise pools this many probes, which makes it good to about a fifth.
constexpr std::size_t kPooledProbes = 8;

/// A reading is surely noise, and not a thin part seen from too far, if the patches' kurtosis is above this.
constexpr double kNoiseKurtosis = 2.45;

/// What one patch shows.
struct Reading {
  double radius = 0;
  double count = 0;  // The cloud's points within that radius.
  double kurtosis = 0;
  std::vector<double> jumps;
};

/// Layers are sought in patches of this many points.
constexpr std::size_t kLayerPatch = 128;

/// With more than this share of a patch torn, its layers lie one over the other: half of all neighbours are in the
/// other.
constexpr double kOverlaidTorn = 0.36;

/// Two such layers are one surface if their relief is less than this share of the patch's radius, which puts them under
/// two spacings apart.
constexpr double kFlatRelief = 0.21;

/// In a solid there is more evidence, and they may be three apart.
constexpr double kFlatReliefOfSolid = 0.3;

/// A wall has much the same gap all over. Two scans cross, so the narrowest tenth of their gaps is under this share of
/// the widest.
constexpr double kVaryingGap = 0.8;

/// The relief of layers grows by less than this factor when the radius doubles. That of a shape doubles at least.
constexpr double kSteadyRelief = 1.45;

/// Terraces stand off their mean by 0.29 of the step, and the two faces of a wall by half of it.
constexpr double kTerraceRelief = 0.38;

/// The layers' error is the same for many neighbours, so it averages out as slowly as noise this many times as large.
constexpr double kLayerNoise = 2;

/// The spacing and noise of layers that are taken for one surface. Both are zero if there are none.
struct Layering {
  double spacing = 0;
  double noise = 0;
  bool overlaid = false;
};

/// `own_noise` is that within a layer.
Layering layering_at(const Vec3d& place, ThinnedIndices& thinned, double own_noise, const Layers& layers) {
  const NeighbourIndex& index = thinned.every(1);
  Nearest nearest;
  index.find(place, kLayerPatch, nearest);
  const Patch patch(index.points(), nearest.indices, 3);
  const Relief relief = patch.relief();
  if (relief.height < 2.5 * own_noise) return {};
  const double radius = std::sqrt(nearest.squared_distances.back());
  const double spacing = radius * std::sqrt(std::numbers::pi / kLayerPatch);
  const auto wider_relief = [&] {
    Nearest wider;
    thinned.every(4).find(place, kLayerPatch, wider);
    return Patch(thinned.every(4).points(), wider.indices, 3).relief().height;
  };
  const auto is_steady = [&](double most) { return wider_relief() < std::min(most, kSteadyRelief * relief.height); };
  const bool overlaid = relief.torn > kOverlaidTorn;
  if (overlaid && !layers.open && layers.doubled == false) return {};
  if (overlaid) {
    const Vec3d normal = axes_of(index.points(), nearest.indices).directions.col(0);
    std::array<std::size_t, 2> sides{};
    for (const std::uint32_t i : nearest.indices) {
      if (const double along = layers.ray_to(i).dot(normal); along != 0) ++sides[along > 0 ? 1 : 0];
    }
    if (5 * std::min(sides[0], sides[1]) > kLayerPatch) return {};
  }
  // A machined part has exact planes too, but its steps do not go on and on.
  if (const double step = patch.terrace_step();
      step > 0 && (layers.open || (!overlaid && is_steady(kTerraceRelief * step))))
    return {spacing, kLayerNoise * step / std::sqrt(12.0)};
  return overlaid && relief.height < (layers.open ? kFlatRelief : kFlatReliefOfSolid) * radius && is_steady(HUGE_VAL)
             ? Layering{spacing, kLayerNoise * relief.height, true}
             : Layering();
}

class Probes {
 public:
  Probes(std::span<const Vec3d> points, int dimensions)
      : dimensions_(dimensions), readings_(std::min(kProbes, points.size() / 4 + 1)) {
    for (std::size_t i = 0; i < size(); ++i) places_.push_back(points[(2 * i + 1) * points.size() / (2 * size())]);
    const NeighbourIndex index(places_);
    pools_ = parallel_map(size(), 64, [&](std::size_t i) {
      Nearest nearest;
      index.find(places_[i], kPooledProbes, nearest);
      return nearest.indices;
    });
  }

  std::size_t size() const { return readings_.size(); }

  /// Reads the probes `chosen` from patches of `neighbours` points of `index`, which holds every `stride`-th point.
  void read(std::span<const std::size_t> chosen, const NeighbourIndex& index, std::size_t neighbours,
            std::size_t stride) {
    parallel_for(chosen.size(), 16, [&](std::size_t i) {
      Nearest nearest;
      index.find(places_[chosen[i]], neighbours + 1, nearest);
      const Patch patch(index.points(), nearest.indices, dimensions_);
      readings_[chosen[i]] = {std::sqrt(nearest.squared_distances.back()), static_cast<double>(neighbours * stride),
                              patch.kurtosis(), patch.height_jumps()};
    });
  }

  double noise(std::size_t probe) const {
    std::vector<double> pooled;
    for (const std::uint32_t near : pools_[probe])
      pooled.insert(pooled.end(), readings_[near].jumps.begin(), readings_[near].jumps.end());
    return quantile(pooled, kJumpShare) / kJumpQuantile;
  }

  bool looks_like_noise(std::size_t probe) const {
    std::vector<double> kurtoses;
    for (const std::uint32_t near : pools_[probe]) kurtoses.push_back(readings_[near].kurtosis);
    return median(kurtoses) > kNoiseKurtosis;
  }

  /// Where noisy and clean regions meet, a pool reads the clean one. Smoothing a clean strip does less harm than
  /// following the noise in the other, so a probe takes a high reading that three of its pool share.
  double high_reading_near(std::size_t probe, std::span<const double> noises) const {
    std::vector<double> pooled;
    for (const std::uint32_t near : pools_[probe]) pooled.push_back(noises[near]);
    return quantile(pooled, 0.75);
  }

  /// For each probe, the terraces that three of its pool have, or the two layers that six have. Fewer are a step or a
  /// pipe along a wall.
  Array<Layering> find_layers(ThinnedIndices& thinned, std::span<const double> noises, Layers layers) const {
    constexpr std::size_t kFirstLook = 8;  // Most clouds have none, which one probe in this many can tell.
    if (thinned.every(1).points().size() < 32 * kLayerPatch) return {};
    const auto read_every = [&](std::size_t step) {
      return parallel_map(size() / step, 4, [&](std::size_t k) {
        return layering_at(places_[k * step], thinned, noises[k * step], layers);
      });
    };
    const auto layered = [](const Layering& layering) { return layering.noise > 0; };
    constexpr std::size_t kLeastLayered = 8;
    Array<Layering> first = read_every(kFirstLook);
    if (!layers.open && !layers.doubled) {
      const Array<std::uint32_t> overlaid =
          parallel_select(first.size(), [&](std::size_t k) { return first[k].overlaid; });
      const Array<double> gaps =
          parallel_map(overlaid.size(), kPointGrain, [&](std::size_t k) { return first[overlaid[k]].noise; });
      layers.doubled = gaps.size() >= kLeastLayered && quantile(gaps, 0.1) < kVaryingGap * quantile(gaps, 0.9) &&
                       layers.bound_a_solid(parallel_map(overlaid.size(), kPointGrain, [&](std::size_t k) {
                         return places_[overlaid[k] * kFirstLook];
                       }));
      if (!*layers.doubled) std::erase_if(first, [](const Layering& layering) { return layering.overlaid; });
    }
    if (static_cast<std::size_t>(std::ranges::count_if(first, layered)) < kLeastLayered) return {};
    const Array<Layering> own = read_every(1);
    return parallel_map(size(), kPointGrain, [&](std::size_t probe) {
      Array<Layering> pool = pick(own, pools_[probe]);
      std::erase_if(pool, std::not_fn(layered));
      std::ranges::sort(pool, {}, &Layering::noise);
      const bool overlaid = 2 * std::ranges::count(pool, true, &Layering::overlaid) > std::ssize(pool);
      return pool.size() >= (overlaid ? 6 : 3) ? pool[pool.size() / 2] : Layering();
    });
  }

  double thickness(std::size_t probe, double noise) const { return noise / readings_[probe].radius; }

  double spacing(std::size_t probe, double noise) const {
    // A patch's centre and its rim both stand off the surface by the noise, which makes the ball wider than the disc.
    const Reading& reading = readings_[probe];
    const double ball2 = reading.radius * reading.radius;
    const double disc2 = std::max(ball2 - 1.5 * noise * noise, 0.25 * ball2);
    return dimensions_ == 2 ? 2 * std::sqrt(disc2) / reading.count
                            : std::sqrt(std::numbers::pi * disc2 / reading.count);
  }

 private:
  int dimensions_;
  std::vector<Reading> readings_;
  std::vector<Vec3d> places_;
  Array<std::vector<std::uint32_t>> pools_;
};

}  // namespace

// Where noise exceeds the spacing, a small patch is a ball of points, which says nothing of either. So there the
// patches grow until they are flat. If they never are, the flattest stands.
NoiseReading read_noise(const NeighbourIndex& index, std::size_t neighbours, int dimensions, const Layers& layers) {
  // A patch wider than about a quarter of the shape is not local.
  const std::size_t largest_share = dimensions == 2 ? 6 : 16;
  constexpr std::size_t kLargestPatch = 8192;
  constexpr std::size_t kMostNeighbours = 128;  // Larger patches are read from a thinned cloud.
  const std::span<const Vec3d> points = index.points();
  Probes probes(points, dimensions);
  ThinnedIndices thinned(index);
  std::vector<double> noises(probes.size());
  std::vector<double> spacings(probes.size());
  std::vector<bool> sure(probes.size());
  std::vector<std::size_t> open(probes.size());
  std::iota(open.begin(), open.end(), 0);
  std::vector<double> thinnest(probes.size(), std::numeric_limits<double>::infinity());
  const auto record = [&] {
    std::erase_if(open, [&](std::size_t probe) {
      const double noise = probes.noise(probe);
      const double allowance = thinnest[probe] > kBallThickness ? kBallAllowance : 1;
      if (probes.thickness(probe, noise) >= allowance * thinnest[probe]) return false;
      thinnest[probe] = probes.thickness(probe, noise);
      const bool readable = thinnest[probe] <= kReadableNoise;
      noises[probe] = noise;
      spacings[probe] = probes.spacing(probe, noise);
      sure[probe] =
          dimensions == 2 || (readable && probes.looks_like_noise(probe));  // An outline has too few points to tell.
      return readable;
    });
  };
  probes.read(open, index, neighbours, 1);
  record();
  // A few unreadable probes are edges, and not worth more work.
  for (std::size_t count = 2 * neighbours;
       open.size() > probes.size() / 50 && count <= std::min(kLargestPatch, points.size() / largest_share);
       count *= 2) {
    const std::size_t stride = std::bit_ceil((count + kMostNeighbours - 1) / kMostNeighbours);
    probes.read(open, thinned.every(stride), count / stride, stride);
    record();
  }
  const Array<Layering> layerings = !layers.terraces ? Array<Layering>() : probes.find_layers(thinned, noises, layers);
  std::vector<double> gaps;
  for (std::size_t probe = 0; probe < layerings.size(); ++probe) {
    if (layerings[probe].noise <= noises[probe]) continue;
    if (layerings[probe].overlaid && !layers.open) gaps.push_back(2 * layerings[probe].noise / kLayerNoise);
    noises[probe] = layerings[probe].noise;
    spacings[probe] = layerings[probe].spacing;
    sure[probe] = true;
  }

  const double overall = median(noises);
  for (std::size_t probe = 0; probe < probes.size(); ++probe) {
    if (!sure[probe]) noises[probe] = std::min(noises[probe], overall);
  }
  return {.spacing = median(spacings),
          .noise = overall,
          .local_spacing = spacings,
          .local_noise = parallel_map(probes.size(), kPointGrain,
                                      [&](std::size_t i) { return probes.high_reading_near(i, noises); }),
          .thickness = median(thinnest),
          .scan_gap = gaps.empty() ? 0 : median(gaps)};
}

}  // namespace drape
