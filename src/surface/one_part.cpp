// Each closed part of a surface divides space, so with k parts the voxels fall into at least k + 1 regions of one sign,
// joined through faces. Those are counted from the signs alone, a leaf at a time.
#include "band/signs.h"
#include "mesh/topology.h"
#include "surface/cleaning.h"
#include "util/lists.h"

namespace drape {
namespace {

/// The voxels of a plane with z = 0, and with z = 7.
constexpr std::uint64_t kFirstColumn = 0x0101010101010101;
constexpr std::uint64_t kLastColumn = kFirstColumn << 7U;

/// Voxels of one leaf and one sign that are joined through faces.
struct LeafRegion {
  VoxelMask voxels;
  bool inside;
};

/// Those of the `open` voxels that are joined to the first, which is in plane `first`.
VoxelMask flood_first(const VoxelMask& open, int first) {
  VoxelMask reached{};
  reached[first] = open[first] & (0 - open[first]);
  for (VoxelMask before{}; reached != before && reached != open;) {
    before = reached;
    std::uint64_t below = 0;
    for (int x = first; x < kLeafEdge; ++x) {
      const std::uint64_t own = reached[x] | ((below | (x + 1 < kLeafEdge ? reached[x + 1] : 0)) & open[x]);
      below = reached[x] =
          (own | (own << 1U & ~kFirstColumn) | (own >> 1U & ~kLastColumn) | own << 8U | own >> 8U) & open[x];
    }
  }
  return reached;
}

std::vector<LeafRegion> regions_in(const VoxelMask& inside_voxels) {
  std::vector<LeafRegion> regions;
  regions.reserve(2);
  for (const bool inside : {false, true}) {
    VoxelMask open = inside_voxels;
    if (!inside) std::ranges::transform(open, open.begin(), std::bit_not());
    for (int x = 0; x < kLeafEdge; ++x) {
      while (open[x] != 0) {
        regions.push_back({flood_first(open, x), inside});
        std::ranges::transform(open, regions.back().voxels, open.begin(), std::bit_xor());
      }
    }
  }
  return regions;
}

/// Whether they share a face, where `high` is in the next leaf along `axis`.
bool share_face(const VoxelMask& low, const VoxelMask& high, int axis) {
  if (axis == 0) return (low.back() & high.front()) != 0;
  std::uint64_t common = 0;
  for (int x = 0; x < kLeafEdge; ++x) common |= (axis == 1 ? low[x] >> 56U : (low[x] & kLastColumn) >> 7U) & high[x];
  return common != 0;
}

}  // namespace

bool is_surely_one_part(const Field& phi) {
  const Band& band = phi.band();
  const auto regions = parallel_map(band.leaf_count(), 4 * kLeafGrain, [&](std::size_t leaf) {
    return regions_in(inside_voxels(phi.leaf(leaf), kLeafEdge));
  });
  Array<std::uint32_t> firsts = parallel_map(
      regions.size(), kPointGrain, [&](std::size_t leaf) { return static_cast<std::uint32_t>(regions[leaf].size()); });
  const std::size_t count = to_offsets(firsts);
  const auto links_of = [&](std::size_t begin, std::size_t end) {
    std::vector<DirectedEdge> links;
    for (std::size_t leaf = begin; leaf < end; ++leaf) {
      for (int axis = 0; axis < 3; ++axis) {
        const Coord up = Coord::Unit(axis);
        const LeafIndex next = band.neighbours(leaf)[neighbour_slot(up.x(), up.y(), up.z())];
        for (std::uint32_t i = 0; next != kNoLeaf && i < regions[leaf].size(); ++i) {
          for (std::uint32_t k = 0; k < regions[next].size(); ++k) {
            const LeafRegion& low = regions[leaf][i];
            const LeafRegion& high = regions[next][k];
            if (low.inside == high.inside && share_face(low.voxels, high.voxels, axis))
              links.push_back({firsts[leaf] + i, firsts[next] + k});
          }
        }
      }
    }
    return links;
  };
  return count_sets(count, concatenated(map_blocks(regions.size(), 32 * kLeafGrain, links_of))) == 2;
}

}  // namespace drape
