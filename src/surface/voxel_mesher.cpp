#include "surface/voxel_mesher.h"

#include <bit>

namespace drape {
namespace {

/// The bits that are set in each byte. The instruction for this is not one that every processor has.
constexpr std::array<std::uint8_t, 256> kBitCounts = [] {
  std::array<std::uint8_t, 256> counts{};
  for (unsigned i = 0; i < counts.size(); ++i) counts[i] = static_cast<std::uint8_t>(std::popcount(i));
  return counts;
}();

/// Of the edges from a voxel, those with all four cubes around them. Only a rim has others.
unsigned surrounded_axes(const Band& band, std::size_t leaf, const Coord& corner) {
  unsigned axes = 7;
  for (int edge = 0; edge < 12; ++edge) {
    if (band.place(leaf, corner - edge_start(edge)).leaf == kNoLeaf) axes &= ~(1U << edge / 4);
  }
  return axes;
}

/// The mean of the places where the surface crosses some edges of the cube whose lowest corner is `at`.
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

/// Whether a crossed cube touches an absent leaf below this one.
bool reaches_edge(const Band& band, const Signs& signs, std::size_t leaf) {
  for (int octant = 1; octant < 8; ++octant) {
    const Coord down = cube_corner(octant);
    if (band.neighbours(leaf)[neighbour_slot(-down.x(), -down.y(), -down.z())] != kNoLeaf) continue;
    for (int x = 0; x < (down.x() == 1 ? 1 : kLeafEdge); ++x) {
      for (int y = 0; y < (down.y() == 1 ? 1 : kLeafEdge); ++y) {
        if ((signs.crossed_cells(x, y) & (down.z() == 1 ? 1U : 255U)) != 0) return true;
      }
    }
  }
  return false;
}

}  // namespace

VoxelMesher::VoxelMesher(const Field& phi, const Cells* cells, const Layer* layer)
    : phi_(phi),
      band_(phi.band()),
      cells_(cells),
      layer_(layer),
      level_(layer != nullptr ? layer->level : 0),
      leaves_(band_.leaf_count()),
      first_vertex_(leaves_.size()),
      first_quad_(leaves_.size()) {
  for_each_leaf(band_, [&](std::size_t leaf) { find_cubes(leaf); });
  vertex_count_ = to_offsets(first_vertex_);
  quad_count_ = to_offsets(first_quad_);
}

void VoxelMesher::number_from(std::size_t vertex, std::size_t quad) {
  for (std::uint32_t& first : first_vertex_) first += vertex;
  for (std::uint32_t& first : first_quad_) first += quad;
}

// Leaves the leaf's counts in `first_vertex_` and `first_quad_`.
void VoxelMesher::find_cubes(std::size_t leaf) {
  LeafCubes& found = leaves_[leaf];
  first_vertex_[leaf] = first_quad_[leaf] = 0;
  if (layer_ != nullptr && layer_->own[leaf] == VoxelMask{}) return;
  const Signs signs(Halo(phi_, leaf, Edge::kNearest, 2), kLeafEdge, 2);
  const auto others_near =
      layer_ != nullptr && layer_->is_at_join(leaf) ? std::make_optional<OtherLevels>(*layer_, leaf) : std::nullopt;
  const bool has_rim = level_ == 0 && reaches_edge(band_, signs, leaf);
  std::array<Cube, kMostLeafVoxels> cubes;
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
      if (others_near) {
        const std::uint32_t others = others_near->around(at);
        if ((others & kCubeAbove) != 0) {
          found.row_bits[row] &= ~(1U << at.z());
          continue;
        }
        for (int axis = 0; axis < 3; ++axis) axes &= ~(unsigned{(others & kCubesAlong[axis]) != 0} << axis);
      }
      Cube& cube = cubes[count++] = {static_cast<std::uint16_t>(voxel_offset(at)), static_cast<std::uint16_t>(vertices),
                                     static_cast<std::uint8_t>(inside), false, static_cast<std::uint8_t>(axes)};
      if (const int face = sheets_of(cube).doubled_face; face >= 0)
        cube.other_pairing = table_(inside_beyond(signs, leaf, at, face)).doubled_face == (face ^ 1);
      vertices += sheets_of(cube).count;
      quads += kBitCounts[axes];
    }
  }
  found.cubes.assign(cubes.begin(), cubes.begin() + count);
  first_vertex_[leaf] = vertices;
  first_quad_[leaf] = quads;
}

