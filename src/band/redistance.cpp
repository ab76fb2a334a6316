// The interface is rescaled by a gradient taken across the zero set. The rest is Godunov's
// upwind form of the eikonal equation, second order where two upwind voxels allow it, in Jacobi sweeps. A sweep visits
// only the rows that read a value which the last one changed.
#include "band/redistance.h"

#include <cmath>
#include <utility>

#include "band/surface_masks.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band/redistance.cpp"
#include <hwy/foreach_target.h>

#include "band/rows-inl.h"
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

/// The gradient's length at each voxel of the `interface`, and zero elsewhere. Gives the rows where it is not 1.
std::uint64_t measure_slope_leaf(const FaceLeaves& phi, const FaceLeaves& later, const VoxelMask& interface, bool flat,
                                 float* out) {
  for (int offset = 0; offset < kMostLeafVoxels / (flat ? kLeafEdge : 1); offset += kStripLanes) {
    fetch_ahead(later, offset);
    hn::StoreU(strip_of(0), StripTag(), out + offset);
  }
  VoxelMask off{};
  for_each_strip(rows_of(interface), [&](int offset) HWY_ATTR {
    const Strip value = strip_at(phi[0][1] + offset);
    const Strip length = hn::Sqrt((flat ? strip_of(0) : slope_across<0>(phi, offset, value)) +
                                  slope_across<1>(phi, offset, value) + slope_across<2>(phi, offset, value));
    const StripMask measured = lanes_in(interface, offset);
    hn::StoreU(hn::IfThenElseZero(measured, length), StripTag(), out + offset);
    add_lanes(hn::And(measured, hn::Abs(length - strip_of(1)) > strip_of(kUnitTolerance)), offset, off);
  });
  return rows_of(off);
}

