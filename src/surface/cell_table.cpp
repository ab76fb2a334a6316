#include "surface/cell_table.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace drape {
namespace {

bool is_inside(unsigned inside, const Coord& c) { return ((inside >> (4 * c.x() + 2 * c.y() + c.z())) & 1U) != 0; }

Coord edge_end(int edge) { return edge_start(edge) + Coord::Unit(edge / 4); }

std::vector<int> crossed_edges_of_face(unsigned inside, int face) {
  std::vector<int> edges;
  for (int edge = 0; edge < 12; ++edge) {
    const bool on_face = edge / 4 != face / 2 && edge_start(edge)[face / 2] == face % 2;
    if (on_face && is_inside(inside, edge_start(edge)) != is_inside(inside, edge_end(edge))) edges.push_back(edge);
  }
  return edges;
}

CellSheets trace(unsigned inside, bool other_pairing) {
  // Of a face's four crossed edges, two are paired when they meet at a corner that the surface cuts off.
  const auto cut_corner = [&](int edge) {
    return is_inside(inside, edge_start(edge)) == other_pairing ? edge_start(edge) : edge_end(edge);
  };
  std::array<int, 12> loop{};
  std::iota(loop.begin(), loop.end(), 0);
  std::array<bool, 12> crossed{};
  for (int face = 0; face < 6; ++face) {
    const std::vector<int> edges = crossed_edges_of_face(inside, face);
    for (const int a : edges) {
      crossed[a] = true;
      for (const int b : edges) {
        if (edges.size() == 2 || cut_corner(a) == cut_corner(b)) std::ranges::replace(loop, int{loop[a]}, int{loop[b]});
      }
    }
  }
  CellSheets sheets;
  sheets.sheet_of_edge.fill(-1);
  for (int first = 0; first < 12; ++first) {
    if (!crossed[first] || sheets.sheet_of_edge[first] >= 0) continue;
    for (int edge = first; edge < 12; ++edge) {
      if (loop[edge] != loop[first]) continue;
      sheets.sheet_of_edge[edge] = static_cast<std::int8_t>(sheets.count);
      sheets.edges_of_sheet[sheets.count] |= 1U << edge;
    }
    ++sheets.count;
  }
  for (int face = 0; face < 6; ++face) {
    const std::vector<int> edges = crossed_edges_of_face(inside, face);
    const auto in_first_loop = [&](int edge) { return loop[edge] == loop[edges[0]]; };
    if (edges.size() == 4 && std::ranges::all_of(edges, in_first_loop)) sheets.doubled_face = face;
  }
  return sheets;
}

}  // namespace

CellTable::CellTable() {
  for (unsigned i = 0; i < entries_.size(); ++i) entries_[i] = trace(i % 256, i >= 256);
}

const CellTable& cell_table() {
  static const CellTable kTable;
  return kTable;
}

}  // namespace drape
