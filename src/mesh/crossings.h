// Triangles that pass through each other.
#pragma once

#include <cstdint>
#include <span>

#include "drape/geometry.h"
#include "util/array.h"

namespace drape {

/// Two triangles on one edge are folded flat if their normals' cosine is below this, within a hundredth of a degree.
inline constexpr double kFoldedFlat = -1 + 1.5e-8;

/// The same within about six degrees, for a mesh that must still not cross once it is rounded to floats.
inline constexpr double kNearlyFolded = -0.995;

/// Whether an edge of one pierces the other, they have the same corners, or they share an edge and their normals'
/// cosine is below `folded`.
bool triangles_cross(std::span<const Point> vertices, const Triangle& one, const Triangle& other, double folded);

/// 1 for each of `triangles` that crosses another. Only those flagged in `asked` are tested, if given.
Array<std::uint8_t> find_crossings(std::span<const Point> vertices, std::span<const Triangle> triangles, double folded,
                                   std::span<const std::uint8_t> asked = {});

}  // namespace drape
