// Only its density tells a room from a box. A scanner sends its rays evenly in all directions, so it leaves
// cos(incidence) / range^2 of them on each unit of area, and it stands at the geometric median of its points. A few
// tripods are fitted as a mixture: each sample is shared among them by that law, and each moves to the median of its
// share by Weiszfeld's step.
#include <cmath>

#include "start/orientation.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// An object is scanned from much the same range all over. In a room the densest tenth is this many times the sparsest.
constexpr double kLeastDensityRange = 4;

constexpr std::size_t kMostTripods = 4;
constexpr int kTripodRounds = 20;

/// Tripods explain the density if they leave less than this share of the spread of its logarithm.
constexpr double kTripodMisfit = 0.6;

/// A statue's density can fit that law by chance, but it has no floor and ceiling. Those are this share of a room.
constexpr float kLeastLevelShare = 0.3F;

/// They face along y or z with this cosine.
constexpr float kLevelCosine = 0.95F;

/// The median distance of the values from their median.
double spread_of(Array<double> values) {
  const double middle = median(values);
  for (double& value : values) value = std::abs(value - middle);
  return median(values);
}

}  // namespace

bool was_seen_from_within(const Samples& samples, const Normals& normals) {
  const auto level_along = [&](int axis) {
    return mean_by_area(
        samples, [&](std::size_t i) { return std::abs(normals[i].normalized()[axis]) > kLevelCosine ? 1.0F : 0.0F; });
  };
  if (std::max(level_along(1), level_along(2)) < kLeastLevelShare) return false;
  const std::size_t count = samples.size();
  const Array<double> log_densities = parallel_map(
      count, kPointGrain, [&](std::size_t i) { return std::log(double{samples.counts[i]} / samples.areas[i]); });
  if (quantile(log_densities, 0.9) - quantile(log_densities, 0.1) < std::log(kLeastDensityRange)) return false;

  std::vector<Vec3d> tripods;
  const auto lit_by = [&](const Vec3d& tripod, std::size_t i) {
    constexpr double kGlancing = 0.02;  // The least cosine, so that a sample which faces no tripod still has a share.
    const Vec3d way = tripod - samples.positions[i];
    return std::max(kGlancing, way.normalized().dot(normals[i].normalized().cast<double>())) / (1 + way.squaredNorm());
  };
  const auto lit = [&](std::size_t i) {
    double sum = 0;
    for (const Vec3d& tripod : tripods) sum += lit_by(tripod, i);
    return sum;
  };
  for (Array<double> excess = log_densities; tripods.size() < kMostTripods;) {
    // The next tripod starts over the sample that has the most points too many.
    const Array<double> surplus =
        parallel_map(count, kPointGrain, [&](std::size_t i) { return excess[i] + std::log(samples.counts[i]); });
    const auto densest = static_cast<std::size_t>(std::ranges::max_element(surplus) - surplus.begin());
    tripods.emplace_back(samples.positions[densest] + 2 * normals[densest].normalized().cast<double>());
    for (int round = 0; round < kTripodRounds; ++round) {
      const Array<double> totals = parallel_map(count, kPointGrain, lit);
      for (Vec3d& tripod : tripods) {
        Eigen::Vector4d sum = Eigen::Vector4d::Zero();
        for (std::size_t i = 0; i < count; ++i) {
          sum += samples.counts[i] * lit_by(tripod, i) / totals[i] / (1 + (tripod - samples.positions[i]).norm()) *
                 samples.positions[i].homogeneous();
        }
        tripod = sum.hnormalized();
      }
    }
    excess = parallel_map(count, kPointGrain, [&](std::size_t i) { return log_densities[i] - std::log(lit(i)); });
    if (spread_of(excess) < kTripodMisfit * spread_of(log_densities)) return true;
  }
  return false;
}

}  // namespace drape
