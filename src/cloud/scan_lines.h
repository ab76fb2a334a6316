// Clouds that are dense along lines and sparse across them, as line scanners, lidar and contour slices give.
#pragma once

#include <cstddef>

#include "cloud/neighbours.h"

namespace drape {

/// How many of the points in 3D to take one of, so that they are about half as far apart along their lines as the lines
/// are. Otherwise their nearest neighbours would make each line pass for a surface of its own. 1 for any other cloud.
std::size_t stride_along_lines(const NeighbourIndex& index);

}  // namespace drape
