// Whether a mesh is fit to collide with, to print or to turn into a volume.
#pragma once

#include <cstddef>

#include "drape/export.h"
#include "drape/geometry.h"
#include "drape/summary.h"

namespace DRAPE_PUBLIC drape {

struct MeshCheck {
  std::size_t triangles = 0;
  Topology topology{};

  std::size_t open_edges = 0;        ///< They have one triangle.
  std::size_t branching_edges = 0;   ///< They have more than two, or two that run along them in one direction.
  std::size_t pinched_vertices = 0;  ///< Their triangles form more than one fan.
  std::size_t empty_triangles = 0;   ///< They have no area.

  /// They pierce another, repeat it, or lie folded flat onto a neighbour. Touching is not crossing.
  std::size_t crossing_triangles = 0;

  bool manifold() const { return branching_edges == 0 && pinched_vertices == 0; }

  /// Whether it bounds a solid. Drape's own meshes do, except that a sheet has open edges.
  bool valid() const { return topology.closed && manifold() && empty_triangles == 0 && crossing_triangles == 0; }
};

/// Vertices that no triangle uses are passed over. Throws `Error` if a triangle has a vertex that does not exist or is
/// not finite.
MeshCheck check_mesh(const Mesh& mesh);

}  // namespace drape
