#include "surface/joins.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <bit>

#include "mesh/buckets.h"

namespace drape {
namespace {

/// Keeps the vertices around a cell whose value is zero apart.
constexpr double kEndMargin = 0.01;

/// The faces of one leaf. A corner that is `kNone` is the next of its `vertices`.
struct LeafFaces {
  std::vector<Joins::Face> faces;
  std::vector<std::uint32_t> corners;
  std::vector<Joins::Vertex> vertices;
};

class FaceFinder {
 public:
  FaceFinder(const Cells& cells, std::span<const VoxelMesher> meshers, const Band& base, const Layer& layer)
      : cells_(cells), meshers_(meshers), cursor_(base), layer_(layer), width_(cells.width(layer.level)) {}

  LeafFaces find(std::size_t leaf) && {
    if (layer_.own[leaf] == VoxelMask{} || !layer_.is_at_join(leaf)) return {};
    const bool whole = std::ranges::count(layer_.own[leaf], ~std::uint64_t{0}) == kLeafEdge;
    for (int row = 0; row < kLeafEdge * kLeafEdge; ++row) {
      const int x = row / kLeafEdge;
      const int y = row % kLeafEdge;
      unsigned asked = layer_.own[leaf][x] >> (kLeafEdge * y) & 255U;
      // Within a leaf that is all cells, only the outermost are at a join.
      if (whole && x % 7 != 0 && y % 7 != 0) asked &= 0b1000'0001U;
      for (; asked != 0; asked &= asked - 1) find_around(leaf, {x, y, std::countr_zero(asked)});
    }
    return std::move(found_);
  }

 private:
  void find_around(std::size_t leaf, const Coord& local) {
    const Field& phi = *layer_.phi;
    const Coord voxel = phi.band().origin(leaf) + local;
    const bool inside = phi.leaf(leaf)[voxel_offset(local)] < 0;
    for (int side = 0; side < 6; ++side) {
      const int axis = side / 2;
      const bool up = side % 2 == 1;
      const Coord step = (up ? 1 : -1) * Coord::Unit(axis);
      if (layer_.owns(leaf, local + step)) {
        if (!up || (phi[phi.band().place(leaf, local + step)] < 0) == inside ||
            (layer_.others_around(leaf, local) & kCubesAlong[axis]) == 0)
          continue;
      } else {
        // Four faces in a row often lie on one coarser cell.
        std::optional<Cells::Cell>& other = recent_[side];
        const Coord place = width_ * (voxel + step);
        if (!other || !cells_.holds(*other, place)) other = cells_.at(place);
        if (!other || other->level < layer_.level || (other->value < 0) == inside) continue;
      }
      add_face(voxel, axis, up, inside);
    }
  }

  /// Leaves it out if it reaches beyond the band.
  void add_face(const Coord& voxel, int axis, bool up, bool inside) {
    const int u = (axis + 1) % 3;
    const int v = (axis + 2) % 3;
    const Coord low = width_ * (voxel + (up ? 1 : 0) * Coord::Unit(axis));
    const std::size_t first = found_.corners.size();
    const std::size_t first_vertex = found_.vertices.size();
    // Its edges in turn, as the faces of their cubes. They run clockwise if the outside is below.
    const std::array edges =
        up == inside ? std::array{2 * u + 1, 2 * v + 1, 2 * u, 2 * v} : std::array{2 * v + 1, 2 * u + 1, 2 * v, 2 * u};
    Coord place = low;
    for (const int edge : edges) {
      for (int left = width_; left > 0;) {
        const std::optional<Cells::Corner> corner = cells_.corner_at(place);
        if (!corner) {
          found_.corners.resize(first);
          found_.vertices.resize(first_vertex);
          return;
        }
        add_corner(place, *corner,
                   4 * axis + (place[u] < low[u] + width_ ? 2 : 0) + (place[v] < low[v] + width_ ? 1 : 0));
        const int length = cells_.edge_length(*corner, edge);
        place[edge / 2] += edge % 2 == 1 ? length : -length;
        left -= length;
      }
    }
    found_.faces.push_back({edge_from(voxel, axis, layer_.level, cursor_), static_cast<std::uint32_t>(first),
                            static_cast<std::uint32_t>(found_.corners.size() - first)});
  }

  /// `edge` is the one of the corner's cube that passes through the face.
  void add_corner(const Coord& place, const Cells::Corner& corner, int edge) {
    const auto [finest, coarsest] = std::ranges::minmax(corner.cells, {}, &Cells::Cell::level);
    if (finest.level == coarsest.level)
      return found_.corners.push_back(meshers_[kCoarsestStop - finest.level].vertex_of(corner.cells[0].voxel, edge));
    const CellTable& table = cell_table();
    const int doubled = table(corner.inside).doubled_face;
    const CellSheets& sheets =
        table(corner.inside, doubled >= 0 && table(cells_.inside_beyond(place, doubled)).doubled_face == (doubled ^ 1));
    const auto sheet = static_cast<std::uint8_t>(sheets.sheet_of_edge[edge]);
    const unsigned edges = sheets.edges_of_sheet[sheet];
    const Vec3d at = place.cast<double>().array() / cells_.width(0) - 0.5;
    found_.corners.push_back(kNone);
    found_.vertices.push_back({{place.x(), place.y(), place.z(), sheet},
                               crossing_among(corner, edges),
                               at.array() + size_of(finest.level) * (mean_midpoint(edges).array() - 0.5)});
  }

