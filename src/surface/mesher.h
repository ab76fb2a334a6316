// The zero set of a 3D level set as a triangle mesh, by dual marching cubes: a vertex for each sheet in a cell, and two
// triangles for each voxel edge that the surface crosses. The mesh is closed, manifold and faces outward for any
// values.
// Where a sheet leaves the band the mesh has a rim, and some vertices there may be unused.
#pragma once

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
  Mesh mesh;                       ///< Vertices are voxel indices.
  std::vector<CrossedEdge> edges;  ///< Edge i passes through triangles 2 i and 2 i + 1.
};

ZeroSet mesh_level_set(const Field& phi);

}  // namespace drape
