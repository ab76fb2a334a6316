#include "surface/mesher.h"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>

#include "band/level_set.h"
#include "band/sampler.h"
#include "band/signs.h"
#include "drape/level_set.h"
#include "surface/cell_table.h"
#include "surface/tangles.h"

namespace drape {
namespace {

constexpr int kRows = kLeafEdge * kLeafEdge;

/// A cell that the surface crosses. It belongs to the leaf of its lowest corner.
struct Cell {
  std::uint16_t offset;
  std::uint16_t first_vertex;  // Within the leaf.
  std::uint8_t inside;
  bool other_pairing;
  std::uint8_t quad_axes;  // A bit for each edge from the lowest corner that gets a quad.
};

/// The bits that are set in each byte. The instruction for this is not one that every processor has.
constexpr std::array<std::uint8_t, 256> kBitCounts = [] {
  std::array<std::uint8_t, 256> counts{};
  for (unsigned i = 0; i < counts.size(); ++i) counts[i] = static_cast<std::uint8_t>(std::popcount(i));
  return counts;
}();

struct LeafCells {
  std::vector<Cell> cells;
  std::array<std::uint16_t, kRows> row_starts;  // For each row along z, its first cell.
  std::array<std::uint8_t, kRows> row_bits;     // And a bit for each that it has.

  const Cell& at(int row, int z) const { return cells[row_starts[row] + kBitCounts[row_bits[row] & ((1U << z) - 1)]]; }
};

/// Of the edges from a voxel, those with all four cells around them. Only a rim has others.
unsigned surrounded_axes(const Band& band, std::size_t leaf, const Coord& corner) {
  unsigned axes = 7;
  for (int edge = 0; edge < 12; ++edge) {
    if (band.place(leaf, corner - edge_start(edge)).leaf == kNoLeaf) axes &= ~(1U << edge / 4);
  }
  return axes;
}

/// The mean of the places where the surface crosses some edges of the cell whose lowest corner is `at`.
Vec3f mean_crossing(const float* at, unsigned edges) {
  using Four = Eigen::Array4f;
  constexpr float kOffCorner = 0.01F;  // Keeps the vertices around a voxel whose value is zero apart.
  static constexpr std::array<std::array<float, 4>, 16> kMasks = [] {
    std::array<std::array<float, 4>, 16> masks{};
    for (unsigned i = 0; i < 64; ++i) masks[i / 4][i % 4] = static_cast<float>(i / 4 >> i % 4 & 1U);
    return masks;
  }();
  std::array<Four, 3> sums = {Four::Zero(), Four::Zero(), Four::Zero()};
  const auto add_axis = [&](int axis, int next, int last) {
    const auto values = [&](const float* from) {
      const int i = Halo::kStride[next];
      const int j = Halo::kStride[last];
      return Four(from[0], from[j], from[i], from[i + j]);
    };
    const Four crossed = Four::Map(kMasks[edges >> (4 * axis) & 15U].data());
    const Four start = values(at);
    const Four fall = crossed * (start - values(at + Halo::kStride[axis])) + (1 - crossed);
    sums[axis] += crossed * (start / fall).max(kOffCorner).min(1 - kOffCorner);
    sums[next] += crossed * Four(0, 0, 1, 1);
    sums[last] += crossed * Four(0, 1, 0, 1);
  };
  add_axis(0, 1, 2);
  add_axis(1, 2, 0);
  add_axis(2, 0, 1);
  const int count = kBitCounts[edges & 255U] + kBitCounts[edges >> 8U];
  return Vec3f(sums[0].sum(), sums[1].sum(), sums[2].sum()) / count;
}

class Mesher {
 public:
  explicit Mesher(const Field& phi)
      : phi_(phi),
        band_(phi.band()),
        leaves_(band_.leaf_count()),
        first_vertex_(leaves_.size()),
        first_quad_(leaves_.size()) {}

  ZeroSet build() {
    for_each_leaf(band_, [&](std::size_t leaf) { find_cells(leaf); });
    const std::size_t quads = to_offsets(first_quad_);
    ZeroSet surface{{large_vector<Point>(to_offsets(first_vertex_)), large_vector<Triangle>(2 * quads)},
                    Array<CrossedEdge>(quads)};
    for_each_leaf(band_, [&](std::size_t leaf) { place_vertices(leaf, surface.mesh); });
    for_each_leaf(band_, [&](std::size_t leaf) { connect(leaf, surface); });
    return surface;
  }

 private:
  const CellSheets& sheets_of(const Cell& cell) const { return table_(cell.inside, cell.other_pairing); }

