#include "band/tracking.h"

#include <algorithm>
#include <array>
#include <bit>

#include "band/edge.h"
#include "band/surface_masks.h"
#include "band/transfer.h"

namespace drape {
namespace {

VoxelMask mask_of(const VoxelBox& box) {
  std::uint64_t plane = 0;
  for (int y = box.low.y(); y < box.high.y(); ++y) {
    for (int z = box.low.z(); z < box.high.z(); ++z) plane |= std::uint64_t{1} << voxel_offset(0, y, z);
  }
  VoxelMask mask{};
  for (int x = box.low.x(); x < box.high.x(); ++x) mask[x] = plane;
  return mask;
}

/// By slot, the voxels within `margin` of that neighbour.
std::vector<VoxelMask> facing_masks(const Band& band, int margin) {
  std::vector<VoxelMask> masks(27);
  for (int slot = 0; slot < 27; ++slot) masks[slot] = mask_of(facing(band, slot_direction(slot), margin));
  return masks;
}

/// For each leaf, a bit for each of `regions` that holds a corner of a crossed cell.
Array<std::uint32_t> regions_at_surface(const Field& phi, const std::vector<VoxelMask>& regions) {
  const SurfaceMasks masks(phi);
  return parallel_map(phi.band().leaf_count(), 4 * kLeafGrain, [&](std::size_t leaf) {
    const VoxelMask surface = masks.crossed_corners(leaf);
    std::uint32_t found = 0;
    for (std::size_t region = 0; region < regions.size(); ++region) {
      std::uint64_t common = 0;
      for (int x = 0; x < kLeafEdge; ++x) common |= surface[x] & regions[region][x];
      found |= std::uint32_t{common != 0} << region;
    }
    return found;
  });
}

/// Moves `phi` to the leaves within `margin` of the surface, with or without the others that it has.
void track(Field& phi, int margin, bool keep_others) {
  const Band& band = phi.band();
  const Array<std::uint32_t> reached = regions_at_surface(phi, facing_masks(band, margin));
  struct Wanted {
    bool itself;
    std::uint32_t absent_slots;
  };
  const Array<Wanted> wanted = parallel_map(band.leaf_count(), 32 * kLeafGrain, [&](std::size_t leaf) {
    Wanted own{keep_others, reached[leaf] & band.vacant_slots(leaf)};
    for (int slot = 0; slot < 27; ++slot) {
      const LeafIndex other = band.neighbours(leaf)[slot];
      if (other != kNoLeaf && (reached[other] >> (26 - slot) & 1U) != 0) own.itself = true;
    }
    return own;
  });
  if (std::ranges::all_of(wanted, [](const Wanted& own) { return own.itself && own.absent_slots == 0; })) return;
  std::vector<Coord> leaves;
  for (std::size_t leaf = 0; leaf < wanted.size(); ++leaf) {
    if (wanted[leaf].itself) leaves.push_back(band.leaves()[leaf]);
    for (std::uint32_t slots = wanted[leaf].absent_slots; slots != 0; slots &= slots - 1) {
      leaves.emplace_back(band.leaves()[leaf] + slot_direction(std::countr_zero(slots)));
    }
  }
  move_band(phi, std::make_shared<const Band>(band.dimensions(), leaves, band.window()));
}

}  // namespace

std::optional<float> value_beside(const Field& phi, const Coord& absent) {
  for (int slot = 0; slot < 27; ++slot) {
    const LeafIndex beside = phi.band().find(absent - slot_direction(slot));
    if (beside == kNoLeaf) continue;
    const float touching = phi.leaf(beside)[voxel_offset(facing(phi.band(), slot_direction(slot), 1).low)];
    return touching < 0 ? -kFarVoxels : kFarVoxels;
  }
  return std::nullopt;
}

void move_band(Field& phi, const BandPtr& band) {
  phi.move_to(band, [&](const Coord& leaf) { return value_beside(phi, leaf).value_or(kFarVoxels); });
}

void widen(Field& phi, int margin) { track(phi, margin, true); }

void follow(Field& phi, int margin) { track(phi, margin, false); }

Field refine(const Field& phi, BandBuilder leaves) {
  // A fine voxel that touches the fine surface interpolates a crossed coarse cell, or lies beside one that does. Its
  // parent voxel is a corner of that cell either way, so the octants that hold such corners are enough.
  const Band& band = phi.band();
  std::vector<VoxelMask> octants(8);
  for (int octant = 0; octant < 8; ++octant) {
    octants[octant] = mask_of(facing(band, 2 * cube_corner(octant) - Coord::Ones(), kLeafEdge / 2));
  }
  const Array<std::uint32_t> reached = regions_at_surface(phi, octants);
  leaves.add_each(reached.size(), [&](std::size_t leaf, BandBuilder& part) {
    for (std::uint32_t rest = reached[leaf]; rest != 0; rest &= rest - 1) {
      part.add_leaf(2 * band.leaves()[leaf] + cube_corner(std::countr_zero(rest)));
    }
  });
  const std::vector<Coord>& all = leaves.leaves();
  const Array<Coord> kept = pick(
      all, parallel_select(all.size(), [&](std::size_t i) { return band.find(shift_down(all[i], 1)) != kNoLeaf; }));
  Field fine(std::make_shared<const Band>(band.dimensions(), kept, band.window().finer()));
  Transfer(fine.band(), band).prolong(phi, 2, fine);
  return fine;
}

EdgeSigns::EdgeSigns(const Field& phi) : EdgeSigns(phi.band()) {
  std::array<int, 27> touching{};
  for (int slot = 0; slot < 27; ++slot) touching[slot] = voxel_offset(facing(phi.band(), slot_direction(slot), 1).low);
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    for (int slot = 0; slot < 27; ++slot) inside_[leaf] |= unsigned{phi.leaf(leaf)[touching[slot]] < 0} << slot;
  });
}

