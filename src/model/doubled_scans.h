// Two layers of points close together are the faces of a thin wall, or two scans of one surface that are not aligned.
// Seen from afar, both are one sheet. That of a wall encloses nothing, or has a mouth. That of two scans is closed.
#pragma once

#include <span>

#include "drape/geometry.h"
#include "util/vectors.h"

namespace drape {

/// One point in this many of a cloud shows it from far enough.
std::size_t stride_from_afar(std::size_t points);

/// Whether the winding number of those few points reaches about a half at nearly all of `places`.
bool bound_a_solid(std::span<const Point> few, std::span<const Vec3d> places);

}  // namespace drape
