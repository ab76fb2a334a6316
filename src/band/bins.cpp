#include "band/bins.h"

#include <algorithm>
#include <bit>

namespace drape {
namespace {

/// For each `Halo` offset of a stencil's lowest voxel, a bit for each other leaf that the stencil touches.
std::vector<std::uint32_t> spill_table(int dimensions, Stencil stencil) {
  const int reach = stencil == Stencil::kQuadratic ? 2 : 1;
  std::vector<std::uint32_t> table(Halo::offset(kLeafEdge, 0, 0));
  for (int anchor = 0; anchor < kLeafEdge * kLeafEdge * kLeafEdge; ++anchor) {
    const Coord corner = voxel_in_leaf(anchor) - Coord::Constant(reach - 1);
    for (int octant = 0; octant < 8; ++octant) {
      const Coord step = leaf_of(corner + reach * cube_corner(octant));
      table[Halo::offset(corner)] |= 1U << neighbour_slot(dimensions == 2 ? 0 : step.x(), step.y(), step.z());
    }
    table[Halo::offset(corner)] &= ~(1U << neighbour_slot(0, 0, 0));
  }
  return table;
}

/// A point's anchor is the voxel below it after this shift: its cell's low corner, or the nearest voxel.
double anchor_shift(Stencil stencil) { return stencil == Stencil::kQuadratic ? 0.5 : 0.0; }

/// Calls `visit(bin, point)` for each point, in parallel, and each bin that it is in.
template <class Visit>
void visit_bins(const Band& band, std::span<const Vec3d> positions, Stencil stencil, const Visit& visit) {
  const std::vector<std::uint32_t> spills = spill_table(band.dimensions(), stencil);
  const int back = stencil == Stencil::kQuadratic ? Halo::step(1, 1, 1) : 0;
  std::array<int, 27> shifts{};
  for (int slot = 0; slot < 27; ++slot)
    shifts[slot] = Halo::offset(0, 0, 0) - Halo::offset(slot_direction(slot) * kLeafEdge);
  parallel_ranges(positions.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
    LeafCursor cursor(band);
    for (std::size_t i = begin; i < end; ++i) {
      const Vec3d position = positions[i].array() + anchor_shift(stencil);
      const Coord anchor = floor_coord(position);
      const LeafIndex home = cursor.find(leaf_of(anchor));
      if (home == kNoLeaf) continue;
      const BinnedPoint point{(position - anchor.cast<double>()).cast<float>(), static_cast<std::uint32_t>(i),
                              Halo::offset(anchor.x() & 7, anchor.y() & 7, anchor.z() & 7) - back};
      visit(2 * home, point);
      for (std::uint32_t slots = spills[point.corner]; slots != 0; slots &= slots - 1) {
        const int slot = std::countr_zero(slots);
        const LeafIndex other = band.neighbours(home)[slot];
        if (other != kNoLeaf) visit(2 * other + 1, {point.fraction, point.index, point.corner + shifts[slot]});
      }
    }
  });
}

}  // namespace

Array<LeafIndex> find_leaves(const Band& band, std::span<const Vec3d> positions, Stencil stencil) {
  Array<LeafIndex> leaves(positions.size());
  parallel_ranges(positions.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
    LeafCursor cursor(band);
    for (std::size_t i = begin; i < end; ++i) {
      leaves[i] = cursor.find(leaf_of(floor_coord(positions[i].array() + anchor_shift(stencil))));
    }
  });
  return leaves;
}

// A counting sort. Threads fill a bin in any order, so those that two of them reached are sorted afterwards.
Bins::Bins(const Band& band, std::span<const Vec3d> positions, Stencil stencil)
    : starts_(2 * band.leaf_count() + 1, 0) {
  visit_bins(band, positions, stencil, [&](int bin, const BinnedPoint& /*point*/) { add_shared(starts_[bin], 1); });
  points_.resize(to_offsets(starts_));
  Array<std::uint32_t> next = starts_;
  visit_bins(band, positions, stencil,
             [&](int bin, const BinnedPoint& point) { points_[add_shared(next[bin], 1)] = point; });
  parallel_for(starts_.size() - 1, 8 * kLeafGrain, [&](std::size_t bin) {
    const std::span<BinnedPoint> members(points_.data() + starts_[bin], points_.data() + starts_[bin + 1]);
    if (!std::ranges::is_sorted(members, {}, &BinnedPoint::index)) std::ranges::sort(members, {}, &BinnedPoint::index);
  });
}

}  // namespace drape
