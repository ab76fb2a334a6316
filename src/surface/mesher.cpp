#include "surface/mesher.h"

#include <Eigen/Geometry>
#include <algorithm>

#include "band/bins.h"
#include "surface/cell_table.h"

namespace drape {
namespace {

/// A cell that the surface crosses. It belongs to the leaf of its lowest corner.
struct Cell {
  std::uint16_t offset;
  std::uint16_t first_vertex;  // Within the leaf.
  std::uint8_t inside;
  bool other_pairing;
  std::uint8_t quads;

  const CellSheets& sheets() const { return cell_sheets(inside, other_pairing); }

  /// Whether the edge from the lowest corner along `axis` gets a quad.
  bool has_quad(int axis) const { return (quads >> axis & 1) != 0; }
};

struct LeafCells {
  std::vector<Cell> cells;
  std::array<std::uint16_t, 64> row_starts{};  // For each row along z, its first cell.
  std::size_t vertices = 0;
  std::size_t quads = 0;

  const Cell& at(int offset) const {
    const Cell* cell = &cells[row_starts[offset / kLeafEdge]];
    while (cell->offset != offset) ++cell;
    return *cell;
  }
};

/// The four corners of a cell that share its z, at bits 0, 2, 4 and 6.
unsigned inside_square(const float* at) {
  return unsigned{at[0] < 0} | unsigned{at[Halo::kStrideY] < 0} << 2U | unsigned{at[Halo::kStrideX] < 0} << 4U |
         unsigned{at[Halo::kStrideX + Halo::kStrideY] < 0} << 6U;
}

unsigned inside_corners(const float* at) { return inside_square(at) | inside_square(at + 1) << 1U; }

/// A bit for each crossed edge from a cell's lowest corner, except at a sheet's rim, where a cell beside it is absent.
std::uint8_t quad_axes(const Band& band, std::size_t leaf, int offset, unsigned inside) {
  const Coord corner = voxel_in_leaf(offset);
  unsigned axes = 0;
  for (int axis = 0; axis < 3; ++axis) {
    bool whole = ((inside ^ (inside >> (4U >> axis))) & 1U) != 0;
    for (int edge = 4 * axis + 1; whole && corner.minCoeff() == 0 && edge < 4 * axis + 4; ++edge) {
      whole = band.place(leaf, corner - edge_start(edge)).leaf != kNoLeaf;
    }
    axes |= unsigned{whole} << axis;
  }
  return static_cast<std::uint8_t>(axes);
}

LeafCells find_cells(const Field& phi, std::size_t leaf) {
  const Halo halo(phi, leaf, Edge::kNearest, 2);
  LeafCells found;
  for (int row = 0; row < kLeafEdge * kLeafEdge; ++row) {
    found.row_starts[row] = static_cast<std::uint16_t>(found.cells.size());
    const float* at = halo.data() + Halo::offset(row / kLeafEdge, row % kLeafEdge, 0);
    unsigned below = inside_square(at);
    for (int z = 0; z < kLeafEdge; ++z, ++at) {
      const unsigned above = inside_square(at + 1);
      const unsigned inside = below | above << 1U;
      below = above;
      if (inside == 0 || inside == 255) continue;
      Cell cell{static_cast<std::uint16_t>(row * kLeafEdge + z), static_cast<std::uint16_t>(found.vertices),
                static_cast<std::uint8_t>(inside), false, quad_axes(phi.band(), leaf, row * kLeafEdge + z, inside)};
      if (const int face = cell.sheets().doubled_face; face >= 0) {
        const float* beyond = at + (face % 2 == 0 ? -1 : 1) * Halo::kStride[face / 2];
        cell.other_pairing = cell_sheets(inside_corners(beyond), false).doubled_face == (face ^ 1);
      }
      found.vertices += cell.sheets().count;
      for (int axis = 0; axis < 3; ++axis) found.quads += static_cast<std::size_t>(cell.has_quad(axis));
      found.cells.push_back(cell);
    }
  }
  return found;
}

/// Puts each sheet's vertex at the mean of its edges' crossings.
void place_vertices(const Field& phi, std::size_t leaf, const LeafCells& found, Point* vertices) {
  constexpr float kOffCorner = 0.01F;  // Keeps the vertices around a voxel whose value is zero apart.
  const Halo halo(phi, leaf, Edge::kNearest, 1);
  for (const Cell& cell : found.cells) {
    const CellSheets& sheets = cell.sheets();
    const Coord corner = voxel_in_leaf(cell.offset);
    std::array<Eigen::Vector4f, 4> sums;
    sums.fill(Eigen::Vector4f::Zero());
    for (int edge = 0; edge < 12; ++edge) {
      if (sheets.sheet_of_edge[edge] < 0) continue;
      const Coord start = edge_start(edge);
      const float* at = halo.data() + Halo::offset(corner + start);
      Eigen::Vector4f& sum = sums[sheets.sheet_of_edge[edge]];
      sum += start.cast<float>().homogeneous();
      sum[edge / 4] += std::clamp(at[0] / (at[0] - at[Halo::kStride[edge / 4]]), kOffCorner, 1 - kOffCorner);
    }
    for (int sheet = 0; sheet < sheets.count; ++sheet) {
      Vec3d::Map(vertices[cell.first_vertex + sheet].data()) =
          (phi.band().origin(leaf) + corner).cast<double>() + sums[sheet].hnormalized().cast<double>();
    }
  }
}

class Mesher {
 public:
  explicit Mesher(const Field& phi)
      : phi_(phi), leaves_(parallel_map(phi.band().leaf_count(), kLeafGrain, [&](std::size_t leaf) {
          return find_cells(phi, leaf);
        })) {
    for (const LeafCells& leaf : leaves_) {
      first_vertex_.push_back(first_vertex_.back() + leaf.vertices);
      first_quad_.push_back(first_quad_.back() + leaf.quads);
    }
  }

