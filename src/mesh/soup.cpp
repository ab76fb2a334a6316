#include "mesh/soup.h"

#include <map>
#include <numbers>

#include "cloud/distinct.h"
#include "cloud/neighbours.h"
#include "mesh/distance.h"
#include "mesh/edges.h"
#include "mesh/renumber.h"

namespace drape {
namespace {

/// Vertices in one cell are joined, of a grid with this many across the mesh. Floats can tell few more apart.
constexpr double kWeldCells = 1 << 21;

/// Vertices on rims are joined across a crack that is narrower than this share of their shortest edge along it.
constexpr double kCrackShareOfEdge = 0.1;

/// And than this share of the whole mesh.
constexpr double kCrackShareOfMesh = 2e-3;

/// The patches share this many pairs of rays by their area.
constexpr double kRayPairs = 4096;
constexpr std::size_t kLeastRayPairs = 6;
constexpr std::size_t kMostRayPairs = 96;

/// A patch has an outer side if that wins this share of its pairs. A cavity with a pinhole has none.
constexpr double kDecisiveShare = 0.15;

/// For each vertex, the first that coincides with it, or `kNone` if it is not finite.
Array<std::uint32_t> first_in_place(const Mesh& soup) {
  Array<std::uint8_t> used(soup.vertices.size(), 0);
  for (const Triangle& triangle : soup.triangles) {
    for (const std::uint32_t corner : triangle) used[corner] = Vec3d(soup.vertices[corner].data()).allFinite() ? 1 : 0;
  }
  const Array<std::uint32_t> kept = flagged(used);
  const Array<Vec3d> places = pick(vertices_of(soup), kept);
  const Eigen::AlignedBox3d box = bounding_box(places);
  const double scale = kWeldCells / box.sizes().maxCoeff();
  const Array<Coord> cells = parallel_map(places.size(), kPointGrain, [&](std::size_t i) {
    return std::isnormal(scale) ? nearest_coord(scale * (places[i] - box.min())) : Coord::Zero();
  });
  const Array<std::uint32_t> order = morton_order(cells);
  Array<std::uint32_t> firsts(used.size(), kNone);
  for (std::size_t k = 0; k < order.size(); ++k) {
    const bool repeats = k > 0 && cells[order[k]] == cells[order[k - 1]];
    firsts[kept[order[k]]] = repeats ? firsts[kept[order[k - 1]]] : kept[order[k]];
  }
  return firsts;
}

/// For each vertex, the first that it is joined to across a crack. Empty if there are no rims.
Array<std::uint32_t> first_across_cracks(const Mesh& mesh) {
  constexpr std::size_t kMostAround = 12;
  const Edges edges(mesh);
  const Array<Vec3d> places = vertices_of(mesh);
  Array<double> shortest(places.size(), HUGE_VAL);
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    if (edges[edge].size() != 1) continue;
    const Edges::Side& side = edges[edge][0];
    for (const std::uint32_t end : {side.low, side.high})
      shortest[end] = std::min(shortest[end], (places[side.low] - places[side.high]).norm());
  }
  const Array<std::uint32_t> rim =
      parallel_select(places.size(), [&](std::size_t i) { return shortest[i] < HUGE_VAL; });
  if (rim.empty()) return {};
  const double widest = kCrackShareOfMesh * bounding_box(places).sizes().maxCoeff();
  const Array<Vec3d> on_rim = pick(places, rim);
  const NeighbourIndex index(on_rim);
  Array<std::uint32_t> firsts(places.size());
  std::iota(firsts.begin(), firsts.end(), 0);
  for_each_query(rim.size(), [&](std::size_t i, Nearest& nearest) {
    index.find(on_rim[i], kMostAround, nearest);
    for (const std::uint32_t k : nearest.indices) {
      const double width = std::min(widest, kCrackShareOfEdge * std::min(shortest[rim[i]], shortest[rim[k]]));
      if ((on_rim[k] - on_rim[i]).norm() < width) firsts[rim[i]] = std::min(firsts[rim[i]], rim[k]);
    }
  });
  for (std::uint32_t& first : firsts) first = firsts[first];
  return firsts;
}

struct FacePatch {
  std::vector<std::uint32_t> triangles{};
  double area = 0;
  double agreeing = 0;  ///< The area that faces in the file as the patch's first triangle does, less the rest.
  bool has_rim = false;
  double outward = 0;                  ///< The share of its rays that escape in front, less those behind.
  int side = 1;                        ///< 1 to face as its first triangle, -1 to be turned, and 0 to be dropped.
  std::map<std::size_t, int> flows{};  ///< Of a patch in doubt, along each edge where over two faces meet.

