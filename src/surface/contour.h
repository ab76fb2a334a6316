// The zero set of a 2D level set as polylines, by marching squares.
#pragma once

#include <vector>

#include "band/field.h"
#include "drape/geometry.h"

namespace drape {

/// Closed outlines that do not cross, with a vertex on each voxel edge that the zero set crosses. Vertices are voxel
/// indices along axes 1 and 2. The zero set does not leave the band.
std::vector<Outline> trace_outlines(const Field& phi);

}  // namespace drape
