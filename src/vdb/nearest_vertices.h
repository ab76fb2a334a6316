// Attribute grids: each active voxel of a volume takes a value from the nearest vertex of its surface. Values are then
// constant along normals, and change inside a wall at its middle, as far from both faces as can be.
#pragma once

#include "band/band.h"
#include "drape/geometry.h"
#include "util/openvdb.h"
#include "vdb/pending_grid.h"

namespace drape::vdb {

class NearestVertices {
 public:
  /// Views `volume`, a level set or a fog. `mesh` is in the world, and has a vertex unless the volume is empty.
  NearestVertices(const openvdb::FloatGrid& volume, const Mesh& mesh);

  /// Gives an empty `grid` the volume's active voxels. `value_of(vertex, voxel)` is optional: a voxel for which it is
  /// empty stays inactive. Many threads call it at once.
  template <typename Grid, typename ValueOf>
  void fill(Grid& grid, const ValueOf& value_of) const {
    using Leaf = typename Grid::TreeType::LeafNodeType;
    auto made = parallel_map(leaves_.size(), kLeafGrain, [&](std::size_t index) {
      auto leaf = std::make_unique<Leaf>(leaves_[index]->origin(), grid.background());
      auto vertex = of_voxels_[index].begin();
      for (auto voxel = leaves_[index]->cbeginValueOn(); voxel; ++voxel) {
        if (const auto value = value_of(*vertex++, voxel.getCoord())) leaf->setValueOn(voxel.pos(), *value);
      }
      return leaf;
    });
    for (std::unique_ptr<Leaf>& leaf : made) {
      if (!leaf->isEmpty()) grid.tree().root().addLeaf(leaf.release());
    }
    for (std::size_t tile = 0; tile < tiles_.size(); ++tile) {
      if (const auto value = value_of(of_voxels_[leaves_.size() + tile][0], tiles_[tile].offsetBy(kLeafEdge / 2)))
        grid.tree().root().addTile(/*level=*/1, tiles_[tile], *value, /*state=*/true);
    }
  }

  /// The same with leaves that have no buffers yet. `value_of(vertex)` is asked only for the tiles.
  template <typename Grid, typename ValueOf>
  void outline(Grid& grid, const ValueOf& value_of) const {
    for (const auto* leaf : leaves_) add_pending_leaf(leaf->origin(), leaf->getValueMask(), grid);
    for (std::size_t tile = 0; tile < tiles_.size(); ++tile)
      grid.tree().root().addTile(/*level=*/1, tiles_[tile], value_of(of_voxels_[leaves_.size() + tile][0]), true);
  }

  /// Those of a leaf's active voxels.
  std::span<const std::uint32_t> of_leaf(std::size_t leaf) const { return of_voxels_[leaf]; }

 private:
  std::vector<const openvdb::FloatTree::LeafNodeType*> leaves_;
  std::vector<openvdb::Coord> tiles_;            // The origins of the leaves that active tiles stand for.
  Array<std::vector<std::uint32_t>> of_voxels_;  // For each leaf, by active voxel. Then for each tile's middle.
};

}  // namespace drape::vdb
