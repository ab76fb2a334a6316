// Edge collapses that keep a mesh within a distance of what it was.
#pragma once

#include <vector>

#include "drape/geometry.h"

namespace drape::io {

/// Fewer triangles over some of the same vertices, with the same topology and rims. Each edge of `mesh` has two
/// triangles that run along it in opposite directions, or one.
std::vector<Triangle> collapse_edges(const Mesh& mesh, double tolerance);

}  // namespace drape::io
