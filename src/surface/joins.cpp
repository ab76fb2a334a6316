#include "surface/joins.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <bit>

#include "mesh/buckets.h"
#include "util/groups.h"

namespace drape {
namespace {

/// Keeps the vertices around a cell whose value is zero apart.
constexpr double kEndMargin = 0.01;

/// In a leaf's list of corners, this bit marks the number of one of its own `vertices`.
constexpr std::uint32_t kOwnVertex = 1U << 31U;

/// The faces of one leaf.
struct LeafFaces {
  std::vector<Joins::Face> faces;
  std::vector<std::uint32_t> corners;
  std::vector<Joins::Vertex> vertices;
};

/// The middle of an outline, however its corners crowd on one edge.
template <class PlaceOf>
Vec3d middle_of(std::span<const std::uint32_t> corners, const PlaceOf& place_of) {
  Eigen::Vector4d sum = Eigen::Vector4d::Zero();
  for (std::size_t k = 0; k < corners.size(); ++k) {
    const Vec3d from = place_of(corners[k]);
    const Vec3d to = place_of(corners[(k + 1) % corners.size()]);
    sum += (to - from).norm() * ((from + to) / 2).homogeneous();
  }
  return sum.hnormalized();
}

class FaceFinder {
 public:
  FaceFinder(const Cells& cells, std::span<const VoxelMesher> meshers, const Band& base, const Layer& layer)
      : cells_(cells), meshers_(meshers), cursor_(base), layer_(layer), width_(cells.width(layer.level)) {}

  LeafFaces find(std::size_t leaf) {
    if (layer_.own[leaf] == VoxelMask{} || !layer_.is_at_join(leaf)) return {};
    const OtherLevels others(layer_, leaf);
    for (int row = 0; row < kLeafEdge * kLeafEdge; ++row) {
      const int x = row / kLeafEdge;
      const int y = row % kLeafEdge;
      for (auto asked = layer_.own[leaf][x] >> (kLeafEdge * y) & others.near_row(x, y); asked != 0;
           asked &= asked - 1) {
        const Coord local(x, y, std::countr_zero(asked));
        find_around(leaf, local, others.around(local));
      }
    }
    return std::exchange(found_, {});
  }

 private:
  /// A corner that faces share, as it was found for the first of them.
  struct KnownCorner {
    Coord place = Coord::Constant(std::numeric_limits<int>::max());
    std::optional<Cells::Corner> corner;
  };

  void find_around(std::size_t leaf, const Coord& local, std::uint32_t others) {
    const Field& phi = *layer_.phi;
    const Coord voxel = phi.band().origin(leaf) + local;
    const bool inside = phi.leaf(leaf)[voxel_offset(local)] < 0;
    for (int side = 0; side < 6; ++side) {
      const int axis = side / 2;
      const bool up = side % 2 == 1;
      const Coord step = (up ? 1 : -1) * Coord::Unit(axis);
      if ((others >> neighbour_slot(step.x(), step.y(), step.z()) & 1U) == 0) {
        if (!up || (others & kCubesAlong[axis]) == 0) continue;
        const VoxelPlace next = phi.band().place(leaf, local + step);
        if (next.leaf == kNoLeaf || (phi[next] < 0) == inside) continue;
      } else {
        // Four faces in a row often lie on one coarser cell.
        std::optional<Cells::Cell>& other = recent_[side];
        const Coord place = width_ * (voxel + step);
        if (!other || !cells_.holds(*other, place)) other = cells_.at(place, cursor_);
        if (!other || other->level < layer_.level || (other->value < 0) == inside) continue;
      }
      add_face(voxel, axis, up, inside);
    }
  }

