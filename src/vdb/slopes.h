// The last step to a grid that passes OpenVDB's `checkLevelSet`.
//
// That check holds a fifth-order upwind gradient within bounds at the zero set. At an edge or in a thin part even the
// exact distance fails it, so the few voxels there are nudged until it passes, with no change of sign. Where the
// surface is so ragged that no values would pass, it is worn smooth first.
#pragma once

#include "band/band.h"
#include "util/openvdb.h"

namespace drape::vdb {

/// In voxels. An exact zero would count as inside for some tools and outside for others.
inline constexpr float kLeastMagnitude = 1e-4F;

inline constexpr float kSmallestHalf = 0x1p-24F;

/// The step between 16-bit floats of this size, which have 11 significant bits.
inline float half_step(float value) { return std::max(std::ldexp(1.0F, std::ilogb(value) - 10), kSmallestHalf); }

/// The nearest 16-bit float that is not zero.
inline float round_to_half(float value) {
  const float magnitude = std::max(std::abs(value), kSmallestHalf);
  return std::copysign(static_cast<float>(openvdb::math::half(magnitude)), value);
}

/// `leaves` are the grid's. Those beyond `within` may stay uneven. Throws `Error` if another does.
void even_out_slopes(std::vector<openvdb::FloatTree::LeafNodeType*> leaves, const LeafBox& within,
                     openvdb::FloatGrid& grid);

}  // namespace drape::vdb
