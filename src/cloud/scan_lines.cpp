#include "cloud/scan_lines.h"

#include <cmath>

#include "util/parallel.h"
#include "util/statistics.h"

namespace drape {
namespace {

constexpr std::size_t kLineProbes = 101;

/// A point is on a line if this many neighbours are. The next line is sought among the second number.
constexpr std::size_t kNearest = 8;
constexpr std::size_t kFarthest = 1024;

/// A neighbour is on the line if its direction has this cosine with it.
constexpr double kAlong = 0.7;

/// Lines that are five times as far apart as their points still read as a surface.
constexpr std::size_t kLongestHarmless = 11;

/// Fewer points are a wire or a few hoops, and not a scan.
constexpr std::size_t kLeastLeft = 300;

/// How many of the nearest points lie along one line through `point`, or 0 if no other line is near.
std::size_t run_along_line(const NeighbourIndex& index, const Vec3d& point) {
  Nearest nearest;
  for (const std::size_t count : {kNearest, kFarthest}) {
    index.find(point, count + 1, nearest);
    const auto direction = [&](std::size_t rank) {
      return (index.points()[nearest.indices[rank]] - point).normalized();
    };
    const Vec3d line = direction(kNearest);
    // The very nearest may be off the line by their noise.
    for (std::size_t rank = kNearest / 2; rank < nearest.indices.size(); ++rank) {
      if (std::abs(direction(rank).dot(line)) < kAlong) return rank;
    }
  }
  return 0;
}

}  // namespace

std::size_t stride_along_lines(const NeighbourIndex& index) {
  const std::span<const Vec3d> points = index.points();
  if (points.size() < 2 * kLeastLeft) return 1;
  const std::size_t run = median(parallel_map(kLineProbes, 16, [&](std::size_t probe) {
    return run_along_line(index, points[(2 * probe + 1) * points.size() / (2 * kLineProbes)]);
  }));
  // The run reaches as far as the next line on both sides.
  const std::size_t stride = run / 4;
  return run > kLongestHarmless && points.size() / stride >= kLeastLeft ? stride : 1;
}

}  // namespace drape