  /// Leaves the leaf's counts in `first_vertex_` and `first_quad_`.
  void find_cells(std::size_t leaf) {
    const Signs signs(Halo(phi_, leaf, Edge::kNearest, 2), kLeafEdge, 2);
    const bool has_rim = reaches_edge(signs, leaf);
    LeafCells& found = leaves_[leaf];
    std::array<Cell, kMostLeafVoxels> cells;
    std::uint16_t count = 0;
    unsigned vertices = 0;
    unsigned quads = 0;
    for (int row = 0; row < kRows; ++row) {
      found.row_starts[row] = count;
      found.row_bits[row] = static_cast<std::uint8_t>(signs.crossed_cells(row / kLeafEdge, row % kLeafEdge));
      for (unsigned rest = found.row_bits[row]; rest != 0; rest &= rest - 1) {
        const Coord at(row / kLeafEdge, row % kLeafEdge, std::countr_zero(rest));
        const unsigned inside = signs.cell(at.x(), at.y(), at.z());
        const unsigned unlike = inside ^ (0U - (inside & 1U));  // The corners that differ from the lowest.
        unsigned axes = (unlike >> 4U & 1U) | (unlike >> 1U & 2U) | (unlike << 1U & 4U);
        if (has_rim) axes &= surrounded_axes(band_, leaf, at);
        Cell& cell =
            cells[count++] = {static_cast<std::uint16_t>(voxel_offset(at)), static_cast<std::uint16_t>(vertices),
                              static_cast<std::uint8_t>(inside), false, static_cast<std::uint8_t>(axes)};
        if (const int face = sheets_of(cell).doubled_face; face >= 0) {
          const Coord beyond = at + (face % 2 == 0 ? -1 : 1) * Coord::Unit(face / 2);
          cell.other_pairing = table_(signs.cell(beyond.x(), beyond.y(), beyond.z())).doubled_face == (face ^ 1);
        }
        vertices += sheets_of(cell).count;
        quads += kBitCounts[axes];
      }
    }
    found.cells.assign(cells.begin(), cells.begin() + count);
    first_vertex_[leaf] = vertices;
    first_quad_[leaf] = quads;
  }

  /// Whether a crossed cell touches an absent leaf below this one.
  bool reaches_edge(const Signs& signs, std::size_t leaf) const {
    for (int octant = 1; octant < 8; ++octant) {
      const Coord down = cube_corner(octant);
      if (band_.neighbours(leaf)[neighbour_slot(-down.x(), -down.y(), -down.z())] != kNoLeaf) continue;
      for (int x = 0; x < (down.x() == 1 ? 1 : kLeafEdge); ++x) {
        for (int y = 0; y < (down.y() == 1 ? 1 : kLeafEdge); ++y) {
          if ((signs.crossed_cells(x, y) & (down.z() == 1 ? 1U : 255U)) != 0) return true;
        }
      }
    }
    return false;
  }

  void place_vertices(std::size_t leaf, Mesh& mesh) const {
    if (leaves_[leaf].cells.empty()) return;
    const Halo halo(phi_, leaf, Edge::kNearest, 1);
    Point* next = &mesh.vertices[first_vertex_[leaf]];
    for (const Cell& cell : leaves_[leaf].cells) {
      const CellSheets& sheets = sheets_of(cell);
      const Coord corner = voxel_in_leaf(cell.offset);
      for (int sheet = 0; sheet < sheets.count; ++sheet, ++next) {
        const Vec3f within = mean_crossing(halo.data() + Halo::offset(corner), sheets.edges_of_sheet[sheet]);
        Vec3d::Map(next->data()) = (band_.origin(leaf) + corner).cast<double>() + within.cast<double>();
      }
    }
  }

  /// The vertex, beside `edge`, of the cell at (x, y, z) from the leaf's origin. None of those is above 7.
  std::uint32_t vertex_at(const Neighbours& around, int x, int y, int z, int edge) const {
    const LeafIndex leaf = around[neighbour_slot(x >> 3, y >> 3, z >> 3)];
    const Cell& cell = leaves_[leaf].at((x & 7) * kLeafEdge + (y & 7), z & 7);
    return first_vertex_[leaf] + cell.first_vertex + sheets_of(cell).sheet_of_edge[edge];
  }

  void connect(std::size_t leaf, ZeroSet& surface) const {
    static constexpr std::array<std::array<int, 3>, 3> kUnits = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    const Neighbours& around = band_.neighbours(leaf);
    std::size_t quad = first_quad_[leaf];
    const auto length2 = [&](std::uint32_t a, std::uint32_t b) {
      return (surface.vertex(a) - surface.vertex(b)).squaredNorm();
    };
    for (const Cell& cell : leaves_[leaf].cells) {
      const Coord at = voxel_in_leaf(cell.offset);
      for (unsigned axes = cell.quad_axes; axes != 0; axes &= axes - 1) {
        const int axis = std::countr_zero(axes);
        const std::array<int, 3>& u = kUnits[(axis + 1) % 3];
        const std::array<int, 3>& v = kUnits[(axis + 2) % 3];
        const auto beside = [&](int i, int j) {
          return vertex_at(around, at.x() - i * u[0] - j * v[0], at.y() - i * u[1] - j * v[1],
                           at.z() - i * u[2] - j * v[2], 4 * axis + 2 * i + j);
        };
        // Counter-clockwise when seen from the edge's far end, which is outside if its near end is inside.
        const std::array<std::uint32_t, 4> q = {beside(0, 0), beside(1, 0), beside(1, 1), beside(0, 1)};
        const unsigned turn = 3 - 2 * (cell.inside & 1U);
        const unsigned first = turn * static_cast<unsigned>(length2(q[0], q[2]) > length2(q[1], q[3]));
        const auto corner = [&](unsigned i) { return q[(first + i * turn) & 3U]; };
        surface.mesh.triangles[2 * quad] = {corner(0), corner(1), corner(2)};
        surface.mesh.triangles[2 * quad + 1] = {corner(0), corner(2), corner(3)};
        surface.edges[quad++] = {static_cast<LeafIndex>(leaf), cell.offset, static_cast<std::uint8_t>(axis)};
      }
    }
  }

