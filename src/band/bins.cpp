#include "band/bins.h"

#include <numeric>

namespace drape {
namespace {

/// Points grouped by the leaf that holds their anchor: the cell's low corner, or the nearest voxel.
class Homes {
 public:
  Homes(const Band& band, std::span<const Vec3d> positions, Stencil stencil)
      : band_(band), positions_(positions), quadratic_(stencil == Stencil::kQuadratic), starts_(band.leaf_count() + 2) {
    const std::vector<LeafIndex> homes = find_leaves(band, positions, stencil);
    // A counting sort. Filling moves each start to the next leaf's, which leaves leaf k at starts_[k] to starts_[k +
    // 1].
    for (const LeafIndex home : homes) starts_[home + 2] += static_cast<std::uint32_t>(home != kNoLeaf);
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    order_.resize(starts_.back());
    for (std::size_t i = 0; i < homes.size(); ++i) {
      if (homes[i] != kNoLeaf) order_[starts_[homes[i] + 1]++] = static_cast<std::uint32_t>(i);
    }
  }

  std::span<const std::uint32_t> members(std::size_t leaf) const {
    return {order_.data() + starts_[leaf], order_.data() + starts_[leaf + 1]};
  }

  /// Point `index` as its own leaf sees it.
  BinnedPoint binned(std::uint32_t index, std::size_t leaf) const {
    const Vec3d position = anchored(index);
    const Coord anchor = floor_coord(position);
    const Coord corner = anchor - band_.origin(leaf) - Coord::Constant(quadratic_ ? 1 : 0);
    return {(position - anchor.cast<double>()).cast<float>(), index, Halo::offset(corner)};
  }

 private:
  Vec3d anchored(std::size_t i) const { return positions_[i].array() + (quadratic_ ? 0.5 : 0.0); }

  const Band& band_;
  std::span<const Vec3d> positions_;
  bool quadratic_;
  std::vector<std::uint32_t> starts_;
  std::vector<std::uint32_t> order_;
};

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

}  // namespace

std::vector<LeafIndex> find_leaves(const Band& band, std::span<const Vec3d> positions, Stencil stencil) {
  const double shift = stencil == Stencil::kQuadratic ? 0.5 : 0.0;
  std::vector<LeafIndex> leaves(positions.size());
  parallel_ranges(positions.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
    // Points come in spatial order, so most lie in or beside the last one's leaf, and need no search.
    LeafIndex last = kNoLeaf;
    Coord last_position = Coord::Zero();
    for (std::size_t i = begin; i < end; ++i) {
      const Coord position = leaf_of(floor_coord(positions[i].array() + shift));
      const Coord step = position - last_position;
      if (last != kNoLeaf && step.cwiseAbs().maxCoeff() <= 1) {
        last = band.neighbours(last)[neighbour_slot(step.x(), step.y(), step.z())];
      } else if (i == begin || !step.isZero()) {
        last = band.find(position);
      }
      leaves[i] = last;
      last_position = position;
    }
  });
  return leaves;
}

Bins::Bins(const Band& band, std::span<const Vec3d> positions, Stencil stencil)
    : bins_(band.leaf_count()), own_counts_(band.leaf_count()) {
  const Homes homes(band, positions, stencil);
  const std::vector<std::uint32_t> spills = spill_table(band.dimensions(), stencil);
  std::vector<std::vector<BinnedPoint>> spilling(band.leaf_count());
  std::vector<std::uint32_t> spill_slots(band.leaf_count());
  parallel_ranges(band.leaf_count(), kLeafGrain, [&](std::size_t begin, std::size_t end) {
    std::vector<BinnedPoint> found;
    for (std::size_t leaf = begin; leaf < end; ++leaf) {
      found.clear();
      for (const std::uint32_t index : homes.members(leaf)) {
        const BinnedPoint point = homes.binned(index, leaf);
        if (spills[point.corner] != 0) found.push_back(point);
        spill_slots[leaf] |= spills[point.corner];
      }
      spilling[leaf] = found;
    }
  });
  parallel_ranges(band.leaf_count(), kLeafGrain, [&](std::size_t begin, std::size_t end) {
    std::vector<BinnedPoint> found;
    for (std::size_t leaf = begin; leaf < end; ++leaf) {
      found.clear();
      for (const std::uint32_t index : homes.members(leaf)) found.push_back(homes.binned(index, leaf));
      own_counts_[leaf] = found.size();
      for (int slot = 0; slot < 27; ++slot) {
        const LeafIndex other = band.neighbours(leaf)[slot];
        const std::uint32_t towards_here = 1U << (26 - slot);
        if (other == kNoLeaf || (spill_slots[other] & towards_here) == 0) continue;
        const int shift = Halo::offset(slot_direction(slot) * kLeafEdge) - Halo::offset(0, 0, 0);
        for (const BinnedPoint& point : spilling[other]) {
          if ((spills[point.corner] & towards_here) != 0)
            found.push_back({point.fraction, point.index, point.corner + shift});
        }
      }
      bins_[leaf] = found;
    }
  });
}

std::vector<Probe> interpolate(const Field& field, std::span<const Vec3d> positions, float outside) {
  const Homes homes(field.band(), positions, Stencil::kLinear);
  std::vector<Probe> probes(positions.size(), {.value = outside});
  for_each_leaf(field.band(), [&](std::size_t leaf) {
    if (homes.members(leaf).empty()) return;
    const Halo halo(field, leaf, Edge::kNearest, 1);
    for (const std::uint32_t index : homes.members(leaf)) {
      probes[index] = LinearStencil(homes.binned(index, leaf)).probe(halo);
    }
  });
  return probes;
}

}  // namespace drape
