// Which parts of a surface have points to stand on.
#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "band/field.h"
#include "band/level_set.h"
#include "cloud/neighbours.h"
#include "cloud/sensors.h"
#include "drape/geometry.h"
#include "drape/summary.h"
#include "mesh/distance.h"
#include "surface/mesher.h"

namespace drape {

/// Of a cloud's `spacings`, the widest that a surface spans. The last few are the distances between lone returns.
float sparsest_spacing(std::span<const float> spacings);

/// Everything is in voxels.
class Support {
 public:
  /// Views `points`. The local spacing at point i is `spacing * spacings[i]`, and `noise` is the cloud's.
  Support(std::span<const Vec3d> points, std::span<const float> spacings, double spacing, double noise);

  const NeighbourIndex& points() const { return index_; }

  /// The share of the mesh's area that is more than three local spacings from any point. Only what lies `within` a
  /// box counts, if one is given.
  double invented_share(const Mesh& mesh, const std::optional<Eigen::AlignedBox3d>& within = {}) const;

  /// Keeps the part of a sheet that lies within `reach` of a point and faces the way the surface does there. By
  /// default it reaches a little past the points, and spans the gaps that random sampling leaves. No point
  /// counts as sparser than `sparsest`, which is `sparsest_spacing` of the whole cloud.
  ZeroSet trim(const ZeroSet& sheet, const Field& phi, std::optional<double> reach, float sparsest,
               const Air& air) const;

 private:
  /// The distance to the nearest point, less what the noise explains, and that point.
  std::pair<double, std::uint32_t> gap_at(const Vec3d& position, Nearest& nearest) const;

  NeighbourIndex index_;
  std::span<const float> spacings_;
  double spacing_;
  double noise_;
};

/// A level set has no rim, so a sheet becomes the face of a slab.
/// Closes `level_set.phi` behind and beside `sheet`, the part of its zero set that is to be kept, and sets the support.
/// The solid is `thickness` voxels deep, or by default a few, and keeps out of the `air`.
void close_as_slab(const ZeroSet& sheet, std::optional<double> thickness, const Air& air, LevelSet& level_set);

/// Straightens the steps along the rims of a manifold sheet, within about half a voxel.
void smooth_rims(ZeroSet& sheet);

/// The distances from `points` to the surface, times `voxel_size`. `mesh` is the zero set of `phi`, or a part of it,
/// and all three are in voxel indices.
Array<double> distances_to_surface(const Mesh& mesh, const Field& phi, std::span<const Vec3d> points,
                                   double voxel_size);

}  // namespace drape