  const std::optional<Cells::Corner>& corner_at(const Coord& place) {
    const Coord voxel = shift_down(place, std::countr_zero(static_cast<unsigned>(width_)));
    KnownCorner& known = known_[(voxel.x() & 1) << 6 | (voxel.y() & 7) << 3 | (voxel.z() & 7)];
    if (known.place != place) known = {place, cells_.corner_at(place, cursor_)};
    return known.corner;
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
        const std::optional<Cells::Corner>& corner = corner_at(place);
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
    const std::array<int, 4> key{place.x(), place.y(), place.z(), sheet};
    const auto same = std::ranges::find(found_.vertices, key, &Joins::Vertex::key);
    found_.corners.push_back(kOwnVertex | static_cast<std::uint32_t>(same - found_.vertices.begin()));
    if (same != found_.vertices.end()) return;
    const unsigned edges = sheets.edges_of_sheet[sheet];
    const Vec3d at = place.cast<double>().array() / cells_.width(0) - 0.5;
    found_.vertices.push_back({key, crossing_among(corner, edges),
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
  std::array<KnownCorner, 128> known_;                // By the low bits of the voxel.
};

/// For each vertex, the first with its key.
Array<std::uint32_t> first_of_same(std::span<const Joins::Vertex* const> vertices) {
  using Entry = std::pair<std::array<int, 4>, std::uint32_t>;
  const std::size_t count = vertices.size() / 64 + 1;
  const auto group_of = [&](std::size_t i) {
    const std::array<int, 4>& key = vertices[i]->key;
    return static_cast<std::uint64_t>((key[0] * 1009LL + key[1]) * 1013 + key[2]) % count;
  };
  Groups<Entry> groups = group_by(vertices.size(), count, group_of, [&](std::size_t i) {
    return Entry(vertices[i]->key, static_cast<std::uint32_t>(i));
  });
  Array<std::uint32_t> firsts(vertices.size());
  parallel_for(count, 16, [&](std::size_t group) {
    std::ranges::sort(groups[group]);
    const Entry* first = groups[group].data();
    for (const Entry& entry : groups[group]) {
      if (entry.first != first->first) first = &entry;
      firsts[entry.second] = first->second;
    }
  });
  return firsts;
}

}  // namespace

Joins::Joins(const Cells& cells, std::span<const VoxelMesher> meshers, const Band& base, std::size_t first_vertex)
    : meshers_(meshers), first_vertex_(first_vertex) {
  std::vector<LeafFaces> found;
  for (const Layer& layer : cells.layers()) {
    Array<LeafFaces> by_leaf(layer.own.size());
    parallel_ranges(by_leaf.size(), 4 * kLeafGrain, [&](std::size_t begin, std::size_t end) {
      FaceFinder finder(cells, meshers, base, layer);
      for (std::size_t leaf = begin; leaf < end; ++leaf) by_leaf[leaf] = finder.find(leaf);
    });
    for (LeafFaces& one : by_leaf) {
      if (!one.faces.empty()) found.push_back(std::move(one));
    }
  }
  const auto starts = [&](const auto& count_of, auto& all) {
    Array<std::uint32_t> firsts = parallel_map(
        found.size(), kPointGrain, [&](std::size_t i) { return static_cast<std::uint32_t>(count_of(found[i])); });
    all.resize(to_offsets(firsts));
    return firsts;
  };
  Array<const Vertex*> listed;
  Array<Face> faces;
  const Array<std::uint32_t> first_listed = starts([](const LeafFaces& one) { return one.vertices.size(); }, listed);
  const Array<std::uint32_t> first_face = starts([](const LeafFaces& one) { return one.faces.size(); }, faces);
  const Array<std::uint32_t> first_corner = starts([](const LeafFaces& one) { return one.corners.size(); }, corners_);
  parallel_for(found.size(), 8 * kLeafGrain, [&](std::size_t i) {
    for (std::size_t k = 0; k < found[i].vertices.size(); ++k) listed[first_listed[i] + k] = &found[i].vertices[k];
  });

  // Leaves that meet have each found the vertices between them. The first to list one keeps it.
  const Array<std::uint32_t> originals = first_of_same(listed);
  Array<std::uint32_t> numbers = parallel_map(
      listed.size(), kPointGrain, [&](std::size_t i) { return static_cast<std::uint32_t>(originals[i] == i); });
  vertices_.resize(to_offsets(numbers));
  parallel_for(listed.size(), kPointGrain, [&](std::size_t i) {
    if (originals[i] == i) vertices_[numbers[i]] = *listed[i];
  });
  parallel_for(found.size(), 8 * kLeafGrain, [&](std::size_t i) {
    std::ranges::transform(found[i].corners, &corners_[first_corner[i]], [&](std::uint32_t corner) -> std::uint32_t {
      return corner < kOwnVertex ? corner : first_vertex + numbers[originals[first_listed[i] + corner - kOwnVertex]];
    });
    std::ranges::transform(found[i].faces, &faces[first_face[i]], [&](const Face& face) {
      return Face{face.edge, face.first + first_corner[i], face.count};
    });
  });
  quads_ = pick(faces, parallel_select(faces.size(), [&](std::size_t i) { return faces[i].count == 4; }));
  fans_ = pick(faces, parallel_select(faces.size(), [&](std::size_t i) { return faces[i].count != 4; }));
}

std::size_t Joins::triangle_count() const { return corners_.size() - 4 * quads_.size(); }

void Joins::place_vertices(std::span<Point> vertices) const {
  const auto own = [&](std::size_t i) { return Vec3d::Map(vertices[first_vertex_ + i].data()); };
  parallel_for(vertices_.size(), kPointGrain, [&](std::size_t i) { own(i) = vertices_[i].position; });
  parallel_for(fans_.size(), kPointGrain, [&](std::size_t i) {
    own(vertices_.size() + i) =
        middle_of(corners_of(fans_[i]), [&](std::uint32_t v) { return Vec3d(vertices[v].data()); });
  });
}

Vec3d Joins::by_signs(std::uint32_t vertex) const {
  const auto of_corner = [&](std::uint32_t corner) {
    std::size_t end = 0;
    for (const VoxelMesher& mesher : meshers_) {
      end += mesher.vertex_count();
      if (corner < end) return mesher.by_signs(corner);
    }
    return vertices_[corner - first_vertex_].by_signs;
  };
  const std::size_t first_middle = first_vertex_ + vertices_.size();
  return vertex < first_middle ? of_corner(vertex) : middle_of(corners_of(fans_[vertex - first_middle]), of_corner);
}

void Joins::connect(std::size_t first_quad, ZeroSet& surface) const {
  parallel_for(quads_.size(), kPointGrain, [&](std::size_t i) {
    const std::span<const std::uint32_t> corners = corners_of(quads_[i]);
    surface.set_quad(first_quad + i, {corners[0], corners[1], corners[2], corners[3]}, /*reversed=*/false);
    surface.edges[first_quad + i] = quads_[i].edge;
  });
  Array<std::uint32_t> firsts = parallel_map(fans_.size(), kPointGrain, [&](std::size_t i) { return fans_[i].count; });
  to_offsets(firsts);
  parallel_for(fans_.size(), kPointGrain, [&](std::size_t i) {
    std::size_t next = first_quad + quads_.size() + firsts[i];
    const std::span<const std::uint32_t> corners = corners_of(fans_[i]);
    const auto middle = static_cast<std::uint32_t>(first_vertex_ + vertices_.size() + i);
    for (std::size_t k = 0; k < corners.size(); ++k, ++next) {
      surface.mesh.triangles[surface.first_triangle(next)] = {corners[k], corners[(k + 1) % corners.size()], middle};
      surface.edges[next] = fans_[i].edge;
    }
  });
}

}  // namespace drape