  /// The mean of the places where the surface crosses those edges. A short edge tells more than a long one.
  static Vec3d crossing_among(const Cells::Corner& corner, unsigned edges) {
    const auto centre = [](const Cells::Cell& cell) { return index_above(cell.voxel.cast<double>(), -cell.level); };
    Eigen::Vector4d sum = Eigen::Vector4d::Zero();
    for (; edges != 0; edges &= edges - 1) {
      const int edge = std::countr_zero(edges);
      const int start = edge_start(edge).dot(Coord(4, 2, 1));
      const Cells::Cell& from = corner.cells[start];
      const Cells::Cell& to = corner.cells[start + (4 >> edge / 4)];
      const double share = std::clamp<double>(from.value / (from.value - to.value), kEndMargin, 1 - kEndMargin);
      sum += (centre(from) + share * (centre(to) - centre(from))).homogeneous() /
             (size_of(from.level) + size_of(to.level));
    }
    return sum.hnormalized();
  }

  const Cells& cells_;
  std::span<const VoxelMesher> meshers_;
  LeafCursor cursor_;
  const Layer& layer_;
  int width_;
  LeafFaces found_;
  std::array<std::optional<Cells::Cell>, 6> recent_;  // The last that was found on each side.
};

}  // namespace

Joins::Joins(const Cells& cells, std::span<const VoxelMesher> meshers, const Band& base, std::size_t first_vertex)
    : first_vertex_(first_vertex) {
  std::vector<std::array<int, 4>> keys;
  for (const Layer& layer : cells.layers()) {
    for (const LeafFaces& found : parallel_map(layer.own.size(), kLeafGrain, [&](std::size_t leaf) {
           return FaceFinder(cells, meshers, base, layer).find(leaf);
         })) {
      for (Face face : found.faces) {
        face.first += corners_.size();
        (face.count == 4 ? quads_ : fans_).push_back(face);
      }
      corners_.insert(corners_.end(), found.corners.begin(), found.corners.end());
      for (const Vertex& vertex : found.vertices) keys.push_back(vertex.key);
      vertices_.insert(vertices_.end(), found.vertices.begin(), found.vertices.end());
    }
  }
  // Each face has found its corners anew.
  std::ranges::sort(vertices_, {}, &Vertex::key);
  const auto same = [](const Vertex& a, const Vertex& b) { return a.key == b.key; };
  vertices_.erase(std::unique(vertices_.begin(), vertices_.end(), same), vertices_.end());
  const Array<std::uint32_t> unknown =
      parallel_select(corners_.size(), [&](std::size_t i) { return corners_[i] == kNone; });
  parallel_for(unknown.size(), kPointGrain, [&](std::size_t k) {
    corners_[unknown[k]] =
        first_vertex + (std::ranges::lower_bound(vertices_, keys[k], {}, &Vertex::key) - vertices_.begin());
  });
}

std::size_t Joins::triangle_count() const { return corners_.size() - 4 * quads_.size(); }

void Joins::place_vertices(bool by_signs, std::span<Point> vertices) const {
  const auto own = [&](std::size_t i) { return Vec3d::Map(vertices[first_vertex_ + i].data()); };
  parallel_for(vertices_.size(), kPointGrain,
               [&](std::size_t i) { own(i) = by_signs ? vertices_[i].by_signs : vertices_[i].position; });
  parallel_for(fans_.size(), kPointGrain, [&](std::size_t i) {
    // The middle of its outline, however the corners crowd on one edge.
    const std::span<const std::uint32_t> corners = corners_of(fans_[i]);
    Eigen::Vector4d sum = Eigen::Vector4d::Zero();
    for (std::size_t k = 0; k < corners.size(); ++k) {
      const Vec3d from(vertices[corners[k]].data());
      const Vec3d to(vertices[corners[(k + 1) % corners.size()]].data());
      sum += (to - from).norm() * ((from + to) / 2).homogeneous();
    }
    own(vertices_.size() + i) = sum.hnormalized();
  });
}

void Joins::connect(std::size_t first_quad, ZeroSet& surface) const {
  parallel_for(quads_.size(), kPointGrain, [&](std::size_t i) {
    const std::span<const std::uint32_t> corners = corners_of(quads_[i]);
    surface.set_quad(first_quad + i, {corners[0], corners[1], corners[2], corners[3]}, /*reversed=*/false);
    surface.edges[first_quad + i] = quads_[i].edge;
  });
  std::size_t next = first_quad + quads_.size();
  for (std::size_t i = 0; i < fans_.size(); ++i) {
    const std::span<const std::uint32_t> corners = corners_of(fans_[i]);
    const auto middle = static_cast<std::uint32_t>(first_vertex_ + vertices_.size() + i);
    for (std::size_t k = 0; k < corners.size(); ++k, ++next) {
      surface.mesh.triangles[surface.first_triangle(next)] = {corners[k], corners[(k + 1) % corners.size()], middle};
      surface.edges[next] = fans_[i].edge;
    }
  }
}

}  // namespace drape
