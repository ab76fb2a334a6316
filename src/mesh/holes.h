// Caps for the holes of a mesh.
//
// A hole is first spanned by the triangles of least area. If its rim is a flat crease, as where a box lacks a side,
// that is its cap. Any other cap is refined and faired, so that it continues the curvature around it.
#pragma once

#include "mesh/topology.h"

namespace drape {

struct Capping {
  std::size_t holes = 0;  ///< That were capped.
  std::vector<DirectedEdge>
      rims{};  ///< That are left: those of cracks, of sheets, and of holes that other faces cover.
};

/// Appends the caps to a welded mesh that faces outward.
Capping cap_holes(Mesh& mesh);

}  // namespace drape
