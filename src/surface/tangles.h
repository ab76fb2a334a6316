// The guarantee that no triangle of a zero set is empty, and that no two cross.
//
// With each vertex at the mean of its crossed edges' midpoints, the mesh depends on the voxels' signs alone and has
// neither fault. Every better placing starts from a mesh that is known to be good, and where it makes a fault, the
// vertices there retreat towards that mesh until the fault is gone. What happens at one place depends only on the quads
// near it, so tiles agree.
#pragma once

#include "surface/mesher.h"

namespace drape {

/// For a `surface` that was just meshed. `by_signs(vertex)` is its place in the good mesh.
void untangle(const std::function<Vec3d(std::uint32_t)>& by_signs, ZeroSet& surface);

/// What has been done to a good mesh, in order.
struct MeshChanges {
  std::vector<std::pair<std::uint32_t, Vec3d>> moves{};  ///< Each vertex that has moved, and from where.
  std::vector<std::uint32_t> splits{};                   ///< The quads that were split across.

  /// Adds those of `vertices` that are no longer where they were `before`.
  void note_moves(const ZeroSet& surface, std::span<const std::uint32_t> vertices, std::span<const Point> before);

  void split_across(ZeroSet& surface, std::span<const std::uint32_t> quads);
};

/// For one that was good before these `changes`.
void untangle(MeshChanges changes, ZeroSet& surface);

}  // namespace drape
