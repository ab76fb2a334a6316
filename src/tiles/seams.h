// Sewing the tiles' meshes into one. Each tile meshes the same level set around its borders, so a vertex there has the
// same bits in all that use it, and is known by them.
#pragma once

#include <map>

#include "mesh/topology.h"
#include "surface/mesher.h"
#include "tiles/pieces.h"
#include "tiles/plan_data.h"
#include "tiles/tile_file.h"

namespace drape::tiles {

/// A vertex's place as it was meshed, and which it is of those that a pinch in a sheet has left there.
using SeamKey = std::pair<Point, std::size_t>;

/// The part of a window's mesh that is one tile's own.
struct Share {
  Array<std::uint32_t> triangles;                       ///< Those whose crossed edge starts in its core.
  std::vector<std::pair<std::uint32_t, SeamKey>> seam;  ///< The vertices near its sides.
};

/// `surface` is a zero set on `band`, with no vertex moved yet.
Share share_of(const ZeroSet& surface, const Band& band, const LeafBox& core);

/// The `share` of a window's mesh, with the vertices that it uses.
Piece cut_piece(const Mesh& mesh, const Share& share);

class Seams {
 public:
  /// Views the cores of the tiles.
  explicit Seams(std::span<const LeafBox> cores) : cores_(cores) {}

  /// Numbers a piece as a part of the whole. Tiles come in order.
  Numbering sew(std::size_t tile, const Border& border);

  /// Of the pieces so far, as one mesh.
  Topology topology() const;

 private:
  struct Stitch {
    std::uint32_t number;
    Point position;
    std::uint32_t part;
    std::size_t last_tile;  // That could use it.
  };

  void record_rim(std::span<const DirectedEdge> rim, const Numbering& numbering);

  std::span<const LeafBox> cores_;
  std::map<SeamKey, Stitch> stitches_;
  std::size_t vertices_ = 0;
  std::size_t triangles_ = 0;
  std::size_t parts_ = 0;  // Of all pieces, each taken alone.
  std::vector<DirectedEdge> joined_parts_;
  std::vector<DirectedEdge> rim_;  // The edges that no other has been found to run back along. Sorted.
};

/// That level set with all its levels, seen through `window`. Each tile fades out from a leaf within its core to a leaf
/// beyond it. A voxel's value depends on its place alone, so two windows agree to the bit wherever they overlap.
TileLevels blend_tiles(const PlanData& plan, const LeafBox& window);

}  // namespace drape::tiles
