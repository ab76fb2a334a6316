// From any triangles to some that share their vertices and face outward.
//
// Triangles that meet in pairs make a patch, which is turned as one. Rays tell which side of a patch sees the sky. One
// that is hidden, such as a cavity, faces as most of it does in the file.
#pragma once

#include "drape/geometry.h"

namespace drape {

/// What was wrong, in triangles.
struct SoupFaults {
  std::size_t joined = 0;  ///< Vertices, across cracks.
  std::size_t doubled = 0;
  std::size_t turned = 0;
  std::size_t inner = 0;  ///< Walls within a solid and fins on it, which bound nothing.
};

/// Joins vertices that coincide or face each other across a crack, and drops the triangles that repeat another or have
/// no three distinct, finite corners. Attributes are left out.
Mesh welded(const Mesh& soup, SoupFaults& faults);

/// Turns the faces of a welded mesh outward, and drops those that bound nothing. A `sheet` has no outside, so each
/// patch of it faces as most of it did.
void face_outward(Mesh& mesh, bool sheet, SoupFaults& faults);

}  // namespace drape
