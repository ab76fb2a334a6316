// The points as they were read, on disk with their attributes.
#pragma once

#include "tiles/blueprint.h"
#include "util/monitor.h"

namespace drape::tiles {

/// Reads the inputs, once, into `kPointsFile`. Sets what the plan says of the files and of the points that they held.
void store_points(Blueprint& plan, Monitor& monitor);

/// Gives a tile's mesh the plan's attributes, from the points in `box`. Both are in the world.
void carry_stored_attributes(const Blueprint& plan, const Box& box, Result& result);

}  // namespace drape::tiles
