// A wall that is thinner than its noise has no two sides to find. Its points are one thick sheet, and a solid fitted to
// them either lacks it, or takes it for its own outside and spans its mouth with invented surface. Both show when the
// surface is held against the points, and there the answer is a slab around the sheet.
#pragma once

#include "surface/support.h"

namespace drape {

/// Whether points that stand for this much `area` are noisy enough to hide a wall. Both are in voxels.
bool may_hide_walls(double noise, double area);

/// Removes the parts of `phi` that are such balloons, and adds a slab wherever sheets of points then lie outside it.
/// `surface` is its zero set, before and after. With `all_walls`, every part goes.
void add_thin_walls(const Witnesses& cloud, const Support& support, bool all_walls, ZeroSet& surface, Field& phi);

}  // namespace drape
