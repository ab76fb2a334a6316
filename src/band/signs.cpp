#include "band/signs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band/signs.cpp"
#include <hwy/foreach_target.h>

#include "band/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

void read_signs(const float* halo, int depth, int width, std::uint16_t* rows) {
  for (int x = -width; x < depth + width; ++x) {
    for (int y = -width; y < kLeafEdge + width; ++y) {
      const int first = Halo::offset(x, y, -4);
      unsigned row = 0;
      for (int z = 0; z < Halo::kStrideY; z += kLanes) row |= lane_bits(load(halo + first + z) < all(0)) << z;
      rows[first / Halo::kStrideY] = static_cast<std::uint16_t>(row);
    }
  }
}

VoxelMask read_leaf_signs(const float* leaf, int depth) {
  VoxelMask mask{};
  for (int x = 0; x < depth; ++x) {
    for (int i = 0; i < kLeafEdge * kLeafEdge; i += kLanes) {
      mask[x] |= std::uint64_t{lane_bits(load(leaf + voxel_offset(x, 0, i)) < all(0))} << i;
    }
  }
  return mask;
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(read_signs);
HWY_EXPORT(read_leaf_signs);

VoxelMask inside_voxels(const float* leaf, int depth) { return HWY_DYNAMIC_DISPATCH(read_leaf_signs)(leaf, depth); }

Signs::Signs(const Halo& halo, int depth, int width) {
  HWY_DYNAMIC_DISPATCH(read_signs)(halo.data(), depth, width, rows_.data());
}

}  // namespace drape
#endif
