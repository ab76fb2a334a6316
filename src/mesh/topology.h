// How a mesh hangs together.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "drape/geometry.h"
#include "drape/summary.h"
#include "util/array.h"

namespace drape {

struct Parts {
  std::size_t count = 0;
  Array<std::uint32_t> of_vertex;  ///< Parts are numbered in the order of their first vertices.
};

/// The connected components. Every vertex belongs to a triangle.
Parts find_parts(const Mesh& mesh);

/// From one vertex to another, as a triangle runs along it.
using DirectedEdge = std::array<std::uint32_t, 2>;

/// The edges that have other than one triangle running each way, in the order of the vertices that they leave.
std::vector<DirectedEdge> unpaired_edges(const Mesh& mesh);

/// The same, several times as fast, for a mesh in which no two triangles run along an edge the same way, such as a zero
/// set or any part of one.
std::vector<DirectedEdge> rim_of_manifold(const Mesh& mesh);

/// The topology of a mesh with these counts and these unpaired edges.
Topology topology_of(std::size_t vertices, std::size_t triangles, std::size_t parts,
                     std::vector<DirectedEdge> unpaired);

/// Disjoint sets of `count` things, of which each of `links` joins two.
std::size_t count_sets(std::size_t count, std::span<const DirectedEdge> links);

/// A mesh with a boundary has the genus that it would have with each boundary loop capped.
Topology measure_topology(const Mesh& mesh);

/// The same, faster, for a mesh that `rim_of_manifold` takes.
Topology topology_of_manifold(const Mesh& mesh);

}  // namespace drape
