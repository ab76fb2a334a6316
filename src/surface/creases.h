// Sharp edges and corners. A grid rounds them over a voxel, but the points beside them still show where the faces meet.
#pragma once

#include "band/field.h"
#include "cloud/neighbours.h"
#include "surface/mesher.h"

namespace drape {

/// Where the mesh bends and the nearest points lie on two or three planes, moves its vertices onto those planes and
/// their intersections, by a voxel at most. `surface` is the zero set of `phi`. The points and their noise are in
/// voxels.
void sharpen_creases(const NeighbourIndex& points, double noise, const Field& phi, bool in_tile, ZeroSet& surface);

}  // namespace drape