  int side_in_file() const { return agreeing < 0 ? -1 : 1; }
  bool is_decided() const { return std::abs(outward) >= (has_rim ? 1.0 / kMostRayPairs / 2 : kDecisiveShare); }
};

class Patches {
 public:
  explicit Patches(const Mesh& mesh)
      : mesh_(mesh), edges_(mesh), patch_of_(mesh.triangles.size(), kNone), sides_(mesh.triangles.size(), 1) {
    const Buckets edges_of(mesh.triangles.size(), [&](const auto& add) {
      for (std::uint32_t edge = 0; edge < edges_.size(); ++edge) {
        for (const Edges::Side& side : edges_[edge]) add(side.triangle, edge);
      }
    });
    for (std::uint32_t seed = 0; seed < patch_of_.size(); ++seed) {
      if (patch_of_[seed] == kNone) grow(seed, edges_of);
    }
  }

  void face_as_in_file() {
    for (FacePatch& patch : patches_) patch.side = patch.side_in_file();
  }

  void face_the_sky() {
    const MeshDistance tree(mesh_);
    const double area = area_of(mesh_);
    parallel_for(patches_.size(), 1,
                 [&](std::size_t i) { patches_[i].outward = outward_share(patches_[i], tree, area); });
    // A file that is inside out where it can be seen is so in its cavities too.
    double right_in_file = 0;
    for (const FacePatch& patch : patches_) right_in_file += patch.outward * patch.agreeing;
    for (FacePatch& patch : patches_)
      patch.side = (patch.is_decided() ? patch.outward < 0 : (patch.agreeing < 0) != (right_in_file < 0)) ? -1 : 1;
    balance_junctions();
  }

  /// As `FacePatch::side`, for a triangle as the file has it.
  int side_of(std::size_t triangle) const { return sides_[triangle] * patches_[patch_of_[triangle]].side; }

 private:
  void grow(std::uint32_t seed, const Buckets& edges_of) {
    patch_of_[seed] = static_cast<std::uint32_t>(patches_.size());
    FacePatch& patch = patches_.emplace_back(FacePatch{{seed}});
    for (std::size_t next = 0; next < patch.triangles.size(); ++next) {
      const std::uint32_t own = patch.triangles[next];
      const double area = area_vector_of(corners_of(mesh_.vertices, mesh_.triangles[own])).norm() / 2;
      patch.area += area;
      patch.agreeing += sides_[own] * area;
      for (const std::uint32_t edge : edges_of[own]) {
        const std::span<const Edges::Side> pair = edges_[edge];
        patch.has_rim |= pair.size() != 2;
        if (pair.size() != 2) continue;
        const std::uint32_t other = pair[pair[0].triangle == own ? 1 : 0].triangle;
        if (patch_of_[other] != kNone) continue;
        patch_of_[other] = patch_of_[seed];
        sides_[other] = -sides_[own] * pair[0].flow * pair[1].flow;
        patch.triangles.push_back(other);
      }
    }
  }

