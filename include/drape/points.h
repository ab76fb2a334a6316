// Points from plain arrays of float or double. <drape/eigen.h> and <drape/point_grid.h> take other containers.
//
//   const std::vector<float> xyz = ...;
//   drape::Result result = drape::reconstruct(drape::to_points(xyz));
#pragma once

#include <array>
#include <span>
#include <vector>

#include "drape/export.h"
#include "drape/geometry.h"

namespace DRAPE_PUBLIC drape {

/// A copy of points that are stored as x, y, z, x, y, z... Throws `Error` unless the size is a multiple of 3.
std::vector<Point> to_points(std::span<const float> coordinates);

/// The same for doubles.
std::vector<Point> to_points(std::span<const double> coordinates);

/// A copy of triples of floats. Triples of doubles are `Point`s already.
std::vector<Point> to_points(std::span<const std::array<float, 3>> triples);

}  // namespace drape
