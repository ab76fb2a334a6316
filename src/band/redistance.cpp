// The interface is rescaled by a gradient taken across the zero set. The rest is Godunov's
// upwind form of the eikonal equation, second order where two upwind voxels allow it, in Jacobi sweeps.
#include "band/redistance.h"

#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band/redistance.cpp"
#include <hwy/foreach_target.h>

#include "band/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

/// A gradient this close to 1 is within the error of its own estimate.
constexpr float kUnitTolerance = 0.02F;

HWY_INLINE RowMask crosses(const float* at, int stride) {
  return hn::Xor(load(at) < all(0), load(at + stride) < all(0));
}

HWY_INLINE RowMask on_interface(const float* at) {
  RowMask found = hn::Or(crosses(at, 1), crosses(at, -1));
  for (const int s : {Halo::kStrideX, Halo::kStrideY}) found = hn::Or(found, hn::Or(crosses(at, s), crosses(at, -s)));
  return found;
}

/// The gradient's length at each voxel of the interface, and zero elsewhere.
void measure_slope_leaf(const Field& phi, std::size_t leaf, Field& result) {
  const Halo halo(phi, leaf, Edge::kNearest, 1);
  float* out = result.leaf(leaf);
  for_each_row(phi.band().depth(), [&](int h, int v) HWY_ATTR {
    const float* at = halo.data() + h;
    const Row value = load(at);
    Row length2 = all(0);
    for (const int s : Halo::kStride) {
      // Both ends of a crossed edge use that edge's difference, which keeps their factors alike.
      const Row across = hn::Max(hn::IfThenElseZero(crosses(at, s), square(load(at + s) - value)),
                                 hn::IfThenElseZero(crosses(at, -s), square(load(at - s) - value)));
      length2 += hn::IfThenElse(across > all(0), across, square(central(at, s)));
    }
    store(hn::IfThenElseZero(on_interface(at), hn::Sqrt(length2)), out + v);
  });
}

// A voxel's own slope is set mostly by its neighbours' values, and at an edge even the exact distance seems too steep.
// Dividing by it need not bring it to 1, so each call would move the zero set again. A voxel is therefore rescaled only
// when all slopes around it err the same way, and by their mean, which differs little along a crossed edge.
void rescale_leaf(const Field& slopes, std::size_t leaf, Field& phi) {
  const Halo halo(slopes, leaf, Edge::kZero, 1);
  float* out = phi.leaf(leaf);
  for_each_row(phi.band().depth(), [&](int h, int v) HWY_ATTR {
    const RowMask measured = load(halo.data() + h) > all(0);
    if (hn::AllFalse(RowTag(), measured)) return;
    Row sum = all(0);
    Row count = all(0);
    RowMask some_not_steep = hn::Not(measured);
    RowMask some_not_flat = some_not_steep;
    for (int slot = 0; slot < 27; ++slot) {
      const Row slope = load(halo.data() + h + Halo::offset(slot_direction(slot)) - Halo::offset(0, 0, 0));
      sum += slope;
      count += hn::IfThenElseZero(slope > all(0), all(1));
      some_not_steep = hn::Or(some_not_steep, hn::And(slope > all(0), slope < all(1 + kUnitTolerance)));
      some_not_flat = hn::Or(some_not_flat, slope > all(1 - kUnitTolerance));
    }
    store(load(out + v) / hn::IfThenElse(hn::And(some_not_steep, some_not_flat), all(1), sum / count), out + v);
  });
}

/// Solves sum over axes of max(0, slope * (t - base))^2 = 1 for the distance t, on the side that `side` (+1, -1) names.
HWY_INLINE Row upwind_distance(const float* at, Row side, bool flat) {
  std::array<Row, 3> base;
  std::array<Row, 3> slope;
  Row t = all(1e9F);
  for (int a = 0; a < 3; ++a) {
    const int s = Halo::kStride[a];
    const RowMask from_above = side * load(at + s) < side * load(at - s);
    const Row near = side * hn::IfThenElse(from_above, load(at + s), load(at - s));
    const Row far = side * hn::IfThenElse(from_above, load(at + 2 * s), load(at - 2 * s));
    const RowMask smooth = hn::And(far < near, near - far < all(1.25F));
    base[a] = hn::IfThenElse(smooth, near + (near - far) * all(1.0F / 3), near);
    if (a == 0 && flat) base[a] = t;  // Along the constant axis of a 2D band, a voxel is not upwind of itself.
    slope[a] = hn::IfThenElse(smooth, all(1.5F), all(1));
    t = hn::Min(t, base[a] + hn::IfThenElse(smooth, all(1 / 1.5F), all(1)));
  }
  // The norm is convex and nearly linear in t, so Newton's method from above needs two steps.
  for (int step = 0; step < 2; ++step) {
    Row norm2 = all(0);
    Row rate = all(0);
    for (int a = 0; a < 3; ++a) {
      const Row part = hn::Max(all(0), slope[a] * (t - base[a]));
      norm2 += part * part;
      rate += part * slope[a];
    }
    t -= (norm2 - hn::Sqrt(norm2)) / hn::Max(rate, all(0.5F));
  }
  return t;
}

