// Which voxels in and around a leaf are inside, as bits, for the work that needs no more than that.
#pragma once

#include <array>
#include <cstdint>

#include "band/halo.h"

namespace drape {

/// A bit for each voxel of a leaf: bit 8 y + z of element x.
using VoxelMask = std::array<std::uint64_t, kLeafEdge>;

/// The negative values of a leaf buffer.
VoxelMask inside_voxels(const float* leaf, int depth);

/// A bit for each voxel of a `Halo`: bit z + 4 of the element for its row.
using HaloMask = std::array<std::uint16_t, static_cast<std::size_t>(Halo::kRows) * Halo::kRows>;

/// Of the voxels within one of `leaf`, those that are in an absent leaf or touch one.
HaloMask beside_absent(const Band& band, std::size_t leaf);

class Signs {
 public:
  /// `halo` is that of a leaf `depth` voxels deep, and was loaded with at least `width`.
  Signs(const Halo& halo, int depth, int width);

  /// Bit i is set if voxel (x, y, z + i) is inside.
  unsigned row(int x, int y, int z) const { return rows_[Halo::offset(x, y, 0) / Halo::kStrideY] >> (z + 4); }

  /// The corners of the cell above a voxel, with a bit for each as `cube_corner` numbers them.
  unsigned cell(int x, int y, int z) const {
    return (row(x, y, z) & 3U) | (row(x, y + 1, z) & 3U) << 2U | (row(x + 1, y, z) & 3U) << 4U |
           (row(x + 1, y + 1, z) & 3U) << 6U;
  }

  /// Bit z for each cell of a row whose corners have both signs.
  unsigned crossed_cells(int x, int y) const {
    const unsigned any = row(x, y, 0) | row(x, y + 1, 0) | row(x + 1, y, 0) | row(x + 1, y + 1, 0);
    const unsigned all = row(x, y, 0) & row(x, y + 1, 0) & row(x + 1, y, 0) & row(x + 1, y + 1, 0);
    return (any | any >> 1U) & ~(all & all >> 1U) & 255U;
  }

  /// The corners of such cells that lie less than the halo's width from the leaf. The other bits mean nothing.
  HaloMask all_crossed_corners() const;

 private:
  HaloMask rows_{};
};

}  // namespace drape
