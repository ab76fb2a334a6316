// A grid whose values are made a leaf at a time, so that a file can take them without all being in memory at once.
#pragma once

#include <bit>
#include <functional>
#include <memory>
#include <vector>

#include "band/signs.h"
#include "drape/io.h"
#include "util/openvdb.h"

namespace drape::vdb {

struct PendingGrid {
  /// Of floats, or of vectors of three. If there are `values`, its leaves have their masks but no buffers.
  openvdb::GridBase::Ptr grid;

  /// Writes the floats of a leaf's active voxels in turn. The leaves are numbered in the tree's order, and their other
  /// voxels have the background. Many threads call it at once.
  std::function<void(std::size_t, float*)> values{};

  /// Gives the leaves their buffers.
  openvdb::GridBase::Ptr completed() const;
};

/// Calls `visit(offset)` for each voxel that is on in a leaf's mask, faster than its own iterator.
template <class Visit>
void for_each_active(const openvdb::util::NodeMask<kLeafBits>& mask, const Visit& visit) {
  for (int x = 0; x < kLeafEdge; ++x) {
    for (auto rest = mask.getWord<std::uint64_t>(x); rest != 0; rest &= rest - 1)
      visit(voxel_offset(x, 0, std::countr_zero(rest)));
  }
}

/// Gives `grid` a leaf with no buffer, at `origin` and with those active voxels.
template <class Grid>
void add_pending_leaf(const openvdb::Coord& origin, const openvdb::util::NodeMask<kLeafBits>& active, Grid& grid) {
  auto leaf = std::make_unique<typename Grid::TreeType::LeafNodeType>(openvdb::PartialCreate(), origin);
  leaf->setValueMask(active);
  grid.tree().root().addLeaf(leaf.release());
}

/// As `to_support_grid`, with a null grid for a solid. Views `result`, like the next.
PendingGrid pending_support(const Result& result);

/// As `to_grids`.
std::vector<PendingGrid> pending_grids(const Result& result, const SaveOptions& options);

}  // namespace drape::vdb
