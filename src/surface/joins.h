// The mesh where levels meet.
//
// A quad of dual marching cubes is the face between a voxel inside and one outside, and a vertex is a voxel's corner,
// moved. So the mesh is the boundary of the inside cells, whatever their sizes, and that has no cracks. Where sizes
// differ, the smaller cell's face is taken, with every corner of another cell that lies on its edges.
#pragma once

#include "surface/voxel_mesher.h"

namespace drape {

/// The faces that no `VoxelMesher` makes, and the vertices that they add.
class Joins {
 public:
  /// Views the `meshers`, which are those of the layers. The vertices here are numbered from `first_vertex`.
  Joins(const Cells& cells, std::span<const VoxelMesher> meshers, const Band& base, std::size_t first_vertex);

  std::size_t vertex_count() const { return vertices_.size() + fans_.size(); }
  std::size_t quad_count() const { return quads_.size(); }

  /// A face of more than four corners is a fan of triangles around a vertex of its own.
  std::size_t triangle_count() const;

  /// As in `VoxelMesher`, whose vertices have their places already.
  void place_vertices(std::span<Point> vertices) const;

  /// As in `VoxelMesher`, for any vertex of the whole mesh.
  Vec3d by_signs(std::uint32_t vertex) const;

  /// Writes the quads from `first_quad` on, and then the triangles.
  void connect(std::size_t first_quad, ZeroSet& surface) const;

  struct Vertex {
    std::array<int, 4> key;  ///< Its corner's place, and its sheet there.
    Vec3d position;
    Vec3d by_signs;
  };

  struct Face {
    CrossedEdge edge;
    std::uint32_t first;  ///< Of its corners, which run counter-clockwise from outside.
    std::uint32_t count;
  };

 private:
  std::span<const std::uint32_t> corners_of(const Face& face) const { return {&corners_[face.first], face.count}; }

  std::span<const VoxelMesher> meshers_;
  std::size_t first_vertex_;
  Array<Vertex> vertices_;
  Array<std::uint32_t> corners_;
  Array<Face> quads_;
  Array<Face> fans_;
};

}  // namespace drape
