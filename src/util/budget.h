// What a run of the default method needs of memory at its peak, from reading to writing. docs/large.md has the
// measurements behind these figures.
#pragma once

#include <cstddef>

namespace drape {

/// The program itself, with its libraries, threads and buffers.
inline constexpr double kBaseBytes = 48 << 20;

/// The least budget that leaves room for tiles of a useful size.
inline constexpr std::size_t kLeastMemory = 100'000'000;

inline constexpr double kBytesEachPoint = 170;
inline constexpr double kBytesEachValue = 80;  ///< Of an attribute: on a point, its vertex and the voxels around it.

/// For each voxel of the surface's area. A sheet has a wider band, and a slab behind it.
inline constexpr double kBytesEachVoxel = 480;
inline constexpr double kBytesEachSheetVoxel = 760;

/// Beyond `kBaseBytes`.
constexpr double working_bytes(double points, double surface_voxels, bool sheet) {
  return kBytesEachPoint * points + (sheet ? kBytesEachSheetVoxel : kBytesEachVoxel) * surface_voxels;
}

}  // namespace drape
