// A mesh as the writers see it: in pieces, so that it need not fit in memory.
#pragma once

#include <functional>
#include <span>

#include "drape/io.h"
#include "io/write/vertices.h"
#include "mesh/bounds.h"

namespace drape::io {

/// The pieces' own vertices, end to end, are those of the whole mesh. So are their triangles.
struct MeshPiece {
  const Mesh& mesh;  ///< Its own vertices come first, and then copies of those that earlier pieces own.
  std::size_t own_vertices = 0;
  std::span<const Floats> normals{};          ///< Of those.
  std::uint32_t first_number = 0;             ///< In the whole mesh, of the first of them.
  std::span<const std::uint32_t> borrowed{};  ///< The numbers of the copies.

  std::uint32_t number(std::uint32_t vertex) const {
    return vertex < own_vertices ? first_number + vertex : borrowed[vertex - own_vertices];
  }

  /// With the numbers of the whole mesh.
  Triangle triangle(std::size_t index) const {
    const auto [a, b, c] = mesh.triangles[index];
    return {number(a), number(b), number(c)};
  }
};

/// What a pass over the pieces reads. The rest may be left empty.
struct MeshParts {
  bool vertices = false;  ///< With their attributes.
  bool normals = false;
  bool triangles = false;
};

using PieceVisitor = std::function<void(const MeshPiece&)>;

struct MeshSource {
  std::size_t vertices = 0;
  std::size_t triangles = 0;
  Bounds bounds{};
  double mean_edge = 0;
  bool closed = false;
  Mesh layout{};  ///< The attributes without their values.
  std::function<void(const MeshParts&, const PieceVisitor&)> for_each_piece{};

  FloatFit float_fit() const { return {bounds, mean_edge}; }
};

/// Views the result's mesh, as one piece.
MeshSource source_of(const Result& result);

/// For a format that states it: that of the options, or else the preview's guess, but z for a solid only if it is on a
/// map. A frame has y, since a guess could differ from one frame to the next.
UpAxis up_axis_of(const MeshSource& mesh, const SaveOptions& options);

/// For PLY and OBJ, which do not state it, and whose readers mostly take it for sRGB.
inline ColourSpace plain_colour_space(const SaveOptions& options) {
  return options.linear_colour ? ColourSpace::kLinear : ColourSpace::kSrgb;
}

}  // namespace drape::io
