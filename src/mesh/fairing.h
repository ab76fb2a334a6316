// The least curved cap of a hole, after Liepa (2003): its triangles are split to the size of those around it, and its
// new vertices then minimise the squared mean curvature, on the cap and along its rim.
#pragma once

#include "mesh/buckets.h"

namespace drape {

/// `cap` spans the `loop` of the mesh's vertices, and has only copies of those so far. `fans` are the mesh's.
void fair_cap(const Mesh& mesh, const Buckets& fans, std::span<const std::uint32_t> loop, Mesh& cap);

}  // namespace drape
