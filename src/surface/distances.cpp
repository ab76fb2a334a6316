#include "surface/distances.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "band/redistance.h"
#include "band/tracking.h"
#include "drape/errors.h"
#include "util/machine.h"

namespace drape {
namespace {

/// The band first gets its distances at least this far, and at most this far.
constexpr float kLeastShell = 3;
constexpr float kFirstShell = 3.5F;

/// Each further shell is this thick, so that it lies within the neighbours of the last one's leaves.
constexpr float kShellVoxels = 6;

/// An offset goes this far at a time and then drops the leaves behind it, so that memory follows the area.
constexpr double kLongestStride = 30;

/// A leaf's values, once in the field, once in the solver's second buffer and once in the file's bytes.
constexpr double kBytesEachLeaf = 3.0 * sizeof(float) * kMostLeafVoxels;

constexpr std::string_view kNarrowerBand = "give a larger `voxel_size`, or ask for distances less far from the surface";

double leaves_in_ball(double radius) { return 4 * std::numbers::pi / 3 * std::pow(radius / kLeafEdge, 3); }

/// Whether a leaf has a voxel in the last two before the distance `known`, on a side that wants more.
bool is_on_front(const float* values, float known, const DistanceReach& reach) {
  return std::any_of(values, values + kMostLeafVoxels, [&](float value) {
    return std::abs(value) < known && std::abs(value) >= known - 2 &&
           known < (value < 0 ? reach.inside : reach.outside);
  });
}

Array<std::uint8_t> front_of(const Field& phi, float known, const DistanceReach& reach) {
  return parallel_map(phi.band().leaf_count(), kLeafGrain, [&](std::size_t leaf) {
    return static_cast<std::uint8_t>(is_on_front(phi.leaf(leaf), known, reach));
  });
}

/// The new leaves start at the distance `far`.
void add_neighbours(std::span<const std::uint32_t> leaves, float far, Field& phi) {
  const Band& band = phi.band();
  BandBuilder wider(3);
  wider.add_band(band);
  for (const std::uint32_t leaf : leaves) {
    for (std::uint32_t slots = band.vacant_slots(leaf); slots != 0; slots &= slots - 1)
      wider.add_leaf(band.leaves()[leaf] + slot_direction(std::countr_zero(slots)));
  }
  phi.move_to(std::make_shared<const Band>(3, wider.leaves(), band.window()),
              [&](const Coord& leaf) { return std::copysign(far, value_beside(phi, leaf).value_or(1)); });
}

}  // namespace

void require_room_for_leaves(double leaves, std::string_view remedy) {
  constexpr double kAlwaysFit = 20'000;  // Asking the system for its memory takes longer than these do.
  if (leaves <= kAlwaysFit || kBytesEachLeaf * leaves <= static_cast<double>(memory_limit())) return;
  throw Error(fmt::format("the level set would need at least {:.3g} GB of memory, which is more than there is: {}",
                          kBytesEachLeaf * leaves / 1e9, remedy));
}

void spread_distance(Field& phi, const DistanceReach& reach, const Monitor& monitor) {
  follow(phi, 3);
  const float furthest = std::max(reach.outside, reach.inside);
  touch_up_distance(phi, std::clamp(furthest, kLeastShell, kFirstShell));
  if (phi.size() == 0) return;
  require_room_for_leaves(leaves_in_ball(reach.outside), kNarrowerBand);
  for (float known = kFirstShell; known < furthest;) {
    const Array<std::uint32_t> front = flagged(front_of(phi, known, reach));
    if (front.empty()) return;
    monitor.poll();
    const float next = std::min(known + kShellVoxels, furthest);
    add_neighbours(front, next, phi);
    require_room_for_leaves(static_cast<double>(phi.band().leaf_count()), kNarrowerBand);
    const int sweeps = static_cast<int>(std::ceil((next - known) * std::numbers::sqrt3)) + 3;
    extend_distance_around(phi, front_of(phi, known, reach), sweeps, next);
    known = next;
  }
}

void offset_surface(Field& phi, double distance, const Monitor& monitor) {
  constexpr float kBeyond = 2.5F;  // The corners of the cells that the new surface crosses lie within this of it.
  if (distance > 0 && phi.size() > 0) {
    require_room_for_leaves(leaves_for_area(4 * std::numbers::pi * distance * distance),
                            "give a larger `voxel_size`, or a smaller `offset` or `fillet`");
  }
  for (double rest = distance; rest != 0 && phi.size() > 0;) {
    const double stride = std::clamp(rest, -kLongestStride, kLongestStride);
    rest -= stride;
    const auto step = static_cast<float>(stride);
    spread_distance(phi, {.outside = step + kBeyond, .inside = kBeyond - step}, monitor);
    for_each_voxel(phi, [step](float& value) { value = std::clamp(value - step, -kFarVoxels, kFarVoxels); });
    follow(phi, 2);
  }
}

}  // namespace drape