void EdgeSigns::restore(Field& phi) const {
  constexpr float kJustShort = 0.1F;
  const Band& band = phi.band();
  const std::vector<VoxelMask> touching = facing_masks(band, 1);
  for_each_leaf(band, [&](std::size_t leaf) {
    std::array<VoxelMask, 2> wanted{};  // Outside, and inside.
    for (std::uint32_t slots = band.vacant_slots(leaf); slots != 0; slots &= slots - 1) {
      const int slot = std::countr_zero(slots);
      for (int x = 0; x < kLeafEdge; ++x) wanted[inside_[leaf] >> slot & 1U][x] |= touching[slot][x];
    }
    const VoxelMask inside = inside_voxels(phi.leaf(leaf), band.depth());
    for (int x = 0; x < band.depth(); ++x) {
      for (std::uint64_t wrong = (wanted[0][x] & inside[x]) | (wanted[1][x] & ~inside[x]); wrong != 0;
           wrong &= wrong - 1) {
        float& value = phi.leaf(leaf)[voxel_offset(x, 0, std::countr_zero(wrong))];
        value = value < 0 ? kJustShort : -kJustShort;
      }
    }
  });
}

HeldRim::HeldRim(const Field& phi) : values_(phi) {
  // The bending's stencil reaches two voxels, so it acts across the join and sees nothing beyond the patch.
  const std::vector<VoxelMask> touching = facing_masks(phi.band(), 2);
  masks_ = parallel_map(phi.band().leaf_count(), kLeafGrain, [&](std::size_t leaf) {
    VoxelMask mask{};
    for (std::uint32_t slots = phi.band().absent_slots(leaf); slots != 0; slots &= slots - 1) {
      for (int x = 0; x < kLeafEdge; ++x) mask[x] |= touching[std::countr_zero(slots)][x];
    }
    return mask;
  });
}

template <class Visit>
void HeldRim::for_each_held(const Visit& visit) const {
  for_each_leaf(values_.band(), [&](std::size_t leaf) {
    for (int x = 0; x < kLeafEdge; ++x) {
      for (std::uint64_t rest = masks_[leaf][x]; rest != 0; rest &= rest - 1)
        visit(VoxelPlace{static_cast<LeafIndex>(leaf), voxel_offset(x, 0, std::countr_zero(rest))});
    }
  });
}

void HeldRim::restore(Field& phi) const {
  for_each_held([&](const VoxelPlace& place) { phi[place] = values_[place]; });
}

void HeldRim::set_to_zero(Field& field) const {
  for_each_held([&](const VoxelPlace& place) { field[place] = 0; });
}

}  // namespace drape