unsigned VoxelMesher::inside_beyond(const Signs& signs, std::size_t leaf, const Coord& at, int face) const {
  if (layer_ != nullptr)
    return cells_->inside_beyond(cells_->width(level_) * (band_.origin(leaf) + at + Coord::Ones()), face);
  const Coord beyond = at + (face % 2 == 0 ? -1 : 1) * Coord::Unit(face / 2);
  return signs.cell(beyond.x(), beyond.y(), beyond.z());
}

void VoxelMesher::place_vertices(std::span<Point> vertices) const {
  for_each_leaf(band_, [&](std::size_t leaf) {
    if (leaves_[leaf].cubes.empty()) return;
    const Halo halo(phi_, leaf, Edge::kNearest, 1);
    Point* next = &vertices[first_vertex_[leaf]];
    for (const Cube& cube : leaves_[leaf].cubes) {
      const CellSheets& sheets = sheets_of(cube);
      const Coord corner = voxel_in_leaf(cube.offset);
      for (int sheet = 0; sheet < sheets.count; ++sheet, ++next) {
        const Vec3d within =
            mean_crossing(halo.data() + Halo::offset(corner), sheets.edges_of_sheet[sheet]).cast<double>();
        Vec3d::Map(next->data()) = index_above((band_.origin(leaf) + corner).cast<double>() + within, -level_);
      }
    }
  });
}

Vec3d VoxelMesher::by_signs(std::uint32_t vertex) const {
  const std::size_t leaf = std::ranges::upper_bound(first_vertex_, vertex) - first_vertex_.begin() - 1;
  const std::uint32_t own = vertex - first_vertex_[leaf];
  const Cube& cube = *std::prev(std::ranges::upper_bound(leaves_[leaf].cubes, own, {}, &Cube::first_vertex));
  const Vec3d within = mean_midpoint(sheets_of(cube).edges_of_sheet[own - cube.first_vertex]);
  return index_above((band_.origin(leaf) + voxel_in_leaf(cube.offset)).cast<double>() + within, -level_);
}

// The cube is at (x, y, z) from the leaf's origin. None of those is above 7.
std::uint32_t VoxelMesher::vertex_at(const Neighbours& around, int x, int y, int z, int edge) const {
  const LeafIndex leaf = around[neighbour_slot(x >> 3, y >> 3, z >> 3)];
  const LeafCubes& own = leaves_[leaf];
  const int row = (x & 7) * kLeafEdge + (y & 7);
  const Cube& cube = own.cubes[own.row_starts[row] + kBitCounts[own.row_bits[row] & ((1U << (z & 7)) - 1)]];
  return first_vertex_[leaf] + cube.first_vertex + sheets_of(cube).sheet_of_edge[edge];
}

std::uint32_t VoxelMesher::vertex_of(const Coord& voxel, int edge) const {
  return vertex_at(band_.neighbours(band_.find(leaf_of(voxel))), voxel.x() & 7, voxel.y() & 7, voxel.z() & 7, edge);
}

void VoxelMesher::connect(const Band& base, ZeroSet& surface) const {
  static constexpr std::array<std::array<int, 3>, 3> kUnits = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for_each_leaf(band_, [&](std::size_t leaf) {
    const Neighbours& around = band_.neighbours(leaf);
    LeafCursor cursor(base);
    std::size_t quad = first_quad_[leaf];
    for (const Cube& cube : leaves_[leaf].cubes) {
      const Coord at = voxel_in_leaf(cube.offset);
      for (unsigned axes = cube.quad_axes; axes != 0; axes &= axes - 1, ++quad) {
        const int axis = std::countr_zero(axes);
        const std::array<int, 3>& u = kUnits[(axis + 1) % 3];
        const std::array<int, 3>& v = kUnits[(axis + 2) % 3];
        const auto beside = [&](int i, int j) {
          return vertex_at(around, at.x() - i * u[0] - j * v[0], at.y() - i * u[1] - j * v[1],
                           at.z() - i * u[2] - j * v[2], 4 * axis + 2 * i + j);
        };
        // Counter-clockwise when seen from the edge's far end, which is outside if its near end is inside.
        surface.set_quad(quad, {beside(0, 0), beside(1, 0), beside(1, 1), beside(0, 1)}, (cube.inside & 1U) == 0);
        surface.edges[quad] =
            level_ == 0 ? CrossedEdge{static_cast<LeafIndex>(leaf), cube.offset, static_cast<std::uint8_t>(axis), 0}
                        : edge_from(band_.origin(leaf) + at, axis, level_, cursor);
      }
    }
  });
}

}  // namespace drape
