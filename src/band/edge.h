// The voxels along a band's edge.
#pragma once

#include "band/band.h"

namespace drape {

/// Voxels of one leaf, from `low` up to but excluding `high`.
struct VoxelBox {
  Coord low;
  Coord high;
};

/// The voxels of a leaf that lie within `margin` of the neighbour in `direction`.
inline VoxelBox facing(const Band& band, const Coord& direction, int margin) {
  VoxelBox box{Coord::Zero(), {band.depth(), kLeafEdge, kLeafEdge}};
  for (int axis = 3 - band.dimensions(); axis < 3; ++axis) {
    if (direction[axis] < 0) box.high[axis] = margin;
    if (direction[axis] > 0) box.low[axis] = kLeafEdge - margin;
  }
  return box;
}

/// Calls `visit(slot, offset)` for each absent neighbour of `leaf` and each of the leaf's voxels that touch it.
template <class Visit>
void for_each_edge_voxel(const Band& band, std::size_t leaf, const Visit& visit) {
  for (int slot = 0; slot < 27; ++slot) {
    if (band.neighbours(leaf)[slot] != kNoLeaf) continue;
    const VoxelBox box = facing(band, slot_direction(slot), 1);
    for (int x = box.low.x(); x < box.high.x(); ++x) {
      for (int y = box.low.y(); y < box.high.y(); ++y) {
        for (int z = box.low.z(); z < box.high.z(); ++z) visit(slot, voxel_offset(x, y, z));
      }
    }
  }
}

}  // namespace drape
