#include "paper/motion.h"

#include <Eigen/Geometry>
#include <bit>

#include "band/tracking.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "paper/motion.cpp"
#include <hwy/foreach_target.h>

#include "paper/terms-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

HWY_INLINE StripMask on_surface(Strip phi) { return hn::Abs(phi) < all(0.5F); }

/// Over the surface of `own`, in two leaf buffers.
paper::Move move_between(const float* own, const float* other, const Band& band) {
  Strip squares = all(0);
  Strip area = all(0);
  for_each_strip(band, [&](int v) HWY_ATTR {
    const StripMask counts = on_surface(load(own + v));
    const Strip move = load(own + v) - load(other + v);
    squares += hn::IfThenElseZero(counts, move * move);
    area += one_if(counts);
  });
  return {lane_sum(squares), lane_sum(area)};
}

void find_offsets(const Field& phi, std::size_t leaf, float* out) {
  const Faces level(phi, leaf);
  for_each_strip(phi.band(),
                 [&](int v) HWY_ATTR { store(level.at(v) / hn::Max(norm(level.gradient(v)), all(0.5F)), out + v); });
}

/// Whether the zero set crosses the edges from `a` to `b`, where another level set is further than `least` from zero.
HWY_INLINE StripMask parted(Strip a, Strip b, Strip other_a, Strip other_b, float least) {
  return hn::And(hn::Xor(a < all(0), b < all(0)), hn::Abs(a * other_b - b * other_a) > all(least) * hn::Abs(a - b));
}

/// Around the voxels of a leaf with an edge on which the two surfaces have parted.
Eigen::AlignedBox3i moved_voxels(const Field& before, const Field& now, std::size_t leaf, float least) {
  const Faces old(before, leaf);
  const Faces fresh(now, leaf);
  Eigen::AlignedBox3i box;
  for_each_strip(now.band(), [&](int v) HWY_ATTR {
    const auto along = [&](Strip old_end, Strip fresh_end) HWY_ATTR {
      return lane_bits(hn::Or(parted(old.at(v), old_end, fresh.at(v), fresh_end, least),
                              parted(fresh.at(v), fresh_end, old.at(v), old_end, least)));
    };
    const Vectors a = old.above(v);
    const Vectors b = fresh.above(v);
    unsigned moved = along(a.x, b.x) | along(a.y, b.y) | along(a.z, b.z);
    for (; moved != 0; moved &= moved - 1)
      box.extend(now.band().origin(leaf) + voxel_in_leaf(v + std::countr_zero(moved)));
  });
  return box;
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(move_between);
HWY_EXPORT(find_offsets);
HWY_EXPORT(moved_voxels);

namespace paper {
namespace {

Move total(const Array<Move>& moves) {
  Move sum;
  for (const Move& move : moves) sum = {sum.squares + move.squares, sum.area + move.area};
  return sum;
}

Move move_of(const Field& own, const Field& other) {
  return total(parallel_map(own.band().leaf_count(), 8 * kLeafGrain, [&](std::size_t leaf) {
    return HWY_DYNAMIC_DISPATCH(move_between)(own.leaf(leaf), other.leaf(leaf), own.band());
  }));
}

FlatField offsets_of(const Field& phi) {
  FlatField offsets(phi.band_ptr());
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    HWY_DYNAMIC_DISPATCH(find_offsets)(phi, leaf, offsets.leaf(leaf));
  });
  return offsets;
}

}  // namespace

double area(const Field& phi) { return move_of(phi, phi).area; }

Move add_increment(const Field& increment, const Active& active, Field& phi) {
  const int size = phi.band().leaf_size();
  return total(active.map([&](ActiveLeaf leaf) {
    std::array<float, kMostLeafVoxels> before;
    std::copy_n(phi.leaf(leaf.whole), size, before.data());
    values(phi, leaf.whole) += values(increment, leaf.whole);
    return HWY_DYNAMIC_DISPATCH(move_between)(before.data(), phi.leaf(leaf.whole), phi.band());
  }));
}

Drift::Drift(const Field& phi) : earlier_(offsets_of(phi)) {}

double Drift::take(const Field& phi) {
  carry(earlier_, phi.band_ptr(), kFarVoxels);
  const Field before = std::exchange(earlier_, offsets_of(phi));
  return move_of(earlier_, before).root_mean_square();
}

Array<Coord> Motion::moving_leaves(const Field& phi, const Active& active, float least, int margin) {
  if (last_.band_ptr() != phi.band_ptr()) move_band(last_, phi.band_ptr());
  const auto boxes =
      active.map([&](ActiveLeaf leaf) { return HWY_DYNAMIC_DISPATCH(moved_voxels)(last_, phi, leaf.whole, least); });
  active.for_each([&](ActiveLeaf leaf) { values(last_, leaf.whole) = values(phi, leaf.whole); });
  BandBuilder leaves(phi.band().dimensions());
  leaves.add_each(boxes.size(), [&](std::size_t i, BandBuilder& part) {
    if (!boxes[i].isEmpty()) part.add_voxels(boxes[i].min().array() - margin, boxes[i].max().array() + margin);
  });
  return {leaves.leaves().begin(), leaves.leaves().end()};
}

}  // namespace paper
}  // namespace drape
#endif
