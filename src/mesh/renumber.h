// Numbering anew the vertices that some triangles or edges use.
#pragma once

#include <span>
#include <vector>

#include "mesh/topology.h"

namespace drape {

inline bool repeats_a_corner(const Triangle& t) { return t[0] == t[1] || t[1] == t[2] || t[2] == t[0]; }

/// The mesh of `triangles`, without the vertices of `original` that they do not use.
Mesh with_triangles(const Mesh& original, std::vector<Triangle> triangles);

/// Numbers the ends of `edges` from 0, in their old order, and gives their count.
std::size_t renumber_ends(std::span<DirectedEdge> edges);

}  // namespace drape
