// How the surface passes through a cell, for each of the 256 ways in which its corners can be inside.
//
// Corners are numbered as by `cube_corner`. Edge 4 a + 2 i + j runs along axis a, at i along the next axis and j along
// the one after. Face 2 a + i lies across axis a at i.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "util/vectors.h"

namespace drape {

/// The separate sheets in one cell. Each is a loop of crossed edges, and becomes one vertex of the mesh.
struct CellSheets {
  int count = 0;
  std::array<std::int8_t, 12> sheet_of_edge{};    ///< -1 where the edge is not crossed.
  std::array<std::uint16_t, 4> edges_of_sheet{};  ///< A bit for each.

  /// The face that one sheet meets twice, or -1. If the cell beyond it does the same, the two vertices would share two
  /// mesh edges, so both cells must take the other pairing.
  int doubled_face = -1;
};

class CellTable {
 public:
  CellTable();

  /// Bit c of `inside` is set if corner c is inside. On a face whose diagonals differ, the inside corners are joined,
  /// unless `other_pairing` is set.
  const CellSheets& operator()(unsigned inside, bool other_pairing = false) const {
    return entries_[inside + (other_pairing ? 256 : 0)];
  }

 private:
  std::array<CellSheets, 512> entries_;
};

const CellTable& cell_table();

/// The corner at an edge's lower end.
inline Coord edge_start(int edge) {
  Coord corner = Coord::Zero();
  corner[(edge / 4 + 1) % 3] = (edge >> 1) & 1;
  corner[(edge / 4 + 2) % 3] = edge & 1;
  return corner;
}

/// The mean of the midpoints of some edges, with a bit for each.
inline Vec3d mean_midpoint(unsigned edges) {
  Vec3d sum = Vec3d::Zero();
  for (unsigned rest = edges; rest != 0; rest &= rest - 1) {
    const int edge = std::countr_zero(rest);
    sum += edge_start(edge).cast<double>() + Vec3d::Unit(edge / 4) / 2;
  }
  return sum / std::popcount(edges);
}

}  // namespace drape