  const CellTable& table_ = cell_table();
  const Field& phi_;
  const Band& band_;
  Array<LeafCells> leaves_;
  Array<std::uint32_t> first_vertex_;
  Array<std::uint32_t> first_quad_;
};

/// Flat triangles between means of crossings lie inside a convex surface. This moves each vertex along its normal so
/// that, on average, the triangles around it lie on the zero set.
void settle(const Field& phi, ZeroSet& surface) {
  // Each vertex has a count of triangles in the low bits of an integer, and the sum of their distances above that.
  constexpr int kCountBits = 6;
  constexpr float kSteps = 1 << 18;
  Array<std::int32_t> sums = filled(surface.mesh.vertices.size(), std::int32_t{0});
  with_sampler(phi, 0, surface.edges.size(), [&](std::size_t quad, Sampler& phi_at) {
    const auto [a, b, c, d] = surface.corners(quad);
    const Vec3d diagonal = surface.vertex(a) + surface.vertex(c);
    const auto share_of = [&](std::uint32_t apex) {
      const float distance = std::clamp(phi_at((diagonal + surface.vertex(apex)) * (1.0 / 3)).value, -2.0F, 2.0F);
      return static_cast<std::int32_t>(distance * kSteps) * (1 << kCountBits) + 1;
    };
    const std::int32_t first = share_of(b);
    const std::int32_t second = share_of(d);
    add_shared(sums[a], first + second);
    add_shared(sums[b], first);
    add_shared(sums[c], first + second);
    add_shared(sums[d], second);
  });
  with_sampler(phi, 0, sums.size(), [&](std::size_t i, Sampler& phi_at) {
    const auto [value, gradient] = phi_at(surface.vertex(i));
    const auto count = static_cast<float>(std::max(1, sums[i] & ((1 << kCountBits) - 1)));
    const float mean = 0.75F * static_cast<float>(sums[i] >> kCountBits) / (kSteps * count) + 0.25F * value;
    Vec3d::Map(surface.mesh.vertices[i].data()) -=
        (std::clamp(mean, -0.3F, 0.3F) / std::max(gradient.squaredNorm(), 0.25F) * gradient).cast<double>();
  });
}

}  // namespace

ZeroSet mesh_level_set(const Field& phi) {
  ZeroSet surface = Mesher(phi).build();
  settle(phi, surface);
  untangle(phi.band(), surface);
  return surface;
}

ZeroSet select_quads(const ZeroSet& surface, std::span<const std::uint32_t> quads) {
  Array<std::uint8_t> used = filled(surface.mesh.vertices.size(), std::uint8_t{0});
  parallel_for(quads.size(), kPointGrain, [&](std::size_t i) {
    for (const std::uint32_t v : surface.corners(quads[i]))
      std::atomic_ref(used[v]).store(1, std::memory_order_relaxed);
  });
  const Array<std::uint32_t> vertices = flagged(used);
  Array<std::uint32_t> numbers(used.size());
  ZeroSet kept{{large_vector<Point>(vertices.size()), large_vector<Triangle>(2 * quads.size())},
               pick(surface.edges, quads)};
  parallel_for(vertices.size(), kPointGrain, [&](std::size_t i) {
    numbers[vertices[i]] = static_cast<std::uint32_t>(i);
    kept.mesh.vertices[i] = surface.mesh.vertices[vertices[i]];
  });
  parallel_for(kept.mesh.triangles.size(), kPointGrain, [&](std::size_t i) {
    const Triangle& old = surface.mesh.triangles[2 * std::size_t{quads[i / 2]} + i % 2];
    kept.mesh.triangles[i] = {numbers[old[0]], numbers[old[1]], numbers[old[2]]};
  });
  return kept;
}

Mesh to_mesh(const LevelSet& level_set) {
  if (level_set.phi.band().dimensions() != 3) throw Error("a 2D level set has no mesh");
  Mesh mesh = mesh_level_set(level_set.phi).mesh;
  for (Point& vertex : mesh.vertices) vertex = to_external(level_set.frame.to_world(Vec3d(vertex.data())), 3);
  return mesh;
}

}  // namespace drape
