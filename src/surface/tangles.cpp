#include "surface/tangles.h"

#include <algorithm>
#include <unordered_map>

#include "surface/faults.h"
#include "util/lists.h"

namespace drape {
namespace {

/// The shares of the way that is left which a vertex retreats, each time that it is part of a fault.
constexpr std::array kRetreats{0.125, 0.25, 0.5, 1.0};

/// `good_split(quad)` gives it the good mesh's diagonal, and tells whether that changed anything.
template <class GoodPlace, class GoodSplit>
void retreat(FaultFinder& faults, const GoodPlace& good_place, const GoodSplit& good_split, ZeroSet& surface) {
  std::unordered_map<std::uint32_t, std::size_t> retreats;
  for (std::vector<std::uint32_t> faulty = faults.find(); !faulty.empty(); faulty = faults.find()) {
    bool changed = false;
    std::vector<std::uint32_t> vertices;
    for (const std::uint32_t quad : faulty) {
      const std::array corners = surface.corners(quad);
      vertices.insert(vertices.end(), corners.begin(), corners.end());
      if (std::ranges::all_of(corners, [&](std::uint32_t v) { return retreats[v] > 1; })) changed |= good_split(quad);
    }
    make_distinct(vertices);
    for (const std::uint32_t v : vertices) {
      if (retreats[v] == kRetreats.size()) continue;
      const double share = kRetreats[retreats[v]++];
      Vec3d::Map(surface.mesh.vertices[v].data()) = (1 - share) * surface.vertex(v) + share * good_place(v);
      changed = true;
    }
    if (!changed) return;
    faults.follow(faulty, vertices);
  }
}

/// The quads that one which `is_new` could cross, with those around them, which tell whether it can.
template <class IsNew>
Array<std::uint32_t> quads_around(const ZeroSet& surface, const IsNew& is_new) {
  constexpr int kReach = 10;  // In voxels: a retreat, and three quads of under three each.
  const std::size_t count = surface.edges.size();
  // Coarse quads reach so far that little would be left out.
  const bool has_coarse = !parallel_select(count, [&](std::size_t i) { return surface.edges[i].level > 0; }).empty();
  if (has_coarse) return parallel_select(count, [](std::size_t /*quad*/) { return true; });
  const auto voxel_of = [&](std::size_t quad) { return floor_coord(surface.vertex(surface.corners(quad)[0])); };
  BandBuilder leaves(3);
  leaves.add_each(count, [&](std::size_t quad, BandBuilder& some) {
    if (is_new(quad)) some.add_around(voxel_of(quad), kReach);
  });
  const BandPtr band = leaves.build();
  Array<std::uint8_t> near(count);
  parallel_ranges(count, kPointGrain, [&](std::size_t begin, std::size_t end) {
    std::optional<Coord> last;
    for (std::size_t quad = begin; quad < end; ++quad) {
      const Coord leaf = leaf_of(voxel_of(quad));
      near[quad] = std::exchange(last, leaf) == leaf ? near[quad - 1] : band->find(leaf) != kNoLeaf ? 1 : 0;
    }
  });
  return flagged(near);
}

}  // namespace

void untangle(const std::function<Vec3d(std::uint32_t)>& by_signs, ZeroSet& surface) {
  const auto split_short = [&](std::size_t quad) {
    const auto [a, b, c, d] = surface.corners(quad);
    const bool longer =
        c != d && (by_signs(a) - by_signs(c)).squaredNorm() > (1 + 1e-6) * (by_signs(b) - by_signs(d)).squaredNorm();
    if (longer) surface.split_across(quad);
    return longer;
  };
  FaultFinder faults(surface);
  retreat(faults, by_signs, split_short, surface);
}

void MeshChanges::note_moves(const ZeroSet& surface, std::span<const std::uint32_t> vertices,
                             std::span<const Point> before) {
  const auto has_moved = [&](std::size_t i) { return surface.mesh.vertices[vertices[i]] != before[i]; };
  for (const std::uint32_t i : parallel_select(vertices.size(), has_moved))
    moves.emplace_back(vertices[i], Vec3d(before[i].data()));
}

void MeshChanges::split_across(ZeroSet& surface, std::span<const std::uint32_t> quads) {
  parallel_for(quads.size(), kPointGrain, [&](std::size_t i) { surface.split_across(quads[i]); });
  splits.insert(splits.end(), quads.begin(), quads.end());
}

void untangle(MeshChanges changes, ZeroSet& surface) {
  if (changes.moves.empty() && changes.splits.empty()) return;
  Array<std::uint8_t> moved = filled(surface.mesh.vertices.size(), std::uint8_t{0});
  Array<std::uint8_t> split = filled(surface.edges.size(), std::uint8_t{0});
  for (const auto& move : changes.moves) moved[move.first] = 1;
  for (const std::uint32_t quad : changes.splits) split[quad] ^= 1U;
  const auto is_new = [&](std::size_t quad) {
    const auto [a, b, c, d] = surface.corners(quad);
    return (split[quad] | moved[a] | moved[b] | moved[c] | moved[d]) != 0;
  };
  const Array<std::uint32_t> quads = quads_around(surface, is_new);
  const Array<std::uint32_t> triangles = surface.triangles_of(quads);
  // It borrows the vertices, which so keep their numbers.
  ZeroSet part{{std::move(surface.mesh.vertices), large_vector<Triangle>(triangles.size())},
               pick(surface.edges, quads),
               2 * quads.size() - triangles.size(),
               surface.finest};
  parallel_for(triangles.size(), kPointGrain,
               [&](std::size_t i) { part.mesh.triangles[i] = surface.mesh.triangles[triangles[i]]; });
  FaultFinder faults(part, [&](std::size_t i) { return is_new(quads[i]); });

  const auto vertex_of = [](const auto& move) { return move.first; };
  std::ranges::stable_sort(changes.moves, {}, vertex_of);
  const auto place_before = [&](std::uint32_t v) {
    return moved[v] != 0 ? std::ranges::lower_bound(changes.moves, v, {}, vertex_of)->second : part.vertex(v);
  };
  const auto split_as_before = [&](std::size_t i) {
    if (std::exchange(split[quads[i]], 0) == 0) return false;
    part.split_across(i);
    surface.split_across(quads[i]);
    return true;
  };
  retreat(faults, place_before, split_as_before, part);
  surface.mesh.vertices = std::move(part.mesh.vertices);
}

}  // namespace drape
