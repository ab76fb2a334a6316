// The interface is rescaled by a gradient taken across the zero set. The rest is Godunov's
// upwind form of the eikonal equation, second order where two upwind voxels allow it, in Jacobi sweeps. A sweep visits
// only the rows that read a value which the last one changed.
#include "band/redistance.h"

#include <cmath>
#include <cstring>
#include <utility>

#include "band/surface_masks.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band/redistance.cpp"
#include <hwy/foreach_target.h>

#include "band/strips-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

/// A gradient this close to 1 is within the error of its own estimate.
constexpr float kUnitTolerance = 0.02F;

/// A distance that would change by less than this many voxels stays, so that sweeps come to rest.
constexpr float kSettledVoxels = 1e-3F;

/// The value beyond the band, from where no distance comes.
constexpr float kBeyondBand = 1e9F;

/// The square of one axis's part of the gradient.
template <int Axis>
HWY_INLINE Strip slope_across(const FaceLeaves& phi, int offset, Strip value) {
  const auto within = [&](Strip other) HWY_ATTR { return hn::IfThenElse(other < strip_of(kBeyondBand), other, value); };
  const auto if_crossed = [&](Strip other) HWY_ATTR {
    return hn::IfThenElseZero(hn::Xor(value < strip_of(0), other < strip_of(0)), (other - value) * (other - value));
  };
  const Strip below = within(stepped<Axis, -1>(phi, offset));
  const Strip above = within(stepped<Axis, 1>(phi, offset));
  // Both ends of a crossed edge use that edge's difference, which keeps their factors alike.
  const Strip across = hn::Max(if_crossed(below), if_crossed(above));
  return hn::IfThenElse(across > strip_of(0), across, strip_of(0.25F) * (above - below) * (above - below));
}

/// Writes the gradient's length at each voxel of the `interface`. Gives those where it is too steep, and too flat.
std::array<VoxelMask, 2> measure_slope_leaf(const FaceLeaves& phi, const FaceLeaves& later, const VoxelMask& interface,
                                            bool flat, float* out) {
  for (int offset = 0; offset < kMostLeafVoxels / (flat ? kLeafEdge : 1); offset += kStripLanes)
    fetch_ahead(later, offset);
  std::array<VoxelMask, 2> off{};
  for_each_strip(rows_of(interface), [&](int offset) HWY_ATTR {
    const Strip value = strip_at(phi[0][1] + offset);
    const Strip length = hn::Sqrt((flat ? strip_of(0) : slope_across<0>(phi, offset, value)) +
                                  slope_across<1>(phi, offset, value) + slope_across<2>(phi, offset, value));
    const StripMask measured = hn::And(lanes_in(interface, offset), length > strip_of(0));
    hn::StoreU(length, StripTag(), out + offset);
    add_lanes(hn::And(measured, length >= strip_of(1 + kUnitTolerance)), offset, off[0]);
    add_lanes(hn::And(measured, length <= strip_of(1 - kUnitTolerance)), offset, off[1]);
  });
  return off;
}

/// One axis's term of the eikonal equation, max(0, slope * (t - base))^2.
struct Upwind {
  Strip base;
  Strip slope;
};

/// On the side that `side` (+1, -1) names. A voxel that is not held has face neighbours of its own sign. Lowers `t` to
/// the distance that the term gives alone.
template <int Axis>
HWY_INLINE Upwind upwind_along(const FaceLeaves& phi, int offset, Strip side, Strip& t) {
  const Strip below = hn::Abs(stepped<Axis, -1>(phi, offset));
  const Strip above = hn::Abs(stepped<Axis, 1>(phi, offset));
  const Strip near = hn::Min(below, above);
  const Strip rise =
      near - side * hn::IfThenElse(above < below, stepped<Axis, 2>(phi, offset), stepped<Axis, -2>(phi, offset));
  const StripMask smooth = hn::And(rise > strip_of(0), rise < strip_of(1.25F));
  const Strip base = hn::IfThenElse(smooth, near + rise * strip_of(1.0F / 3), near);
  t = hn::Min(t, base + hn::IfThenElse(smooth, strip_of(1 / 1.5F), strip_of(1)));
  return {base, hn::IfThenElse(smooth, strip_of(1.5F), strip_of(1))};
}

