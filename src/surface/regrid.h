// The same surface on another grid.
#pragma once

#include "surface/level_set.h"

namespace drape {

/// By interpolation. Throws `ReconstructionError` if the surface is too large for that grid.
Field resample(const LevelSet& source, const Frame& frame);

/// With the same values. `origin` is a whole number of leaves from that of `source`.
LevelSet with_origin(const LevelSet& source, const Vec3d& origin);

/// Throws `ReconstructionError` if a starting surface of this many leaves is too large.
void require_room_for_start(double leaves);

}  // namespace drape
