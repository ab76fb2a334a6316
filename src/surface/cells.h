// The voxels of all levels as one octree: at each place, only the finest counts, and is called a cell.
#pragma once

#include <optional>

#include "band/levels.h"
#include "band/signs.h"

namespace drape {

/// One level's share of the cells.
struct Layer {
  const Field* phi;  ///< In its own voxels.
  int level;
  Array<VoxelMask> own;  ///< For each leaf, the voxels that are cells.

  /// Whether another level has a place in a leaf or in its neighbours.
  bool is_at_join(std::size_t leaf) const;
};

/// The voxels in and around a leaf whose place another level has.
class OtherLevels {
 public:
  OtherLevels(const Layer& layer, std::size_t leaf);

  /// A bit, by `neighbour_slot`, for each such voxel around one of the leaf's.
  std::uint32_t around(const Coord& local) const {
    std::uint32_t bits = 0;
    for (int i = 0; i < 9; ++i) bits |= (rows_[local.x() + i / 3][local.y() + i % 3] >> local.z() & 7U) << (3 * i);
    return bits;
  }

  /// Bit z for each voxel of a row that has any around it.
  unsigned near_row(int x, int y) const {
    unsigned bits = 0;
    for (int i = 0; i < 9; ++i) bits |= rows_[x + i / 3][y + i % 3];
    return (bits | bits >> 1U | bits >> 2U) & 255U;
  }

 private:
  std::array<std::array<std::uint16_t, kLeafEdge + 2>, kLeafEdge + 2> rows_{};  // From -1 along each axis.
};

/// The bits of `OtherLevels::around` for the corners of the cube above a voxel.
inline constexpr std::uint32_t kCubeAbove = 0b110'110'000'110'110'000'000'000'000;

/// And for the corners of the four cubes around the edge from a voxel along each axis.
inline constexpr std::array<std::uint32_t, 3> kCubesAlong = {0b111'111'111'111'111'111'000'000'000,
                                                             0b111'111'000'111'111'000'111'111'000,
                                                             0b110'110'110'110'110'110'110'110'110};

/// Places are whole numbers of the finest level's voxels, and each voxel reaches up from its place.
class Cells {
 public:
  /// Views the levels. `leaf_levels` is what the function of that name gives.
  Cells(const Levels& levels, std::span<const std::uint8_t> leaf_levels);

  struct Cell {
    int level;
    Coord voxel;  ///< On that level.
    float value;  ///< In the voxels of level 0.
  };

  /// The eight cells that meet at a place, as `cube_corner` numbers them. A large one may be there several times.
  struct Corner {
    std::array<Cell, 8> cells;
    unsigned inside = 0;  ///< A bit for each.
  };

  /// From coarse to fine.
  const std::vector<Layer>& layers() const { return layers_; }

  /// The edge of a cell of that level, in places.
  int width(int level) const { return 1 << (level + depth_); }

  bool holds(const Cell& cell, const Coord& place) const {
    return shift_down(place, cell.level + depth_) == cell.voxel;
  }

  /// Empty beyond the band, like the next. `cursor` is on the band of level 0.
  std::optional<Cell> at(const Coord& place, LeafCursor& cursor) const;
  std::optional<Corner> corner_at(const Coord& place, LeafCursor& cursor) const;

  /// How far it is to the next corner of any cell, from one `corner` along the edge through `face` of its cube.
  int edge_length(const Corner& corner, int face) const;

  /// The signs of that next corner, or none beyond the band.
  unsigned inside_beyond(const Coord& place, int face) const;

 private:
  void add_coarse_layer(int level);

  Levels levels_;
  std::span<const std::uint8_t> leaf_levels_;
  int depth_;
  std::array<FlatField, kCoarsestStop> coarse_;
  Array<LeafIndex> coarse_leaves_;  // For a leaf of level 0 that stops above that, the one that has its cells.
  std::vector<Layer> layers_;
};

}  // namespace drape