/// The equation of one strip, in which the terms sum to 1, and the distance so far.
struct Eikonal {
  std::array<Upwind, 3> axes;
  Strip t;

  /// The norm is convex and nearly linear in t, so Newton's method from above needs two of these.
  HWY_INLINE void take_step() {
    Strip norm2 = strip_of(0);
    Strip rate = strip_of(0);
    for (const Upwind& axis : axes) {
      const Strip part = hn::Max(strip_of(0), axis.slope * (t - axis.base));
      norm2 += part * part;
      rate += part * axis.slope;
    }
    t -= (norm2 - hn::Sqrt(norm2)) / hn::Max(rate, strip_of(0.5F));
  }
};

/// Writes at least the `rows` to `out`, and gives those that changed.
std::uint64_t extend_leaf(const FaceLeaves& phi, const FaceLeaves& later, const VoxelMask& held, std::uint64_t rows,
                          float limit, float slack, bool flat, float* out) {
  constexpr float kLeast = 0.05F;  // Keeps the sign, whatever the neighbours are.
  const auto side_of = [](Strip value)
                           HWY_ATTR { return hn::IfThenElse(value < strip_of(0), strip_of(-1), strip_of(1)); };
  // A strip's work is one long chain. In short loops, the processor overlaps the links of many strips.
  std::array<Eikonal, kMostLeafVoxels / kStripLanes> equations;
  std::array<int, equations.size()> offsets;
  std::size_t count = 0;
  for_each_strip(rows, [&](int offset) HWY_ATTR {
    fetch_ahead(later, offset);
    __builtin_prefetch(out + offset, 1);
    const Strip side = side_of(strip_at(phi[0][1] + offset));
    Eikonal& own = equations[count];
    offsets[count++] = offset;
    own.t = strip_of(kBeyondBand);
    own.axes[0] = flat ? Upwind{own.t, strip_of(1)} : upwind_along<0>(phi, offset, side, own.t);
    own.axes[1] = upwind_along<1>(phi, offset, side, own.t);
    own.axes[2] = upwind_along<2>(phi, offset, side, own.t);
  });
  for (int step = 0; step < 2; ++step) {
    for (std::size_t i = 0; i < count; ++i) equations[i].take_step();
  }
  VoxelMask changed{};
  for (std::size_t i = 0; i < count; ++i) {
    const Strip value = strip_at(phi[0][1] + offsets[i]);
    const Strip distance = hn::Min(hn::Max(equations[i].t, strip_of(kLeast)), strip_of(limit));
    const Strip tolerance = hn::IfThenElseZero(
        distance < strip_of(limit), hn::Max(strip_of(kSettledVoxels), strip_of(slack) * distance * distance));
    const StripMask moves = hn::AndNot(lanes_in(held, offsets[i]), hn::Abs(distance - hn::Abs(value)) > tolerance);
    hn::StoreU(hn::IfThenElse(moves, side_of(value) * distance, value), StripTag(), out + offsets[i]);
    add_lanes(moves, offsets[i], changed);
  }
  return rows_of(changed);
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(measure_slope_leaf);
HWY_EXPORT(extend_leaf);

namespace {

constexpr std::array<float, kMostLeafVoxels> kLeafBeyondBand = [] {
  std::array<float, kMostLeafVoxels> values{};
  values.fill(HWY_NAMESPACE::kBeyondBand);
  return values;
}();

constexpr std::array kFaceSlots{neighbour_slot(-1, 0, 0), neighbour_slot(0, -1, 0), neighbour_slot(0, 0, -1),
                                neighbour_slot(0, 0, 1),  neighbour_slot(0, 1, 0),  neighbour_slot(1, 0, 0)};

/// A loop fetches the leaves that it will read this many turns later.
constexpr std::size_t kTurnsAhead = 2;

/// Those of a leaf whose stencil, two voxels along each axis, reaches a row that has `changed`.
std::uint64_t rows_reading(const Band& band, std::span<const std::uint64_t> changed, std::size_t leaf) {
  constexpr std::uint64_t kFirstRows = 0x0101010101010101;
  const auto at = [&](int dx, int dy, int dz) {
    const LeafIndex near = band.neighbours(leaf)[neighbour_slot(dx, dy, dz)];
    return near == kNoLeaf ? 0 : changed[near];
  };
  const std::uint64_t own = changed[leaf];
  std::uint64_t rows = own | at(0, 0, -1) | at(0, 0, 1);
  for (const unsigned step : {1U, 2U}) {
    const std::uint64_t first = kFirstRows * ((1U << step) - 1);
    const std::uint64_t last = first << (8 - step);
    rows |= (own << step & ~first) | (own >> step & ~last) | (at(0, -1, 0) >> (8 - step) & first) |
            (at(0, 1, 0) << (8 - step) & last);
    rows |= own << 8 * step | own >> 8 * step | at(-1, 0, 0) >> (64 - 8 * step) | at(1, 0, 0) << (64 - 8 * step);
  }
  return rows;
}

FaceLeaves leaves_of(const Field& phi, std::size_t leaf) {
  return face_leaves(
      phi.band(), leaf, [&](std::size_t near) { return phi.leaf(near); }, kLeafBeyondBand.data());
}

/// Updates the ascending `leaves` as if all at once. `update(k, out)` reads leaf k of them and those that share a face
/// with it, writes new values to `out`, and gives the rows that changed.
///
/// A second field would double the memory. So the leaves take turns in rounds, and only those that a later round reads
/// keep their new values aside until the end.
template <class Update>
void update_together(Field& phi, std::span<const std::uint32_t> leaves, const Update& update) {
  constexpr std::size_t kLeastRound = 1024;  // Its leaves are still in the cache when they take their values.
  constexpr std::size_t kMostRounds = 32;    // The threads wait for each other in each.
  const Band& band = phi.band();
  const auto size = static_cast<std::size_t>(band.leaf_size());
  const std::size_t round = std::max(kLeastRound, leaves.size() / kMostRounds + 1);
  Array<float> fresh(std::min(round, leaves.size()) * size);
  Array<std::uint64_t> changed(leaves.size());
  Array<std::vector<float>> waiting(leaves.size());
  const auto take = [&](std::size_t k, const float* values) {
    for (std::uint64_t rows = changed[k]; rows != 0; rows &= rows - 1) {
      const int offset = kLeafEdge * std::countr_zero(rows);
      std::memcpy(phi.leaf(leaves[k]) + offset, values + offset, kLeafEdge * sizeof(float));
    }
  };
  for (std::size_t first = 0; first < leaves.size(); first += round) {
    const std::size_t count = std::min(round, leaves.size() - first);
    parallel_for(count, kLeafGrain, [&](std::size_t i) { changed[first + i] = update(first + i, &fresh[i * size]); });
    const auto next = static_cast<LeafIndex>(first + count < leaves.size() ? leaves[first + count] : band.leaf_count());
    parallel_for(count, 4 * kLeafGrain, [&](std::size_t i) {
      if (changed[first + i] == 0) return;
      const Neighbours& around = band.neighbours(leaves[first + i]);
      const float* values = &fresh[i * size];
      if (std::ranges::all_of(kFaceSlots, [&](int slot) { return around[slot] < next; }))
        return take(first + i, values);
      waiting[first + i].assign(values, values + size);
    });
  }
  parallel_for(leaves.size(), 32 * kLeafGrain, [&](std::size_t k) {
    if (!waiting[k].empty()) take(k, std::exchange(waiting[k], {}).data());
  });
}

template <class Visit>
void for_each_in(const VoxelMask& mask, const Visit& visit) {
  for (int x = 0; x < kLeafEdge; ++x) {
    for (std::uint64_t rest = mask[x]; rest != 0; rest &= rest - 1) visit(voxel_offset(x, 0, std::countr_zero(rest)));
  }
}

Array<VoxelMask> interface_of(const Field& phi) {
  const SurfaceMasks masks(phi);
  return parallel_map(phi.band().leaf_count(), 8 * kLeafGrain,
                      [&](std::size_t leaf) { return masks.interface_voxels(leaf); });
}

/// A voxel of the interface whose slope is not 1.
struct OffSlope {
  int offset;
  float slope;
};

/// Divides the `due` voxels of a leaf by the mean of the slopes around each.
void rescale_leaf(std::span<const std::vector<OffSlope>> slopes, std::size_t leaf, const VoxelMask& due, Field& phi) {
  constexpr int kEdge = kLeafEdge + 2;
  const Coord strides(kEdge * kEdge, kEdge, 1);
  const Coord spans(phi.band().depth(), kLeafEdge, kLeafEdge);
  std::array<float, std::size_t{kEdge} * kEdge * kEdge> around{};
  for (int slot = 0; slot < 27; ++slot) {
    const LeafIndex near = phi.band().neighbours(leaf)[slot];
    if (near == kNoLeaf) continue;
    const Coord corner = slot_direction(slot).cwiseProduct(spans) + Coord::Ones();
    // Its voxels that touch this leaf have these bits in their offsets.
    int fixed = 0;
    int wanted = 0;
    for (int axis = 0; axis < 3; ++axis) {
      fixed = fixed << kLeafBits | (slot_direction(slot)[axis] != 0 ? kLeafEdge - 1 : 0);
      wanted = wanted << kLeafBits | (slot_direction(slot)[axis] < 0 ? spans[axis] - 1 : 0);
    }
    for (const auto& [offset, slope] : slopes[near]) {
      if ((offset & fixed) == wanted) around[(corner + voxel_in_leaf(offset)).dot(strides)] = slope;
    }
  }
  for_each_in(due, [&](int offset) {
    const float* low = &around[voxel_in_leaf(offset).dot(strides)];
    float sum = 0;
    int count = 0;
#pragma GCC unroll 27
    for (int slot = 0; slot < 27; ++slot) {
      const float slope = low[(slot / 9 * kEdge + slot / 3 % 3) * kEdge + slot % 3];
      sum += slope;
      count += slope > 0 ? 1 : 0;
    }
    phi.leaf(leaf)[offset] /= sum / static_cast<float>(count);
  });
}

// A voxel's own slope is set mostly by its neighbours' values, and at an edge even the exact distance seems too steep.
// Dividing by it need not bring it to 1, so each call would move the zero set again. A voxel is therefore rescaled only
// when all slopes around it err the same way, and by their mean, which differs little along a crossed edge.
void rescale(std::span<const VoxelMask> interface, Field& phi) {
  const Band& band = phi.band();
  Array<std::vector<OffSlope>> slopes(band.leaf_count());
  // The voxels of the interface that are not too steep, and those that are not too flat.
  std::array<Array<VoxelMask>, 2> others{Array<VoxelMask>(slopes.size()), Array<VoxelMask>(slopes.size())};
  for_each_leaf(band, [&](std::size_t leaf) {
    std::array<float, kMostLeafVoxels> lengths;
    const std::array off = HWY_DYNAMIC_DISPATCH(measure_slope_leaf)(
        leaves_of(phi, leaf), leaves_of(phi, std::min(leaf + kTurnsAhead, slopes.size() - 1)), interface[leaf],
        band.dimensions() == 2, lengths.data());
    std::array<OffSlope, kMostLeafVoxels> found;
    auto* end = found.begin();
    for (int way = 0; way < 2; ++way) {
      for (int x = 0; x < kLeafEdge; ++x) others[way][leaf][x] = interface[leaf][x] & ~off[way][x];
      for_each_in(off[way], [&](int offset) { *end++ = {offset, lengths[offset]}; });
    }
    slopes[leaf].assign(found.begin(), end);
  });
  for_each_leaf(band, [&](std::size_t leaf) {
    VoxelMask due{};
    for (const Array<VoxelMask>& masks : others) {
      if (masks[leaf] == interface[leaf]) continue;
      const VoxelMask beside_other = dilated(band, masks, leaf);
      for (int x = 0; x < kLeafEdge; ++x) due[x] |= interface[leaf][x] & ~beside_other[x];
    }
    if (due != VoxelMask{}) rescale_leaf(slopes, leaf, due, phi);
  });
}

struct Sweeps {
  int count;
  float limit;
  float slack = 0;  ///< A distance d that would change by less than this times d^2 stays too.
};

/// `held` has the masks of the `leaves`. The first sweep visits the rows that read one that has `changed`, which has
/// an element for each leaf of the band.
void sweep(std::span<const std::uint32_t> leaves, std::span<const VoxelMask> held, Array<std::uint64_t> changed,
           const Sweeps& sweeps, Field& phi) {
  const Band& band = phi.band();
  const bool flat = band.dimensions() == 2;
  Array<std::uint64_t> rows(leaves.size());
  for (int done = 0; done < sweeps.count; ++done) {
    const Array<std::uint32_t> due = parallel_select(leaves.size(), [&](std::size_t i) {
      rows[i] = rows_reading(band, changed, leaves[i]) & (flat ? 255 : ~std::uint64_t{0});
      return rows[i] != 0;
    });
    const Array<std::uint32_t> due_leaves = pick(leaves, due);
    update_together(phi, due_leaves, [&](std::size_t k, float* out) {
      return changed[due_leaves[k]] = HWY_DYNAMIC_DISPATCH(extend_leaf)(
                 leaves_of(phi, due_leaves[k]), leaves_of(phi, due_leaves[std::min(k + kTurnsAhead, due.size() - 1)]),
                 held[due[k]], rows[due[k]], sweeps.limit, sweeps.slack, flat, out);
    });
  }
}

int sweeps_to_reach(float limit) { return static_cast<int>(std::ceil(limit * std::sqrt(3.0F))) + 2; }

Array<std::uint32_t> all_leaves(const Band& band) {
  return parallel_map(band.leaf_count(), kPointGrain, [](std::size_t i) { return static_cast<std::uint32_t>(i); });
}

}  // namespace

void extend_distance_in(Field& phi, std::span<const std::uint32_t> leaves, Hold hold, int sweeps, float limit) {
  const SurfaceMasks masks(phi);
  Array<std::uint64_t> changed = filled(phi.band().leaf_count(), std::uint64_t{0});
  const Array<VoxelMask> held = parallel_map(leaves.size(), 8 * kLeafGrain, [&](std::size_t i) {
    changed[leaves[i]] = ~std::uint64_t{0};
    return hold == Hold::kInterface ? masks.interface_voxels(leaves[i]) : masks.crossed_corners(leaves[i]);
  });
  sweep(leaves, held, std::move(changed), {sweeps, limit}, phi);
}

void rescale_interface(Field& phi) { rescale(interface_of(phi), phi); }

void extend_distance(Field& phi, Hold hold, int sweeps, float limit) {
  extend_distance_in(phi, all_leaves(phi.band()), hold, sweeps, limit);
}

void extend_distance_around(Field& phi, std::span<const std::uint8_t> changed, int sweeps, float limit) {
  const Band& band = phi.band();
  const Array<std::uint32_t> leaves = parallel_select(band.leaf_count(), [&](std::size_t leaf) {
    return std::ranges::any_of(band.neighbours(leaf),
                               [&](LeafIndex near) { return near != kNoLeaf && changed[near] != 0; });
  });
  if (!leaves.empty()) extend_distance_in(phi, leaves, Hold::kCrossedCells, sweeps, limit);
}

void redistance(Field& phi, float limit) {
  rescale_interface(phi);
  extend_distance(phi, Hold::kInterface, sweeps_to_reach(limit), limit);
}

void touch_up_distance(Field& phi, float limit) {
  // The interface's own slopes are left up to 2% from 1, which is 0.06 at three voxels. This is 0.009 there.
  constexpr float kSlack = 0.001F;
  const Band& band = phi.band();
  const Array<VoxelMask> interface = interface_of(phi);
  rescale(interface, phi);
  // Left to a sweep, the far voxels would count as changed, and every row would be visited again.
  Array<std::uint64_t> near_rows = parallel_map(band.leaf_count(), 4 * kLeafGrain, [&](std::size_t leaf) {
    float* values = phi.leaf(leaf);
    std::array<float, kMostLeafVoxels> excess;
    for (int i = 0; i < kMostLeafVoxels; ++i) excess[i] = std::abs(values[i]) - limit;
    const VoxelMask near = inside_voxels(excess.data(), kLeafEdge);
    VoxelMask far_and_held;
    for (int x = 0; x < kLeafEdge; ++x) far_and_held[x] = interface[leaf][x] & ~near[x];
    if (far_and_held != VoxelMask{}) return ~std::uint64_t{0};
    for (int i = 0; i < kMostLeafVoxels; ++i) values[i] = std::min(std::max(values[i], -limit), limit);
    return rows_of(near);
  });
  sweep(all_leaves(band), interface, std::move(near_rows), {sweeps_to_reach(limit), limit, kSlack}, phi);
}

}  // namespace drape
#endif
