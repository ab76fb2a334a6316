// The guarantee that no triangle of a zero set is empty, and that no two cross.
//
// With each vertex at the mean of its crossed edges' midpoints, the mesh depends on the voxels' signs alone and has
// neither fault. Every better placing starts from a mesh that is known to be good, and where it makes a fault, the
// vertices there retreat towards that mesh until the fault is gone. What happens at one place depends only on the quads
// near it, so tiles agree.
#pragma once

#include "surface/mesher.h"

namespace drape {

/// For a `surface` that was just meshed. `place_by_signs` is called if there is a fault, to make the good mesh's
/// vertices.
void untangle(const std::function<void(std::span<Point>)>& place_by_signs, ZeroSet& surface);

/// For one that was `good` before its vertices moved and its quads were split anew.
void untangle(const Mesh& good, ZeroSet& surface);

}  // namespace drape
