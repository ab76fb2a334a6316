// Closed parts of a surface that no points stand for: bubbles, and blobs around stray clumps.
#pragma once

#include <span>

#include "band/field.h"
#include "surface/mesher.h"

namespace drape {

struct Cleaning {
  std::size_t parts = 0;   ///< That remain.
  std::size_t strays = 0;  ///< Points of the removed parts that no other surface passes through.
};

/// Removes those parts from `phi` and from its zero set, `surface`. `points` are voxel indices, with that much `noise`.
/// The best supported part always stays.
Cleaning remove_debris(ZeroSet& surface, std::span<const Vec3d> points, Field& phi, double noise = 0);

/// Removes the parts of less than this area, in voxels, except the largest.
void remove_specks(ZeroSet& surface, Field& phi, double least_area);

}  // namespace drape
