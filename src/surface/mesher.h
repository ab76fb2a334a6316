// The zero set of a 3D level set as a triangle mesh, by dual marching cubes: a vertex for each sheet in a cell, and two
// triangles for each voxel edge that the surface crosses. For any values the mesh is closed, manifold and faces
// outward, and no triangle is empty or crosses another. Where a sheet leaves the band the mesh has a rim, and some
// vertices there may be unused.
#pragma once

#include <vector>
#include "band/field.h"
#include "drape/geometry.h"

namespace drape {

/// A voxel edge that the surface crosses.
struct CrossedEdge {
  LeafIndex leaf;
  std::uint16_t offset;  ///< Of the voxel at its lower end.
  std::uint8_t axis;
};

struct ZeroSet {
  Mesh mesh;                 ///< Vertices are voxel indices.
  Array<CrossedEdge> edges;  ///< Edge i passes through triangles 2 i and 2 i + 1, which make quad i.

  /// Counter-clockwise from outside. The diagonal runs from the first to the third.
  std::array<std::uint32_t, 4> corners(std::size_t quad) const {
    const Triangle& first = mesh.triangles[2 * quad];
    return {first[0], first[1], first[2], mesh.triangles[2 * quad + 1][2]};
  }

  /// Splits the quad along its other diagonal.
  void split_across(std::size_t quad) {
    const auto [a, b, c, d] = corners(quad);
    mesh.triangles[2 * quad] = {b, c, d};
    mesh.triangles[2 * quad + 1] = {b, d, a};
  }

  Vec3d vertex(std::size_t i) const { return Vec3d(mesh.vertices[i].data()); }
};

ZeroSet mesh_level_set(const Field& phi);

/// Those quads of `surface`, with the vertices that they use, all in their old order.
ZeroSet select_quads(const ZeroSet& surface, std::span<const std::uint32_t> quads);

/// The zero set of a 2D level set, by marching squares: closed outlines that do not cross, with a vertex on each voxel
/// edge that the zero set crosses. Vertices are voxel indices along axes 1 and 2. The zero set does not leave the band.
std::vector<Outline> trace_outlines(const Field& phi);

}  // namespace drape
