#include "cloud/noise.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "cloud/patch.h"
#include "util/parallel.h"
#include "util/statistics.h"

namespace drape {
namespace {

constexpr std::size_t kProbes = 1000;

/// Noise above this share of a patch's radius hides which way the patch faces.
constexpr double kReadableNoise = 0.15;

/// Edges and thin walls make large jumps too, so the noise is read from the smaller ones. Of a standard normal
/// variable's magnitudes, this share lies below that value.
constexpr double kJumpShare = 0.3;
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
NoiseReading read_noise(const NeighbourIndex& index, std::size_t neighbours, int dimensions) {
  // A patch wider than about a quarter of the shape is not local.
  const std::size_t largest_share = dimensions == 2 ? 6 : 16;
  constexpr std::size_t kLargestPatch = 8192;
  constexpr std::size_t kMostNeighbours = 128;  // Larger patches are read from a thinned cloud.
  const std::span<const Vec3d> points = index.points();
  Probes probes(points, dimensions);
  std::vector<double> noises(probes.size());
  std::vector<double> spacings(probes.size());
  std::vector<bool> sure(probes.size());
  std::vector<std::size_t> open(probes.size());
  std::iota(open.begin(), open.end(), 0);
  std::vector<double> thinnest(probes.size(), std::numeric_limits<double>::infinity());
  const auto record = [&] {
    std::erase_if(open, [&](std::size_t probe) {
      const double noise = probes.noise(probe);
      if (probes.thickness(probe, noise) >= thinnest[probe]) return false;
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
    if (count <= kMostNeighbours) {
      probes.read(open, index, count, 1);
    } else {
      const std::size_t stride = (count + kMostNeighbours - 1) / kMostNeighbours;
      const Array<Vec3d> thinned =
          parallel_map(points.size() / stride, kPointGrain, [&](std::size_t i) { return points[i * stride]; });
      probes.read(open, NeighbourIndex(thinned), count / stride, stride);
    }
    record();
  }
  const double overall = median(noises);
  for (std::size_t probe = 0; probe < probes.size(); ++probe) {
    if (!sure[probe]) noises[probe] = std::min(noises[probe], overall);
  }
  return {.spacing = median(spacings),
          .noise = overall,
          .local_spacing = spacings,
          .local_noise = parallel_map(probes.size(), kPointGrain,
                                      [&](std::size_t i) { return probes.high_reading_near(i, noises); })};
}

}  // namespace drape
