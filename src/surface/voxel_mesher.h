// Dual marching cubes on the voxels of one level. A cube is the space between eight voxels' centres.
#pragma once

#include "surface/cell_table.h"
#include "surface/cells.h"
#include "surface/mesher.h"

namespace drape {

class VoxelMesher {
 public:
  /// All of `phi`, as level 0. Views it.
  explicit VoxelMesher(const Field& phi) : VoxelMesher(phi, nullptr, nullptr) {}

  /// The cubes whose corners are all cells of one `layer`, and the quads between such cubes. Views both.
  VoxelMesher(const Cells& cells, const Layer& layer) : VoxelMesher(*layer.phi, &cells, &layer) {}

  std::size_t vertex_count() const { return vertex_count_; }
  std::size_t quad_count() const { return quad_count_; }

  /// Sets where its vertices and quads start in a larger mesh.
  void number_from(std::size_t vertex, std::size_t quad);

  /// Puts each vertex at the mean of the places where the surface crosses its edges.
  void place_vertices(std::span<Point> vertices) const;

  /// The mean of the midpoints of those edges, for one of its vertices.
  Vec3d by_signs(std::uint32_t vertex) const;

  /// Writes the quads, once the vertices have their places. `base` is the band of level 0.
  void connect(const Band& base, ZeroSet& surface) const;

  /// The vertex, beside `edge`, of the cube above a voxel.
  std::uint32_t vertex_of(const Coord& voxel, int edge) const;

 private:
  static constexpr int kRows = kLeafEdge * kLeafEdge;

  /// One that the surface crosses. It belongs to the leaf of its lowest corner.
  struct Cube {
    std::uint16_t offset;
    std::uint16_t first_vertex;  // Within the leaf.
    std::uint8_t inside;
    bool other_pairing;
    std::uint8_t quad_axes;  // A bit for each edge from the lowest corner that gets a quad.
  };

  struct LeafCubes {
    std::vector<Cube> cubes;
    std::array<std::uint16_t, kRows> row_starts;  // For each row along z, its first cube.
    std::array<std::uint8_t, kRows> row_bits;     // And a bit for each that it has.
  };

  VoxelMesher(const Field& phi, const Cells* cells, const Layer* layer);

  const CellSheets& sheets_of(const Cube& cube) const { return table_(cube.inside, cube.other_pairing); }
  void find_cubes(std::size_t leaf);
  unsigned inside_beyond(const Signs& signs, std::size_t leaf, const Coord& at, int face) const;
  std::uint32_t vertex_at(const Neighbours& around, int x, int y, int z, int edge) const;

  const CellTable& table_ = cell_table();
  const Field& phi_;
  const Band& band_;
  const Cells* cells_;
  const Layer* layer_;
  int level_;
  Array<LeafCubes> leaves_;
  Array<std::uint32_t> first_vertex_;
  Array<std::uint32_t> first_quad_;
  std::size_t vertex_count_;
  std::size_t quad_count_;
};

}  // namespace drape