  /// The rays of a pair mirror each other in their face, so a lone flat sheet gets no side by chance.
  double outward_share(const FacePatch& patch, const MeshDistance& tree, double whole_area) const {
    if (!(patch.area > 0)) return 0;
    const std::size_t pairs =
        std::clamp(static_cast<std::size_t>(kRayPairs * patch.area / whole_area), kLeastRayPairs, kMostRayPairs);
    int lead = 0;
    double passed = 0;
    std::size_t done = 0;
    for (const std::uint32_t triangle : patch.triangles) {
      const auto [a, b, c] = tree.corners(triangle);
      const Vec3d twice = area_vector_of({a, b, c});
      const Vec3d normal = sides_[triangle] * twice.normalized();
      passed += twice.norm() / 2 / patch.area * static_cast<double>(pairs);
      for (; static_cast<double>(done) + 0.5 < passed; ++done) {
        // Multiples of irrational numbers spread the places and the directions.
        const auto spread = [&](double step) { return std::fmod(step * (static_cast<double>(done) + 0.5), 1.0); };
        const Vec3d start = a + std::sqrt(spread(0.8566748839)) * (b - a + spread(0.7338918566) * (c - b));
        const double rise = 0.1 + 0.9 * spread(0.6287067210);
        const Vec3d along =
            Eigen::AngleAxisd(2 * std::numbers::pi * spread(0.5385972572), normal) * normal.unitOrthogonal();
        for (const int side : {1, -1}) {
          if (!tree.is_hit(start, side * rise * normal + std::sqrt(1 - rise * rise) * along, triangle)) lead += side;
        }
      }
    }
    return lead / static_cast<double>(pairs);
  }

  /// Around an edge of solids, as many faces run each way. Where over two meet, the patches that the rays left in doubt
  /// are kept, turned or dropped to come nearest to that.
  void balance_junctions() {
    std::map<std::size_t, std::vector<std::uint32_t>> doubtful_at;
    for (std::size_t edge = 0; edge < edges_.size(); ++edge) {
      if (edges_[edge].size() < 3) continue;
      for (const Edges::Side& side : edges_[edge]) {
        FacePatch& patch = patches_[patch_of_[side.triangle]];
        net_flows_[edge] += side.flow * side_of(side.triangle);
        if (std::abs(patch.outward) >= kDecisiveShare) continue;
        patch.flows[edge] += side.flow * sides_[side.triangle];
        doubtful_at[edge].push_back(patch_of_[side.triangle]);
      }
    }
    std::vector<bool> grouped(patches_.size());
    while (!doubtful_at.empty()) {
      std::vector<FacePatch*> group;
      for (std::vector junctions{doubtful_at.begin()->first}; !junctions.empty();) {
        const auto junction = doubtful_at.extract(junctions.back());
        junctions.pop_back();
        if (!junction) continue;
        for (const std::uint32_t patch : junction.mapped()) {
          if (grouped[patch]) continue;
          grouped[patch] = true;
          group.push_back(&patches_[patch]);
          for (const auto& entry : patches_[patch].flows) junctions.push_back(entry.first);
        }
      }
      balance_group(group);
    }
  }

  /// Walls that meet one another hold each other up, so the group is also tried from a start without any of them.
  void balance_group(std::vector<FacePatch*>& group) {
    std::ranges::stable_sort(group, {}, &FacePatch::area);  // The small ones yield first.
    const auto settle = [&] {
      for (FacePatch* patch : group) {
        const std::array sides{patch->side, patch->side == 0 ? 1 : -patch->side, patch->side == 0 ? -1 : 0};
        set_side(*patch, std::ranges::min(sides, {}, [&](int side) { return imbalance(*patch, side); }));
      }
      double sum = 0;
      for (const FacePatch* patch : group) sum += imbalance(*patch, patch->side);
      return sum;
    };
    const double from_file = settle();
    std::vector<int> sides;
    for (FacePatch* patch : group) {
      sides.push_back(patch->side);
      set_side(*patch, 0);
    }
    if (settle() < from_file) return;
    for (std::size_t i = 0; i < group.size(); ++i) set_side(*group[i], sides[i]);
  }

