#include "surface/cells.h"

#include <algorithm>

namespace drape {
namespace {

constexpr std::uint64_t kWholePlane = ~std::uint64_t{0};

/// Calls `visit(offset)` for each voxel of a leaf that lies over a leaf `levels` further down.
template <class Visit>
void for_each_voxel_over(const Coord& leaf, int levels, const Visit& visit) {
  const int edge = kLeafEdge >> levels;
  for (int i = 0; i < edge * edge * edge; ++i) {
    const Coord step(i / edge / edge, i / edge % edge, i % edge);
    visit(voxel_offset(edge * leaf + step), step);
  }
}

/// The value of a cell of level 1 or 2, which lies `step` such cells into a leaf of level 0.
float coarse_value(const float* leaf, int level, const Coord& step) {
  const Coord low = (1 << level) * step + Coord::Constant((1 << (level - 1)) - 1);
  float sum = 0;
  for (int corner = 0; corner < 8; ++corner) sum += leaf[voxel_offset(low + cube_corner(corner))];
  return sum / 8;
}

/// Each leaf is all cells, but for the voxels that `finer` covers.
Layer layer_under(const Field& phi, int level, const Field* finer) {
  VoxelMask all;
  all.fill(kWholePlane);
  Layer layer{&phi, level, filled(phi.band().leaf_count(), all)};
  parallel_for(finer != nullptr ? finer->band().leaf_count() : 0, 32 * kLeafGrain, [&](std::size_t leaf) {
    constexpr int kHalf = kLeafEdge / 2;
    const Coord& place = finer->band().leaves()[leaf];
    VoxelMask& own = layer.own[phi.band().find(shift_down(place, 1))];
    const Coord low = voxel_in_leaf(voxel_offset(kHalf * place));
    const std::uint64_t quarter = std::uint64_t{0x0F0F0F0F} << voxel_offset(0, low.y(), low.z());
    for (int x = low.x(); x < low.x() + kHalf; ++x)
      std::atomic_ref(own[x]).fetch_and(~quarter, std::memory_order_relaxed);
  });
  return layer;
}

}  // namespace

// Beyond the band of level 0 there is nothing.
OtherLevels::OtherLevels(const Layer& layer, std::size_t leaf) {
  const Neighbours& around = layer.phi->band().neighbours(leaf);
  for (int x = -1; x <= kLeafEdge; ++x) {
    for (int y = -1; y <= kLeafEdge; ++y) {
      const auto others = [&](int dz) -> unsigned {
        const LeafIndex near = around[neighbour_slot(x >> kLeafBits, y >> kLeafBits, dz)];
        if (near == kNoLeaf) return layer.level != 0 ? 255 : 0;
        return ~layer.own[near][x & 7] >> voxel_offset(0, y & 7, 0) & 255U;
      };
      rows_[x + 1][y + 1] = static_cast<std::uint16_t>(others(-1) >> 7U | others(0) << 1U | (others(1) & 1U) << 9U);
    }
  }
}

bool Layer::is_at_join(std::size_t leaf) const {
  return std::ranges::any_of(phi->band().neighbours(leaf), [&](LeafIndex near) {
    return near == kNoLeaf ? level != 0 : std::ranges::count(own[near], kWholePlane) < kLeafEdge;
  });
}

Cells::Cells(const Levels& levels, std::span<const std::uint8_t> leaf_levels)
    : levels_(levels),
      leaf_levels_(leaf_levels),
      depth_(static_cast<int>(levels.finer.size())),
      coarse_leaves_(leaf_levels.size()) {
  for (int level = kCoarsestStop; level > 0; --level) add_coarse_layer(level);
  for (int k = 0; k <= depth_; ++k)
    layers_.push_back(
        layer_under(k == 0 ? levels.base : levels.finer[k - 1], -k, k < depth_ ? &levels.finer[k] : nullptr));
  for (std::size_t leaf = 0; leaf < leaf_levels.size(); ++leaf) {
    if (leaf_levels[leaf] != 0) layers_[kCoarsestStop].own[leaf] = {};
  }
}

void Cells::add_coarse_layer(int level) {
  const std::vector<Coord>& places = levels_.base.band().leaves();
  const Array<std::uint32_t> members =
      parallel_select(places.size(), [&](std::size_t leaf) { return leaf_levels_[leaf] == level; });
  const Array<Coord> above =
      parallel_map(members.size(), kPointGrain, [&](std::size_t i) { return shift_down(places[members[i]], level); });
  Field& phi = coarse_[level - 1] = FlatField(std::make_shared<const Band>(3, above), 1);
  Layer layer{&phi, level, filled(phi.band().leaf_count(), VoxelMask{})};
  parallel_for(members.size(), 8 * kLeafGrain, [&](std::size_t i) {
    const LeafIndex leaf = coarse_leaves_[members[i]] = phi.band().find(above[i]);
    for_each_voxel_over(places[members[i]], level, [&](int offset, const Coord& step) {
      phi.leaf(leaf)[offset] =
          coarse_value(levels_.base.leaf(members[i]), level, step) / static_cast<float>(1 << level);
      std::atomic_ref(layer.own[leaf][offset >> 6])
          .fetch_or(std::uint64_t{1} << (offset & 63), std::memory_order_relaxed);
    });
  });
  layers_.push_back(std::move(layer));
}

std::optional<Cells::Cell> Cells::at(const Coord& place, LeafCursor& cursor) const {
  const Coord voxel = shift_down(place, depth_);
  const LeafIndex leaf = cursor.find(leaf_of(voxel));
  if (leaf == kNoLeaf) return std::nullopt;
  if (const int level = leaf_levels_[leaf]; level > 0) {
    const Coord own = shift_down(voxel, level);
    const float value = coarse_[level - 1].leaf(coarse_leaves_[leaf])[voxel_offset(own)];
    return Cell{level, own, static_cast<float>(1 << level) * value};
  }
  Cell cell{0, voxel, levels_.base.leaf(leaf)[voxel_offset(voxel)]};
  for (const Field& patch : levels_.finer) {
    const int level = cell.level - 1;
    const Coord finer = shift_down(place, depth_ + level);
    const LeafIndex holder = patch.band().find(leaf_of(finer));
    if (holder == kNoLeaf) break;
    cell = {level, finer, static_cast<float>(size_of(level)) * patch.leaf(holder)[voxel_offset(finer)]};
  }
  return cell;
}

std::optional<Cells::Corner> Cells::corner_at(const Coord& place, LeafCursor& cursor) const {
  Corner corner;
  for (int i = 0; i < 8; ++i) {
    // A large cell is also at the corner with one bit less.
    const Coord own = place - Coord::Ones() + cube_corner(i);
    const bool repeats = i > 0 && holds(corner.cells[i & (i - 1)], own);
    const std::optional<Cell> cell = repeats ? corner.cells[i & (i - 1)] : at(own, cursor);
    if (!cell) return std::nullopt;
    corner.cells[i] = *cell;
    corner.inside |= unsigned{cell->value < 0} << i;
  }
  return corner;
}

int Cells::edge_length(const Corner& corner, int face) const {
  int level = kCoarsestStop;
  for (int i = 0; i < 8; ++i) {
    if (cube_corner(i)[face / 2] == face % 2) level = std::min(level, corner.cells[i].level);
  }
  return width(level);
}

unsigned Cells::inside_beyond(const Coord& place, int face) const {
  LeafCursor cursor(levels_.base.band());
  const std::optional<Corner> corner = corner_at(place, cursor);
  if (!corner) return 0;
  const int length = edge_length(*corner, face);
  const std::optional<Corner> next =
      corner_at(place + (face % 2 == 0 ? -length : length) * Coord::Unit(face / 2), cursor);
  return next ? next->inside : 0;
}

}  // namespace drape
