// The slope that OpenVDB's `checkLevelSet` measures: a fifth-order upwind gradient, taken from the side of the surface.
#pragma once

#include "band/face_leaves.h"
#include "band/signs.h"

namespace drape::vdb {

/// The check wants the squared slope between 0.5 and 1.5. These leave room for its rounding.
inline constexpr float kLeastSlope2 = 0.51F;
inline constexpr float kMostSlope2 = 1.48F;

/// Those voxels of a leaf that have a face neighbour of the other sign, and a slope out of bounds.
VoxelMask uneven_voxels(const FaceLeaves& leaves, float voxel_size);

/// Some lines of seven values along an axis, in voxels, with a voxel's own in the middle. Element [i][k] is value i of
/// line k.
inline constexpr int kLinesAtOnce = 32;
using Lines = std::array<std::array<float, kLinesAtOnce>, 7>;

/// Each line's share of the squared slope. `side` is 1 outside and -1 inside.
std::array<float, kLinesAtOnce> slopes_along(const Lines& lines, float side);

}  // namespace drape::vdb
