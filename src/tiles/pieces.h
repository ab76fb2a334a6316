// The merged mesh on disk, in a piece for each tile.
#pragma once

#include "io/write/mesh_source.h"
#include "tiles/scratch.h"

namespace drape::tiles {

/// Holds what an `io::MeshPiece` views.
struct Piece {
  Mesh mesh{};
  std::vector<Floats> normals{};  ///< One for each of its own vertices.
  std::uint32_t first_number = 0;
  std::vector<std::uint32_t> borrowed{};

  io::MeshPiece view() const { return {mesh, normals.size(), normals, first_number, borrowed}; }
};

class PieceStore {
 public:
  /// The pieces have the attributes that `layout` names.
  PieceStore(Workspace space, const std::vector<Attribute>& layout);

  void add(const Piece& piece);

  /// Views the store. `poll` is called between pieces.
  io::MeshSource source(bool closed, const std::function<void()>& poll) const;

 private:
  struct Entry {
    std::uint32_t first_number;
    std::size_t own_vertices;
  };

  Workspace space_;
  io::MeshSource whole_;
  std::vector<Entry> entries_;
};

/// A mesh of about `most_vertices` or fewer for a picture, in which the vertices in each cell of a grid are one.
Mesh reduced(const io::MeshSource& mesh, double most_vertices);

}  // namespace drape::tiles
