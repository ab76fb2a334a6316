// The merged mesh on disk, in a piece for each tile. Each is made apart, and numbered as a part of the whole only as it
// is read back.
#pragma once

#include <functional>

#include "cloud/distinct.h"
#include "io/write/mesh_source.h"
#include "mesh/topology.h"
#include "tiles/scratch.h"

namespace drape::tiles {

/// The arrays of a piece's file. Its attributes follow.
enum PieceArray : std::size_t {
  kVolumeAt,
  kVolumeNoteAt,
  kMeasuresAt,
  kLevelAreasAt,
  kDistancesAt,
  kPieceSizeAt,
  kSeamAt,
  kRimAt,
  kVerticesAt,
  kVertexNormalsAt,
  kTrianglesAt,
  kAttributesAt
};

/// The file of the piece of that tile.
using OpenPiece = std::function<ScratchReader(std::size_t)>;

/// A vertex that another tile may have too.
struct SeamVertex {
  Point place;       ///< As it was meshed, in voxel indices.
  Point position;    ///< As it is written.
  std::size_t copy;  ///< Which it is of those that a pinch in a sheet has left at that place.
  std::uint32_t index;
  std::uint32_t part;
};

/// All that sewing needs of a piece.
struct Border {
  struct Size {
    std::size_t vertices = 0;
    std::size_t triangles = 0;
    std::size_t parts = 0;
    double mean_edge = 0;
    Box inner{};  ///< Around the vertices that are on no seam.
  };

  Size size{};
  std::vector<SeamVertex> seam{};   ///< By index.
  std::vector<DirectedEdge> rim{};  ///< Its unpaired edges.
};

struct Piece {
  Mesh mesh{};
  std::vector<Floats> normals{};
  Border border{};
};

/// Adds the arrays from `kPieceSizeAt` on.
void add_piece(const Piece& piece, bool with_mesh, ScratchWriter& out);

Border border_in(const ScratchReader& in);

/// How a piece lies in the whole mesh. It borrows the vertices that an earlier piece has, and owns the others.
struct Numbering {
  std::uint32_t first_number = 0;
  std::size_t own_vertices = 0;
  std::vector<std::uint32_t> borrowed{};  ///< Their indices in the piece, in order.
  std::vector<std::uint32_t> numbers{};   ///< Of those in the whole mesh, like the next.
  std::vector<Point> positions{};

  /// In the whole mesh, of a vertex of the piece.
  std::uint32_t number(std::uint32_t index) const;
};

class PieceStore {
 public:
  /// The pieces have the attributes that `layout` names.
  PieceStore(OpenPiece open, const std::vector<Attribute>& layout);

  /// Tiles come in order.
  void add(std::size_t tile, const Border& border, Numbering numbering);

  /// Views the store. `poll` is called between pieces.
  io::MeshSource source(bool closed, const std::function<void()>& poll) const;

 private:
  OpenPiece open_;
  io::MeshSource whole_;
  Box bounds_;
  std::vector<std::pair<std::size_t, Numbering>> pieces_;
};

/// A mesh of about `most_vertices` or fewer for a picture, in which the vertices in each cell of a grid are one.
Mesh reduced(const io::MeshSource& mesh, double most_vertices);

}  // namespace drape::tiles
