#include "surface/cleaning.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "band/signs.h"
#include "surface/cell_table.h"
#include "util/lists.h"

namespace drape {
namespace {

/// A voxel further from zero than this is believed.
constexpr float kDoubtful = 0.6F;

/// The search for another way round gives up after this many voxels.
constexpr std::size_t kLongestSearch = 100000;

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
    if (Eigen::ArrayXf::Map(phi.leaf(leaf), kMostLeafVoxels).abs().minCoeff() >= kDoubtful) return found;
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
  std::vector<VoxelPlace> suspects = concatenated(by_leaf);
  std::ranges::stable_sort(suspects, {}, [&](const VoxelPlace& place) { return std::abs(phi[place]); });
  return suspects;
}

VoxelPlace beside(const Band& band, const VoxelPlace& place, int slot) {
  return band.place(place.leaf, voxel_in_leaf(place.offset) + slot_direction(slot));
}

/// For each voxel that a search has reached, the number from 1 of its source. Only the leaves reached take memory.
class Sources {
 public:
  explicit Sources(const Band& band) : pages_(band.leaf_count(), kNoLeaf) {}

  /// Zero until it is set. Valid until the next call.
  std::uint8_t& operator[](const VoxelPlace& place) {
    LeafIndex& page = pages_[place.leaf];
    if (page == kNoLeaf) {
      page = static_cast<LeafIndex>(leaves_.size());
      leaves_.push_back(place.leaf);
      numbers_.emplace_back();
    }
    return numbers_[page][place.offset];
  }

  void clear() {
    for (const LeafIndex leaf : leaves_) pages_[leaf] = kNoLeaf;
    leaves_.clear();
    numbers_.clear();
  }

 private:
  std::vector<LeafIndex> pages_;
  std::vector<LeafIndex> leaves_;
  std::vector<std::array<std::uint8_t, kMostLeafVoxels>> numbers_;
};

/// Whether the voxels of one sign around `centre` are joined without it. Floods from all of them at once,
/// within the band, until the floods have met or one has run dry.
bool joined_without(const Field& phi, const VoxelPlace& centre, bool inside, Sources& source_of) {
  const auto is_open = [&](const VoxelPlace& place) {
    return place.leaf != kNoLeaf && (phi[place] < 0) == inside &&
           (place.leaf != centre.leaf || place.offset != centre.offset);
  };
  source_of.clear();
  std::vector<VoxelPlace> reached;
  // The mesh may or may not join two voxels across a diagonal. So all those must be reached, but only through faces.
  for (int slot = 0; slot < 27; ++slot) {
    const VoxelPlace next = beside(phi.band(), centre, slot);
    if (slot_direction(slot).lpNorm<1>() > 2 || !is_open(next)) continue;
    reached.push_back(next);
    source_of[next] = static_cast<std::uint8_t>(reached.size());
  }
  std::vector<std::uint8_t> flood_of(reached.size() + 1);  // For each source, the flood that it has merged into.
  std::iota(flood_of.begin(), flood_of.end(), 0);
  std::vector<int> fronts(flood_of.size(), 1);  // For each flood, its voxels that are still to be visited.
  for (std::size_t floods = reached.size(), visited = 0; floods > 1; ++visited) {
    const VoxelPlace place = reached[visited];
    const std::uint8_t flood = flood_of[source_of[place]];
    for (Around faces = kFaces; faces != 0; faces &= faces - 1) {
      const VoxelPlace next = beside(phi.band(), place, std::countr_zero(faces));
      if (!is_open(next)) continue;
      if (std::uint8_t& source = source_of[next]; source == 0) {
        source = flood;
        reached.push_back(next);
        ++fronts[flood];
      } else if (const std::uint8_t other = flood_of[source]; other != flood) {
        std::ranges::replace(flood_of, other, flood);
        fronts[flood] += fronts[other];
        --floods;
      }
    }
    if (floods > 1 && (--fronts[flood] == 0 || reached.size() > kLongestSearch)) return false;
  }
  return true;
}

}  // namespace

bool remove_thin_handles(Field& phi) {
  constexpr float kJustPast = 0.02F;
  bool changed = false;
  Sources sources(phi.band());
  for (const VoxelPlace& place : find_suspects(phi)) {
    Around signs = 0;
    bool whole = true;
    for (int slot = 0; slot < 27 && whole; ++slot) {
      const VoxelPlace near = beside(phi.band(), place, slot);
      whole = near.leaf != kNoLeaf;
      if (whole && phi[near] < 0) signs |= 1U << slot;
    }
    const bool inside = phi[place] < 0;
    if (!whole || !holds_handle(signs) || !joined_without(phi, place, inside, sources) ||
        !joined_without(phi, place, !inside, sources))
      continue;
    phi[place] = inside ? kJustPast : -kJustPast;
    changed = true;
  }
  return changed;
}

}  // namespace drape
