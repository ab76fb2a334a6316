// Closed parts of a surface that no points stand for: bubbles, and blobs around stray clumps.
#pragma once

#include <optional>
#include <span>

#include "band/field.h"
#include "surface/mesher.h"

namespace drape {

/// Removes those parts from `phi`, whose zero set is `surface`. `points` are voxel indices, with that much `noise`. The
/// best supported part always stays. If `phi` changed, returns how many of the parts' points no other surface passes
/// through.
std::optional<std::size_t> remove_debris(const ZeroSet& surface, std::span<const Vec3d> points, Field& phi,
                                         double noise = 0);

}  // namespace drape
