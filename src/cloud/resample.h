// Evening a cloud out, so that a point's nearest neighbours are a patch of surface.
//
// The rest of the survey reads spacing and noise from a few neighbours. In real data those are often a clump, from a
// sensor that stands still, or a line, from a scanner's rings. So each neighbourhood grows by octaves until it is a
// surface, and the points are brought to that scale: crowded ones are merged, and each point of a line spreads over its
// footprint, which reaches to the next lines. The use of scale follows Demantke and others, "Dimensionality based scale
// selection in 3D lidar point clouds" (2011). A cloud that is a surface at its own spacing is left as it is.
#pragma once

#include "cloud/distinct.h"
#include "cloud/neighbours.h"
#include "cloud/sensors.h"

namespace drape {

/// Merges neighbours that are far closer than the area that each stands for would have them. Returns whether it did.
bool merge_clumps(DistinctPoints& cloud, const NeighbourIndex& index);

/// Fills the gaps between lines that lie side by side on one surface, unless they are air. Returns whether it did.
bool spread_lines(DistinctPoints& cloud, const NeighbourIndex& index, const Sensors& sensors);

/// Fills the ground under each tripod where no other station has seen it. Returns whether it did.
bool fill_blind_spots(DistinctPoints& cloud, const NeighbourIndex& index, const Sensors& sensors);

}  // namespace drape
