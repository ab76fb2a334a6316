#include "band/tracking.h"

#include <algorithm>
#include <array>

#include "band/edge.h"
#include "band/transfer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band/tracking.cpp"
#include <hwy/foreach_target.h>

#include "band/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

/// Sets bit 8 y + z of `planes[x]` for each corner of a crossed cell.
void mark_surface_leaf(const Field& phi, std::size_t leaf, std::array<std::uint64_t, kLeafEdge>& planes) {
  const Halo halo(phi, leaf, Edge::kNearest, 1);
  for_each_row(phi.band().depth(), [&](int h, int v) HWY_ATTR {
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(RowTag(), touches_surface(halo.data() + h), bits.data());
    planes[v / 64] |= std::uint64_t{bits[0]} << (v % 64);
  });
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(mark_surface_leaf);

namespace {

using VoxelMask = std::array<std::uint64_t, kLeafEdge>;

VoxelMask mask_of(const VoxelBox& box) {
  std::uint64_t plane = 0;
  for (int y = box.low.y(); y < box.high.y(); ++y) {
    for (int z = box.low.z(); z < box.high.z(); ++z) plane |= std::uint64_t{1} << voxel_offset(0, y, z);
  }
  VoxelMask mask{};
  for (int x = box.low.x(); x < box.high.x(); ++x) mask[x] = plane;
  return mask;
}

/// Calls `visit(leaf, region)` in order for each leaf and each of `regions` that holds a corner of a crossed cell.
template <class Visit>
void visit_surface(const Field& phi, const std::vector<VoxelMask>& regions, const Visit& visit) {
  std::vector<VoxelMask> surface(phi.band().leaf_count());
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    HWY_DYNAMIC_DISPATCH(mark_surface_leaf)(phi, leaf, surface[leaf]);
  });
  for (std::size_t leaf = 0; leaf < surface.size(); ++leaf) {
    for (std::size_t region = 0; region < regions.size(); ++region) {
      std::uint64_t common = 0;
      for (int x = 0; x < kLeafEdge; ++x) common |= surface[leaf][x] & regions[region][x];
      if (common != 0) visit(leaf, static_cast<int>(region));
    }
  }
}

/// Whether the absent leaf in `slot` of `leaf` is inside, read from a voxel that touches it.
bool absent_is_inside(const Field& phi, std::size_t leaf, int slot) {
  return phi.leaf(leaf)[voxel_offset(facing(phi.band(), slot_direction(slot), 1).low)] < 0;
}

/// Moves `phi` to the band of `leaves` and the leaves within `margin` of the surface.
void track(Field& phi, int margin, BandBuilder leaves) {
  const Band& band = phi.band();
  std::vector<VoxelMask> regions(27);
  for (int slot = 0; slot < 27; ++slot) regions[slot] = mask_of(facing(band, slot_direction(slot), margin));
  visit_surface(phi, regions,
                [&](std::size_t leaf, int slot) { leaves.add_leaf(band.leaves()[leaf] + slot_direction(slot)); });
  const BandPtr next = leaves.build();
  if (next->leaves() != band.leaves()) phi = moved_to(phi, next);
}

}  // namespace

Field moved_to(const Field& phi, const BandPtr& band) {
  Field moved(band);
  for_each_leaf(*band, [&](std::size_t leaf) {
    const Coord& position = band->leaves()[leaf];
    if (const LeafIndex same = phi.band().find(position); same != kNoLeaf) {
      std::copy_n(phi.leaf(same), band->leaf_size(), moved.leaf(leaf));
      return;
    }
    for (int slot = 0; slot < 27; ++slot) {
      const LeafIndex beside = phi.band().find(position - slot_direction(slot));
      if (beside == kNoLeaf) continue;
      std::fill_n(moved.leaf(leaf), band->leaf_size(), absent_is_inside(phi, beside, slot) ? -kFarVoxels : kFarVoxels);
      return;
    }
    std::fill_n(moved.leaf(leaf), band->leaf_size(), kFarVoxels);
  });
  return moved;
}

void widen(Field& phi, int margin) {
  BandBuilder leaves(phi.band().dimensions());
  leaves.add_band(phi.band());
  track(phi, margin, std::move(leaves));
}

void follow(Field& phi, int margin) { track(phi, margin, BandBuilder(phi.band().dimensions())); }

Field refine(const Field& phi, BandBuilder leaves) {
  // A fine voxel that touches the fine surface interpolates a crossed coarse cell, or lies beside one that does. Its
  // parent voxel is a corner of that cell either way, so the octants that hold such corners are enough.
  const Band& band = phi.band();
  std::vector<VoxelMask> octants(8);
  for (int octant = 0; octant < 8; ++octant) {
    octants[octant] = mask_of(facing(band, 2 * cube_corner(octant) - Coord::Ones(), kLeafEdge / 2));
  }
  visit_surface(phi, octants,
                [&](std::size_t leaf, int octant) { leaves.add_leaf(2 * band.leaves()[leaf] + cube_corner(octant)); });
  std::vector<Coord> kept = leaves.leaves();
  std::erase_if(kept, [&](const Coord& leaf) { return band.find(shift_down(leaf, 1)) == kNoLeaf; });
  Field fine(std::make_shared<const Band>(band.dimensions(), kept));
  Transfer(fine.band(), band).prolong(phi, 2, fine);
  return fine;
}

EdgeSigns::EdgeSigns(const Field& phi) : EdgeSigns(phi.band()) {
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    for (int slot = 0; slot < 27; ++slot) {
      if (phi.band().neighbours(leaf)[slot] == kNoLeaf && absent_is_inside(phi, leaf, slot))
        inside_[leaf] |= 1U << slot;
    }
  });
}

void EdgeSigns::restore(Field& phi) const {
  constexpr float kJustShort = 0.1F;
  const Band& band = phi.band();
  for_each_leaf(band, [&](std::size_t leaf) {
    for_each_edge_voxel(band, leaf, [&](int slot, int offset) {
      const bool inside = ((inside_[leaf] >> slot) & 1U) != 0;
      float& value = phi.leaf(leaf)[offset];
      if ((value < 0) != inside) value = inside ? -kJustShort : kJustShort;
    });
  });
}

}  // namespace drape
#endif