  ZeroSet build() const {
    ZeroSet surface{{std::vector<Point>(first_vertex_.back()), std::vector<Triangle>(2 * first_quad_.back())},
                    std::vector<CrossedEdge>(first_quad_.back())};
    Mesh& mesh = surface.mesh;
    for_each_leaf(phi_.band(), [&](std::size_t leaf) {
      if (!leaves_[leaf].cells.empty()) place_vertices(phi_, leaf, leaves_[leaf], &mesh.vertices[first_vertex_[leaf]]);
    });
    for_each_leaf(phi_.band(), [&](std::size_t leaf) { connect(leaf, surface); });
    return surface;
  }

 private:
  /// The vertices around the edge that leaves `corner` along `axis`, counter-clockwise when seen from its far end.
  std::array<std::uint32_t, 4> quad_around(std::size_t leaf, const Coord& corner, int axis) const {
    constexpr std::array<int, 4> kTurn = {0, 2, 3, 1};
    std::array<std::uint32_t, 4> quad{};
    for (int i = 0; i < 4; ++i) {
      const int edge = 4 * axis + kTurn[i];
      const VoxelPlace place = phi_.band().place(leaf, corner - edge_start(edge));
      const Cell& cell = leaves_[place.leaf].at(place.offset);
      quad[i] =
          static_cast<std::uint32_t>(first_vertex_[place.leaf] + cell.first_vertex + cell.sheets().sheet_of_edge[edge]);
    }
    return quad;
  }

  void connect(std::size_t leaf, ZeroSet& surface) const {
    Mesh& mesh = surface.mesh;
    std::size_t quad = first_quad_[leaf];
    const auto length2 = [&](std::uint32_t a, std::uint32_t b) {
      return (Vec3d::Map(mesh.vertices[a].data()) - Vec3d::Map(mesh.vertices[b].data())).squaredNorm();
    };
    for (const Cell& cell : leaves_[leaf].cells) {
      for (int axis = 0; axis < 3; ++axis) {
        if (!cell.has_quad(axis)) continue;
        std::array<std::uint32_t, 4> q = quad_around(leaf, voxel_in_leaf(cell.offset), axis);
        if ((cell.inside & 1U) == 0) std::swap(q[1], q[3]);
        if (length2(q[0], q[2]) > length2(q[1], q[3])) std::rotate(q.begin(), q.begin() + 1, q.end());
        mesh.triangles[2 * quad] = {q[0], q[1], q[2]};
        mesh.triangles[2 * quad + 1] = {q[0], q[2], q[3]};
        surface.edges[quad++] = {static_cast<LeafIndex>(leaf), cell.offset, static_cast<std::uint8_t>(axis)};
      }
    }
  }

  const Field& phi_;
  std::vector<LeafCells> leaves_;
  std::vector<std::size_t> first_vertex_{0};
  std::vector<std::size_t> first_quad_{0};
};

/// Flat triangles between means of crossings lie inside a convex surface. This moves each vertex along its normal so
/// that, on average, the triangles around it lie on the zero set.
void settle(const Field& phi, Mesh& mesh) {
  const auto vertex = [&](std::size_t i) { return Vec3d::Map(mesh.vertices[i].data()); };
  const auto distances = [&](const std::vector<Vec3d>& positions) { return interpolate(phi, positions, 0); };
  const std::vector<Probe> at_centres = distances(parallel_map(mesh.triangles.size(), kPointGrain, [&](std::size_t i) {
    const Triangle& t = mesh.triangles[i];
    return Vec3d((vertex(t[0]) + vertex(t[1]) + vertex(t[2])) / 3);
  }));
  const std::vector<Probe> at_vertices =
      distances(parallel_map(mesh.vertices.size(), kPointGrain, [&](std::size_t i) { return Vec3d(vertex(i)); }));
  std::vector<Eigen::Vector2f> sums(mesh.vertices.size(), Eigen::Vector2f::Zero());
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    for (const std::uint32_t v : mesh.triangles[i]) sums[v] += Eigen::Vector2f(at_centres[i].value, 1);
  }
  parallel_for(sums.size(), kPointGrain, [&](std::size_t i) {
    const float mean = 0.75F * sums[i][0] / std::max(sums[i][1], 1.0F) + 0.25F * at_vertices[i].value;
    const Vec3f& gradient = at_vertices[i].gradient;
    vertex(i) -= (std::clamp(mean, -0.3F, 0.3F) / std::max(gradient.squaredNorm(), 0.25F) * gradient).cast<double>();
  });
}

}  // namespace

ZeroSet mesh_level_set(const Field& phi) {
  ZeroSet surface = Mesher(phi).build();
  settle(phi, surface.mesh);
  return surface;
}

}  // namespace drape
