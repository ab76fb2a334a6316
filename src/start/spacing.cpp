#include "start/spacing.h"

#include <cmath>
#include <numbers>

#include "cloud/distinct.h"
#include "cloud/neighbours.h"
#include "cloud/patch.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// The volume around a particle is read from this many neighbours.
constexpr std::size_t kVolumeNeighbours = 40;

/// The mean distance to the nearest two particles, in spacings: 0.95 on a lattice, and 0.82 in a jittered sheet.
constexpr double kNearestTwo = 0.92;

/// Whether the neighbours fill a ball around the first of them.
bool is_surrounded(std::span<const Vec3d> centres, const Nearest& nearest) {
  constexpr double kMostOffCentre = 0.13;  // Of the radius. On a flat surface it is 0.38.
  constexpr double kLeastRoundness = 0.65;
  constexpr double kMostGrowth =
      1.62;  // Of the radius, from a third of them to all: 1.44 in a volume, 1.73 in a sheet.
  const std::vector<double>& squares = nearest.squared_distances;
  Vec3d offset = Vec3d::Zero();
  for (const std::uint32_t i : nearest.indices) offset += centres[i] - centres[nearest.indices[0]];
  const Vec3d spread = axes_of(centres, nearest.indices).spread;
  return squares.size() > kVolumeNeighbours &&
         offset.norm() < kMostOffCentre * std::sqrt(squares.back()) * kVolumeNeighbours &&
         spread[0] > kLeastRoundness * spread[2] &&
         squares.back() < kMostGrowth * kMostGrowth * squares[squares.size() / 3];
}

}  // namespace

std::optional<Separation> particle_spacing(std::span<const Vec3d> particles) {
  constexpr std::size_t kProbes = 2000;
  constexpr std::size_t kFewestInBulk = 8;
  Array<Vec3d> centres = pick(particles, z_order(particles));
  keep_if(centres, [&](std::size_t i) { return i == 0 || centres[i] != centres[i - 1]; });
  if (centres.size() < 2) return std::nullopt;
  const NeighbourIndex index(centres);
  const std::size_t probes = std::min(kProbes, centres.size());
  Array<double> in_bulk(probes);
  Array<double> nearest_two(probes);
  for_each_query(probes, [&](std::size_t i, Nearest& nearest) {
    index.find(centres[i * centres.size() / probes], kVolumeNeighbours + 1, nearest);
    // On a lattice the neighbours come in shells, and the mean of their squared distances varies less than the last.
    const std::vector<double>& all = nearest.squared_distances;
    const auto count = static_cast<double>(all.size());
    const double radius = std::sqrt(std::accumulate(all.begin(), all.end(), 0.0) / count * 5 / 3);
    in_bulk[i] = is_surrounded(centres, nearest) ? radius * std::cbrt(4 * std::numbers::pi / 3 / count) : 0;
    const auto distance = [&](std::size_t k) { return std::sqrt(all[std::min(k, all.size() - 1)]); };
    nearest_two[i] = (distance(1) + distance(2)) / 2 / kNearestTwo;
  });
  std::erase(in_bulk, 0.0);
  return in_bulk.size() >= kFewestInBulk ? Separation{median(in_bulk), true} : Separation{median(nearest_two), false};
}

}  // namespace drape
