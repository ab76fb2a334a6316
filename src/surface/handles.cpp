#include "surface/cleaning.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <deque>
#include <unordered_map>

#include "band/signs.h"
#include "surface/cell_table.h"

namespace drape {
namespace {

/// A voxel further from zero than this is believed.
constexpr float kDoubtful = 0.6F;

/// The search for another way round gives up after this many voxels.
constexpr int kLongestSearch = 100000;

/// The signs of a voxel's 3 x 3 x 3 neighbourhood: bit `neighbour_slot` is set for each that is inside.
using Around = std::uint32_t;
constexpr Around kCentre = 1U << neighbour_slot(0, 0, 0);
constexpr Around kFaces = 1U << 4U | 1U << 10U | 1U << 12U | 1U << 14U | 1U << 16U | 1U << 22U;

int crossed_edges(Around signs) { return std::popcount(((signs & kCentre) != 0 ? ~signs : signs) & kFaces); }

/// What the centre's 8 cells and 6 edges add to the mesh's Euler characteristic: its vertices less its quads.
int euler_share(Around signs, const CellTable& table) {
  int share = 0;
  for (const int first : {0, 1, 3, 4, 9, 10, 12, 13}) {
    const Around cell = signs >> first;
    share += table((cell & 3U) | (cell >> 1U & 12U) | (cell >> 5U & 48U) | (cell >> 6U & 192U)).count;
  }
  return share - crossed_edges(signs);
}

/// Whether, along one axis, the inside lies below the outside in every column, and the centre's has both. Changing the
/// centre's sign then only lifts or lowers a height field.
bool is_height_field(Around signs) {
  constexpr std::array<std::pair<unsigned, Around>, 3> kAxes{{{1, 0333333333}, {3, 0077077077}, {9, 0000777777}}};
  return std::ranges::any_of(kAxes, [signs](const auto& axis) {
    const auto [stride, has_next] = axis;
    const Around falls = signs & ~(signs >> stride) & has_next;
    const Around rises = ~signs & signs >> stride & has_next;
    return (falls == 0 || rises == 0) && ((falls | rises) & (kCentre | kCentre >> stride)) != 0;
  });
}

/// Whether changing the centre's sign takes a handle away, or else splits a part.
bool holds_handle(Around signs) {
  if (is_height_field(signs)) return false;
  const int crossed = crossed_edges(signs);
  const CellTable& table = cell_table();
  return crossed >= 1 && crossed <= 5 && euler_share(signs ^ kCentre, table) > euler_share(signs, table);
}

std::vector<VoxelPlace> find_suspects(const Field& phi) {
  const auto by_leaf = parallel_map(phi.band().leaf_count(), kLeafGrain, [&](std::size_t leaf) {
    std::vector<VoxelPlace> found;
    const Signs inside(Halo(phi, leaf, Edge::kNearest, 1), kLeafEdge, 1);
    for (int row = 0; row < kLeafEdge * kLeafEdge; ++row) {
      const int x = row / kLeafEdge;
      const int y = row % kLeafEdge;
      unsigned doubtful = 0;
      for (int z = 0; z < kLeafEdge; ++z)
        doubtful |= unsigned{std::abs(phi.leaf(leaf)[voxel_offset(x, y, z)]) < kDoubtful} << z;
      for (; doubtful != 0; doubtful &= doubtful - 1) {
        const int z = std::countr_zero(doubtful);
        Around signs = 0;
        for (int i = 0; i < 9; ++i) signs |= (inside.row(x + i / 3 - 1, y + i % 3 - 1, z - 1) & 7U) << (3 * i);
        if (holds_handle(signs)) found.push_back({static_cast<LeafIndex>(leaf), voxel_offset(x, y, z)});
      }
    }
    return found;
  });
  std::vector<VoxelPlace> suspects;
  for (const std::vector<VoxelPlace>& some : by_leaf) suspects.insert(suspects.end(), some.begin(), some.end());
  std::ranges::stable_sort(suspects, {}, [&](const VoxelPlace& place) { return std::abs(phi[place]); });
  return suspects;
}

VoxelPlace beside(const Band& band, const VoxelPlace& place, int slot) {
  return band.place(place.leaf, voxel_in_leaf(place.offset) + slot_direction(slot));
}

/// Whether the voxels of one sign around `centre` are joined without it. Floods from all of them at once,
/// within the band, until the floods have met or one has run dry.
bool joined_without(const Field& phi, const VoxelPlace& centre, bool inside) {
  const auto key = [](const VoxelPlace& place) { return std::int64_t{place.leaf} << 9U | place.offset; };
  // The mesh may or may not join two voxels across a diagonal. So all those must be reached, but only through faces.
  const auto for_each_neighbour = [&](const VoxelPlace& place, int most_steps, const auto& visit) {
    for (int slot = 0; slot < 27; ++slot) {
      const int steps = slot_direction(slot).lpNorm<1>();
      if (steps == 0 || steps > most_steps) continue;
      const VoxelPlace next = beside(phi.band(), place, slot);
      if (next.leaf != kNoLeaf && (phi[next] < 0) == inside && key(next) != key(centre)) visit(next);
    }
  };
  std::unordered_map<std::int64_t, int> source_of;
  std::vector<int> flood_of;  // For each source, the flood that it has merged into.
  std::vector<int> fronts;    // For each flood, its voxels in the queue.
  std::deque<VoxelPlace> queue;
  for_each_neighbour(centre, 2, [&](const VoxelPlace& place) {
    flood_of.push_back(source_of[key(place)] = static_cast<int>(queue.size()));
    fronts.push_back(1);
    queue.push_back(place);
  });
  for (std::size_t floods = queue.size(); floods > 1; queue.pop_front()) {
    const int flood = flood_of[source_of[key(queue.front())]];
    for_each_neighbour(queue.front(), 1, [&](const VoxelPlace& next) {
      const auto [entry, is_new] = source_of.emplace(key(next), flood);
      if (is_new) {
        queue.push_back(next);
        ++fronts[flood];
      } else if (const int other = flood_of[entry->second]; other != flood) {
        std::ranges::replace(flood_of, other, flood);
        fronts[flood] += fronts[other];
        --floods;
      }
    });
    if (floods > 1 && (--fronts[flood] == 0 || std::ssize(source_of) > kLongestSearch)) return false;
  }
  return true;
}

}  // namespace

bool remove_thin_handles(Field& phi) {
  constexpr float kJustPast = 0.02F;
  bool changed = false;
  for (const VoxelPlace& place : find_suspects(phi)) {
    Around signs = 0;
    bool whole = true;
    for (int slot = 0; slot < 27 && whole; ++slot) {
      const VoxelPlace near = beside(phi.band(), place, slot);
      whole = near.leaf != kNoLeaf;
      if (whole && phi[near] < 0) signs |= 1U << slot;
    }
    const bool inside = phi[place] < 0;
    if (!whole || !holds_handle(signs) || !joined_without(phi, place, inside) || !joined_without(phi, place, !inside))
      continue;
    phi[place] = inside ? kJustPast : -kJustPast;
    changed = true;
  }
  return changed;
}

}  // namespace drape