void extend_leaf(const Field& phi, Hold hold, float limit, std::size_t leaf, float* out) {
  constexpr float kLeast = 0.05F;      // Keeps the sign, whatever the neighbours are.
  constexpr float kLeastRise = 0.38F;  // Above the nearest neighbour: 2/3 of a step, shared between three axes.
  const Halo halo(phi, leaf, Edge::kNearest, 2);
  const bool flat = phi.band().dimensions() == 2;
  for_each_row(phi.band().depth(), [&](int h, int v) HWY_ATTR {
    const float* at = halo.data() + h;
    const Row value = load(at);
    const Row side = hn::IfThenElse(value < all(0), all(-1), all(1));
    Row nearest = all(limit);
    for (const int s : Halo::kStride) nearest = hn::Min(nearest, hn::Min(side * load(at + s), side * load(at - s)));
    const RowMask held = hold == Hold::kInterface ? on_interface(at) : touches_surface(at);
    Row distance = all(limit);
    if (!hn::AllTrue(RowTag(), hn::Or(held, nearest > all(limit - kLeastRise))))
      distance = hn::Min(hn::Max(upwind_distance(at, side, flat), all(kLeast)), distance);
    store(hn::IfThenElse(held, value, side * distance), out + v);
  });
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(measure_slope_leaf);
HWY_EXPORT(rescale_leaf);
HWY_EXPORT(extend_leaf);

void rescale_interface(Field& phi) {
  FlatField slopes(phi.band_ptr());
  for_each_leaf(phi.band(), [&](std::size_t leaf) { HWY_DYNAMIC_DISPATCH(measure_slope_leaf)(phi, leaf, slopes); });
  for_each_leaf(phi.band(), [&](std::size_t leaf) { HWY_DYNAMIC_DISPATCH(rescale_leaf)(slopes, leaf, phi); });
}

void extend_distance(Field& phi, Hold hold, int sweeps, float limit) {
  FlatField other(phi.band_ptr());
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const Field& from = sweep % 2 == 0 ? phi : other;
    Field& to = sweep % 2 == 0 ? other : phi;
    for_each_leaf(phi.band(), [&](std::size_t leaf) {
      HWY_DYNAMIC_DISPATCH(extend_leaf)(from, hold, limit, leaf, to.leaf(leaf));
    });
  }
  if (sweeps % 2 == 1) phi.assign(other);
}

void extend_distance_around(Field& phi, std::span<const std::uint8_t> changed, int sweeps, float limit) {
  const Band& band = phi.band();
  const Array<std::uint32_t> leaves = parallel_select(band.leaf_count(), [&](std::size_t leaf) {
    return std::ranges::any_of(band.neighbours(leaf),
                               [&](LeafIndex near) { return near != kNoLeaf && changed[near] != 0; });
  });
  const auto size = static_cast<std::size_t>(band.leaf_size());
  Array<float> next(leaves.size() * size);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    parallel_for(leaves.size(), kLeafGrain, [&](std::size_t i) {
      HWY_DYNAMIC_DISPATCH(extend_leaf)(phi, Hold::kCrossedCells, limit, leaves[i], &next[i * size]);
    });
    parallel_for(leaves.size(), kLeafGrain,
                 [&](std::size_t i) { std::copy_n(&next[i * size], size, phi.leaf(leaves[i])); });
  }
}

void redistance(Field& phi, float limit) {
  rescale_interface(phi);
  extend_distance(phi, Hold::kInterface, static_cast<int>(std::ceil(limit * std::sqrt(3.0F))) + 2, limit);
}

}  // namespace drape
#endif
