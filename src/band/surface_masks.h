// Which voxels lie at the zero set, from the signs alone, a plane of a leaf at a time.
#pragma once

#include "band/signs.h"

namespace drape {

class SurfaceMasks {
 public:
  /// Views the band of `phi`, and keeps the signs that it has now. Beyond the band they do not change.
  explicit SurfaceMasks(const Field& phi);

  const VoxelMask& inside(std::size_t leaf) const { return inside_[leaf]; }

  /// The voxels with a face neighbour of the other sign.
  VoxelMask interface_voxels(std::size_t leaf) const;

  /// The corners of the cells that have both signs.
  VoxelMask crossed_corners(std::size_t leaf) const;

 private:
  const Band& band_;
  Array<VoxelMask> inside_;
};

/// The voxels of a leaf that have one of `masks`, which are those of the band's leaves, among the 27 around them.
VoxelMask dilated(const Band& band, std::span<const VoxelMask> masks, std::size_t leaf);

/// Bit 8 x + y for each row along z that has a voxel in `mask`.
std::uint64_t rows_of(const VoxelMask& mask);

}  // namespace drape
