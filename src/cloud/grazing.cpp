#include "cloud/grazing.h"

#include <Eigen/Geometry>
#include <cmath>

namespace drape {
namespace {

/// A plane counts as grazed if its returns are this many times as far apart along the rays as across: 72 degrees.
constexpr double kLeastSlope = 3;

/// Beyond this, 87 degrees, a camera's smeared edge may be as even.
constexpr double kMostSlope = 20;

/// The slopes towards opposite rays cancel to within this share, beyond the noise.
constexpr double kPlaneMisfit = 0.02;

/// One mixed pixel in fifty lies halfway by chance, so this many pairs of opposite rays must agree.
constexpr int kLeastPairs = 2;

/// A face that ends somewhere in the gap after its last return is taken to this many gaps from the one before.
constexpr double kUnknownEnd = 1.5;

/// A return is the last of its shape if the next ray goes further by this many times the distance between rays.
constexpr double kJumpRays = 4;

/// The circle is drawn through returns that are at least this many times the noise apart.
constexpr double kChordNoises = 15;

/// Its last chord is at most this many times the distance between its rays. A longer one ends in a mixed pixel.
constexpr double kLongestChord = 3.5;

/// The circle may pass the last ray by this many times the distance to the next, which missed it.
constexpr double kMostOvershoot = 1.3;

/// The place lies this share of the way to the silhouette. A sheet reaches a little further.
constexpr double kTurnShare = 0.8;

/// Whether the nearest rays lie on more than one line. Those along a spinning LiDAR's ring show a profile, not a
/// surface.
bool is_raster(const RangeImage& image, std::size_t i, const Nearest& around) {
  const auto way = [&](std::uint32_t j) { return Vec3d((image.rays[j] - image.rays[i]).normalized()); };
  const Vec3d furthest = way(around.indices.back());
  return std::ranges::any_of(around.indices, [&](std::uint32_t j) { return way(j).cross(furthest).norm() > 0.5; });
}

}  // namespace

RangeImage::RangeImage(const Vec3d& from, const Array<Vec3d>& points)
    : station(from),
      ranges(parallel_map(points.size(), kPointGrain, [&](std::size_t i) { return (points[i] - from).norm(); })),
      rays(parallel_map(points.size(), kPointGrain,
                        [&](std::size_t i) { return Vec3d((points[i] - from).normalized()); })),
      index(rays) {}

Flanks flanks_of(const RangeImage& image, std::size_t i, const Nearest& around, double noise) {
  const auto slope_to = [&](std::size_t k) {
    return (1 - image.ranges[i] / image.ranges[around.indices[k]]) / std::sqrt(around.squared_distances[k]);
  };
  Flanks best;
  double steepest = kLeastSlope;
  int pairs = 0;
  double narrowest = HUGE_VAL;
  for (std::size_t j = 1; j < around.indices.size(); ++j) {
    const double angle = std::sqrt(around.squared_distances[j]);
    const double error = 6 * noise / (image.ranges[i] * angle);
    const Vec3d mirrored = 2 * image.rays[i] - image.rays[around.indices[j]];
    for (std::size_t k = 1; k < j; ++k) {
      if ((image.rays[around.indices[k]] - mirrored).norm() > angle / 4) continue;
      const double slope = std::abs(slope_to(j));
      if (!(std::abs(slope_to(j) + slope_to(k)) < kPlaneMisfit * slope + error) || slope > kMostSlope) continue;
      ++pairs;
      narrowest = std::min(narrowest, angle);
      if (slope < std::max(steepest, 4 * error)) continue;
      steepest = slope;
      best.returns = {around.indices[j], around.indices[k]};
    }
  }
  best.across = image.ranges[i] * narrowest;
  return best.found() && pairs >= kLeastPairs && is_raster(image, i, around) ? best : Flanks();
}

void fill_between_flanks(const RangeImage& image, std::span<const Flanks> flanks, std::size_t i, double step,
                         std::vector<Vec3d>& places) {
  const Vec3d own = image.point(i);
  for (const std::uint32_t flank : flanks[i].returns) {
    const Vec3d way = image.point(flank) - own;
    double end = 0.5;  // In gaps. The flank fills the other half.
    if (!flanks[flank].found()) {
      // The face ends within the next gap: over the next return if that lies on a wall there, and otherwise anywhere.
      const Vec3d beyond = image.point(image.index.nearest(2 * image.rays[flank] - image.rays[i]));
      const double reached = (beyond - own).dot(way) / way.squaredNorm();
      end = reached >= 1 && reached < 2 ? reached - step / way.norm() / 2 : kUnknownEnd;
    }
    for (int k = 1; k * step < end * way.norm(); ++k) places.emplace_back(own + k * step * way.normalized());
  }
}

std::optional<std::pair<Vec3d, Vec3d>> towards_silhouette(const RangeImage& image, std::size_t i, const Nearest& around,
                                                          double noise) {
  const Vec3d own = image.point(i);
  const Vec3d& ray = image.rays[i];
  for (std::size_t k = 1; k < std::min<std::size_t>(5, around.indices.size()); ++k) {
    const std::uint32_t past = around.indices[k];
    const Vec3d aside = image.rays[past] - ray;
    const double across = image.ranges[i] * aside.norm();
    // A second echo has the same ray.
    if (64 * around.squared_distances[k] <= around.squared_distances.back()) continue;
    if (image.ranges[past] - image.ranges[i] < kJumpRays * across) continue;
    const double stride = std::floor(kChordNoises * noise / across) + 1;
    const Vec3d middle = image.point(image.index.nearest(ray - stride * aside));
    const Vec3d first = image.point(image.index.nearest(ray - 2 * stride * aside));
    const Vec3d a = middle - own;
    const Vec3d b = first - own;
    if (a.norm() > kLongestChord * stride * across || (first - middle).norm() > 1.2 * a.norm()) continue;
    const Vec3d axis = a.cross(b);
    const Vec3d inward = (a.squaredNorm() * b - b.squaredNorm() * a).cross(axis) / (2 * axis.squaredNorm());
    const double radius = inward.norm();
    // The circle must be convex, and pass between the two rays.
    const double cosine = inward.dot(ray) / radius;
    if (!(cosine > 0 && inward.dot(aside) < 0 &&
          radius * (1 - std::sqrt(1 - cosine * cosine)) < kMostOvershoot * across))
      continue;
    const double turn = kTurnShare * std::asin(cosine);
    if (radius * turn < across || !is_raster(image, i, around)) continue;
    const Vec3d normal = Eigen::AngleAxisd(turn, inward.cross(-ray).normalized()) * inward / radius;
    return std::pair(Vec3d(own + inward - radius * normal), normal);
  }
  return std::nullopt;
}

}  // namespace drape
