// The signed distance to the solid that some triangles bound. All is in voxel indices.
//
// Each triangle gives the voxels near it their exact distance, and the winding number gives the sign, so parts may
// overlap and faces may lie inside. Two neighbours whose distances sum to over a voxel have no face between them, so a
// leaf needs the winding number only once for each group that is linked in that way.
#pragma once

#include <optional>

#include "band/field.h"
#include "mesh/topology.h"
#include "mesh/winding.h"
#include "util/monitor.h"

namespace drape {

class FaceDistance {
 public:
  /// `mesh` has a triangle, faces outward, and is closed but for the `rims`.
  explicit FaceDistance(Mesh mesh, std::span<const DirectedEdge> rims = {});
  FaceDistance(const FaceDistance&) = delete;

  const Mesh& mesh() const { return mesh_; }
  const MeshDistance& tree() const { return tree_; }

  bool contains(const Vec3d& place) const;

  /// The leaves in `window` that a face may come near.
  std::vector<Coord> leaves_near(const LeafBox& window) const;

  /// Exact at the corners of crossed cells. Elsewhere only the sign is right.
  Field on(const BandPtr& band) const;

  /// The same on a band that holds all of the surface within `window`.
  Field level_set(const LeafBox& window, const Monitor& monitor) const;

 private:
  void fill_leaf(const Coord& origin, float* values) const;
  bool has_fractions_around(const Coord& origin) const;
  void look_past_inner_faces(Field& phi) const;

  Mesh mesh_;
  MeshDistance tree_;
  MeshWinding winding_;
  std::vector<Triangle> rims_;  // Each edge as a triangle without area.
  std::optional<MeshDistance> rim_tree_;
};

}  // namespace drape
