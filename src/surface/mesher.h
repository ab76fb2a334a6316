// The zero set of a 3D level set as a triangle mesh, by dual marching cubes: a vertex for each sheet in a cell, and two
// triangles for each voxel edge that the surface crosses. For any values the mesh is closed, manifold and faces
// outward, and no triangle is empty or crosses another. Where a sheet leaves the band the mesh has a rim, and some
// vertices there may be unused.
#pragma once

#include <vector>

#include "band/levels.h"
#include "drape/geometry.h"

namespace drape {

/// An edge between two voxels' centres that the surface crosses.
struct CrossedEdge {
  LeafIndex leaf;
  std::uint16_t offset;  ///< Of the voxel at its lower end. In a mesh of several levels, of one of level 0 at an end.
  std::uint8_t axis;
  std::int8_t level;  ///< The finer of its ends'.
};

/// For an edge from a voxel of any level. `cursor` is on the band of level 0.
inline CrossedEdge edge_from(const Coord& voxel, int axis, int level, LeafCursor& cursor) {
  const Coord home = level > 0 ? Coord((1 << level) * voxel) : shift_down(voxel, -level);
  return {cursor.find(leaf_of(home)), static_cast<std::uint16_t>(voxel_offset(home)), static_cast<std::uint8_t>(axis),
          static_cast<std::int8_t>(level)};
}

struct ZeroSet {
  Mesh mesh;                 ///< Vertices are voxel indices on level 0.
  Array<CrossedEdge> edges;  ///< Edge i passes through triangles 2 i and 2 i + 1, which make quad i.
  std::size_t lone = 0;      ///< But this many at the end, where levels meet, have one triangle each.
  int finest = 0;            ///< No edge has a level below this.

  /// The triangles of a quad run up to the first of the next.
  std::size_t first_triangle(std::size_t quad) const { return quad + std::min(quad, edges.size() - lone); }

  /// Those of some quads, which are in order.
  Array<std::uint32_t> triangles_of(std::span<const std::uint32_t> quads) const;

  /// Counter-clockwise from outside. The diagonal runs from the first to the third. A lone triangle repeats its last.
  std::array<std::uint32_t, 4> corners(std::size_t quad) const {
    const Triangle& first = mesh.triangles[first_triangle(quad)];
    return {first[0], first[1], first[2], mesh.triangles[first_triangle(quad + 1) - 1][2]};
  }

  /// Makes a quad of four vertices that have their places, split along its shorter diagonal.
  void set_quad(std::size_t quad, const std::array<std::uint32_t, 4>& q, bool reversed) {
    const unsigned turn = reversed ? 3 : 1;
    const bool other = (vertex(q[0]) - vertex(q[2])).squaredNorm() > (vertex(q[1]) - vertex(q[3])).squaredNorm();
    const auto corner = [&](unsigned i) { return q[turn * (i + static_cast<unsigned>(other)) & 3U]; };
    mesh.triangles[2 * quad] = {corner(0), corner(1), corner(2)};
    mesh.triangles[2 * quad + 1] = {corner(0), corner(2), corner(3)};
  }

  /// Splits the quad along its other diagonal, if it has two.
  void split_across(std::size_t quad) {
    const auto [a, b, c, d] = corners(quad);
    if (c == d) return;
    mesh.triangles[2 * quad] = {b, c, d};
    mesh.triangles[2 * quad + 1] = {b, d, a};
  }

  Vec3d vertex(std::size_t i) const { return Vec3d(mesh.vertices[i].data()); }

  /// The edge of the voxels that a quad lies between.
  double size(std::size_t quad) const { return size_of(edges[quad].level); }

  /// For each vertex, the least level of its quads.
  Array<std::int8_t> vertex_levels() const;
};

ZeroSet mesh_level_set(const Field& phi);

/// The same quads in a fraction of the time, for finding and measuring parts. The vertices lie a little inside convex
/// places, and triangles may cross.
ZeroSet draft_level_set(const Field& phi);

/// One mesh over all levels, with the same guarantee. `leaf_levels` is what the function of that name gives. Around a
/// leaf whose level is above 0, the band reaches two voxels from the surface.
ZeroSet mesh_levels(const Levels& levels, std::span<const std::uint8_t> leaf_levels);

/// Those quads of `surface`, with the vertices that they use, all in their old order.
ZeroSet select_quads(const ZeroSet& surface, std::span<const std::uint32_t> quads);

/// The zero set of a 2D level set, by marching squares: closed outlines that do not cross, with a vertex on each voxel
/// edge that the zero set crosses. Vertices are voxel indices along axes 1 and 2. The zero set does not leave the band.
std::vector<Outline> trace_outlines(const Field& phi);

}  // namespace drape