  /// The length of the unpaired edges at a patch's junctions, if it had that side.
  double imbalance(const FacePatch& patch, int side) const {
    double sum = 0;
    for (const auto& [edge, flow] : patch.flows) {
      const Vec3d span =
          Vec3d(mesh_.vertices[edges_[edge][0].low].data()) - Vec3d(mesh_.vertices[edges_[edge][0].high].data());
      sum += span.norm() * std::abs(net_flows_.at(edge) + (side - patch.side) * flow);
    }
    return sum;
  }

  void set_side(FacePatch& patch, int side) {
    for (const auto& [edge, flow] : patch.flows) net_flows_[edge] += (side - patch.side) * flow;
    patch.side = side;
  }

  const Mesh& mesh_;
  Edges edges_;
  std::vector<FacePatch> patches_;
  std::vector<std::uint32_t> patch_of_;
  std::vector<int> sides_;  // Of each triangle: 1 if it faces as the first of its patch, and otherwise -1.
  std::map<std::size_t, int> net_flows_;  // By edge, where over two faces meet.
};

/// Each corner is replaced by its entry in `firsts`.
Mesh with_joined_corners(const Mesh& soup, std::span<const std::uint32_t> firsts, SoupFaults& faults) {
  Array<Triangle> triangles = parallel_map(soup.triangles.size(), kPointGrain, [&](std::size_t i) {
    const auto [a, b, c] = soup.triangles[i];
    return Triangle{firsts[a], firsts[b], firsts[c]};
  });
  keep_if(triangles,
          [&](std::size_t i) { return !repeats_a_corner(triangles[i]) && std::ranges::max(triangles[i]) != kNone; });
  const auto sorted = [&](std::uint32_t i) {
    Triangle corners = triangles[i];
    std::ranges::sort(corners);
    return corners;
  };
  const Buckets by_lowest(firsts.size(), [&](const auto& add) {
    for (std::uint32_t i = 0; i < triangles.size(); ++i) add(std::ranges::min(triangles[i]), i);
  });
  Array<std::uint8_t> is_first(triangles.size());
  parallel_ranges(firsts.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
    std::vector<std::pair<Triangle, std::uint32_t>> around;
    for (std::size_t vertex = begin; vertex < end; ++vertex) {
      around.clear();
      for (const std::uint32_t i : by_lowest[vertex]) around.emplace_back(sorted(i), i);
      std::ranges::sort(around);
      for (std::size_t k = 0; k < around.size(); ++k)
        is_first[around[k].second] = k == 0 || around[k].first != around[k - 1].first ? 1 : 0;
    }
  });
  const Array<Triangle> distinct = pick(triangles, flagged(is_first));
  faults.doubled += triangles.size() - distinct.size();
  return with_triangles({soup.vertices}, {distinct.begin(), distinct.end()});
}

}  // namespace

Mesh welded(const Mesh& soup, SoupFaults& faults) {
  Mesh mesh = with_joined_corners(soup, first_in_place(soup), faults);
  if (mesh.triangles.empty()) return mesh;
  const Array<std::uint32_t> firsts = first_across_cracks(mesh);
  if (firsts.empty()) return mesh;
  Mesh closed = with_joined_corners(mesh, firsts, faults);
  faults.joined += mesh.vertices.size() - closed.vertices.size();
  return closed;
}

void face_outward(Mesh& mesh, bool sheet, SoupFaults& faults) {
  if (mesh.triangles.empty()) return;
  Patches patches(mesh);
  sheet ? patches.face_as_in_file() : patches.face_the_sky();
  std::vector<Triangle> kept;
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    const auto [a, b, c] = mesh.triangles[i];
    const int side = patches.side_of(i);
    faults.turned += side < 0 ? 1 : 0;
    if (side != 0) kept.push_back(side > 0 ? Triangle{a, b, c} : Triangle{a, c, b});
  }
  faults.inner += mesh.triangles.size() - kept.size();
  mesh = with_triangles(mesh, std::move(kept));
}

}  // namespace drape
