// Sharp edges and corners. A grid rounds them over a voxel, but the points beside them still show where the faces meet.
#pragma once

#include "mesh/distance.h"
#include "surface/support.h"

namespace drape {

/// Where the mesh bends and the nearest points lie on two or three planes, moves its vertices onto those planes and
/// their intersections, by about a voxel of their own level at most. `surface` is the zero set of `phi`.
MeshChanges sharpen_creases(const Support& support, const Levels& phi, bool in_tile, ZeroSet& surface);

/// The same where the planes are known: they are those of `faces`, which are in voxel indices and face outward.
MeshChanges sharpen_to_faces(const MeshDistance& faces, ZeroSet& surface);

}  // namespace drape