// A voxel's own slope is set mostly by its neighbours' values, and at an edge even the exact distance seems too steep.
// Dividing by it need not bring it to 1, so each call would move the zero set again. A voxel is therefore rescaled only
// when all slopes around it err the same way, and by their mean, which differs little along a crossed edge.
void rescale_leaf(const Field& slopes, std::size_t leaf, std::uint64_t rows, Field& phi) {
  const Halo halo(slopes, leaf, Edge::kZero, 1);
  float* out = phi.leaf(leaf);
  for (; rows != 0; rows &= rows - 1) {
    for (int z = 0; z < kLeafEdge; z += kLanes) {
      const int v = kLeafEdge * std::countr_zero(rows) + z;
      const float* at = halo.data() + Halo::offset(voxel_in_leaf(v));
      Row sum = all(0);
      Row count = all(0);
      Row least = all(kBeyondBand);
      Row most = all(0);
      for (int slot = 0; slot < 27; ++slot) {
        const Row slope = load(at + Halo::step(slot / 9 - 1, slot / 3 % 3 - 1, slot % 3 - 1));
        sum += slope;
        count += hn::IfThenElseZero(slope > all(0), all(1));
        least = hn::Min(least, hn::IfThenElse(slope > all(0), slope, all(kBeyondBand)));
        most = hn::Max(most, slope);
      }
      const RowMask stays =
          hn::Or(load(at) == all(0), hn::And(least<all(1 + kUnitTolerance), most> all(1 - kUnitTolerance)));
      store(load(out + v) / hn::IfThenElse(stays, all(1), sum / count), out + v);
    }
  }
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
                          float limit, bool flat, float* out) {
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
    const Strip tolerance = hn::IfThenElseZero(distance < strip_of(limit), strip_of(kSettledVoxels));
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
HWY_EXPORT(rescale_leaf);
HWY_EXPORT(extend_leaf);

namespace {

constexpr std::array<float, kMostLeafVoxels> kLeafBeyondBand = [] {
  std::array<float, kMostLeafVoxels> values{};
  values.fill(HWY_NAMESPACE::kBeyondBand);
  return values;
}();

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

}  // namespace

void extend_distance_in(Field& phi, std::span<const std::uint32_t> leaves, Hold hold, int sweeps, float limit) {
  const Band& band = phi.band();
  const bool flat = band.dimensions() == 2;
  const std::uint64_t all_rows = flat ? 255 : ~std::uint64_t{0};
  const SurfaceMasks masks(phi);
  const Array<VoxelMask> held = parallel_map(leaves.size(), 8 * kLeafGrain, [&](std::size_t i) {
    return hold == Hold::kInterface ? masks.interface_voxels(leaves[i]) : masks.crossed_corners(leaves[i]);
  });

  // The sweeps go back and forth between two buffers, which differ only in the rows that the last one changed.
  const auto size = static_cast<std::size_t>(band.leaf_size());
  Array<float> spare(leaves.size() * size);
  Array<float*> from = parallel_map(band.leaf_count(), kPointGrain, [&](std::size_t leaf) { return phi.leaf(leaf); });
  Array<float*> to = from;
  parallel_for(leaves.size(), kPointGrain, [&](std::size_t i) { to[leaves[i]] = &spare[i * size]; });
  Array<std::uint64_t> changed = filled(band.leaf_count(), std::uint64_t{0});
  Array<std::uint64_t> rows = filled(leaves.size(), all_rows);
  for (int sweep = 0; sweep < sweeps; ++sweep, std::swap(from, to)) {
    const Array<std::uint32_t> due = parallel_select(leaves.size(), [&](std::size_t i) {
      if (sweep > 0) rows[i] = rows_reading(band, changed, leaves[i]) & all_rows;
      return rows[i] != 0;
    });
    parallel_for(due.size(), kLeafGrain, [&](std::size_t k) {
      const auto around = [&](std::size_t turn) {
        return face_leaves(
            band, leaves[due[std::min(turn, due.size() - 1)]], [&](std::size_t near) { return from[near]; },
            kLeafBeyondBand.data());
      };
      const std::size_t leaf = leaves[due[k]];
      changed[leaf] = HWY_DYNAMIC_DISPATCH(extend_leaf)(around(k), around(k + kTurnsAhead), held[due[k]], rows[due[k]],
                                                        limit, flat, to[leaf]);
    });
  }
  if (sweeps % 2 == 0) return;
  parallel_for(leaves.size(), 4 * kLeafGrain, [&](std::size_t i) {
    if (changed[leaves[i]] != 0) std::copy_n(from[leaves[i]], size, to[leaves[i]]);
  });
}

void rescale_interface(Field& phi) {
  const Band& band = phi.band();
  const SurfaceMasks masks(phi);
  FlatField slopes(phi.band_ptr());
  const auto around = [&](std::size_t leaf) {
    return face_leaves(
        band, std::min(leaf, band.leaf_count() - 1), [&](std::size_t near) { return phi.leaf(near); },
        kLeafBeyondBand.data());
  };
  const Array<std::uint64_t> rows = parallel_map(band.leaf_count(), kLeafGrain, [&](std::size_t leaf) {
    return HWY_DYNAMIC_DISPATCH(measure_slope_leaf)(around(leaf), around(leaf + kTurnsAhead),
                                                    masks.interface_voxels(leaf), band.dimensions() == 2,
                                                    slopes.leaf(leaf));
  });
  for_each_leaf(band, [&](std::size_t leaf) {
    if (rows[leaf] != 0) HWY_DYNAMIC_DISPATCH(rescale_leaf)(slopes, leaf, rows[leaf], phi);
  });
}

void extend_distance(Field& phi, Hold hold, int sweeps, float limit) {
  extend_distance_in(phi, parallel_select(phi.band().leaf_count(), [](std::size_t /*leaf*/) { return true; }), hold,
                     sweeps, limit);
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
  extend_distance(phi, Hold::kInterface, static_cast<int>(std::ceil(limit * std::sqrt(3.0F))) + 2, limit);
}

}  // namespace drape
#endif
