// Closed parts of a surface that no points stand for: bubbles, and blobs around stray clumps.
#pragma once

#include <span>

#include "band/field.h"
#include "surface/mesher.h"

namespace drape {

/// Removes those parts from `phi`, whose zero set is `surface`. `points` are voxel indices. The best supported part
/// always stays. Returns whether `phi` changed.
bool remove_debris(const ZeroSet& surface, std::span<const Vec3d> points, Field& phi);

}  // namespace drape
