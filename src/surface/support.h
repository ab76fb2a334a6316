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
#include "surface/tangles.h"

namespace drape {

/// Of a cloud's `spacings`, the widest that a surface spans. The last few are the distances between lone returns.
float sparsest_spacing(std::span<const float> spacings);

/// The points of a region, as a surface is held against them. Lengths are in voxels.
struct Witnesses {
  Array<Vec3d> points{};
  Array<float> spacings{};  ///< As in `Survey`, like the next four.
  Array<float> noises{};
  Array<float> counts{};
  double spacing = 0;
  double noise = 0;
  float sparsest = 1;  ///< The whole cloud's `sparsest_spacing`. No point counts as sparser.

  /// Around point `i`, in voxels.
  double spacing_at(std::size_t i) const { return spacing * std::min(spacings[i], sparsest); }

  /// That all the points stand for.
  double area() const;

  /// Without the points that were added to fill gaps, unless there are none of those.
  std::optional<Witnesses> given() const;
};

class Support {
 public:
  /// Views `cloud`. Only a cloud that has points can be asked about places.
  explicit Support(const Witnesses& cloud, bool open = false) : cloud_(cloud), open_(open), index_(cloud.points) {}

  const NeighbourIndex& points() const { return index_; }

  /// That point `i` stands for.
  double area(std::size_t i) const { return spacing_at(i) * spacing_at(i); }

  /// Of the cloud, and around point `i`.
  double noise() const { return cloud_.noise; }
  double noise_at(std::size_t i) const { return cloud_.spacing * cloud_.noises[i]; }

  /// How far a surface may pass from point `i`, and still explain it.
  double tolerance(std::size_t i) const;

  /// The points that are further than that from the surface, as are most of their neighbours. A lone one is an outlier.
  Array<std::uint32_t> unexplained(std::span<const double> distances) const;

  /// The distance from a place to the nearest point, as a share of the widest gap that sampling leaves by chance.
  /// Surface where it is above 1 is invented.
  double emptiness(const Vec3d& place, Nearest& nearest) const;

  /// For each vertex of `mesh`: see `kConfidence`.
  std::vector<float> confidence(const Mesh& mesh) const;

  /// Keeps the part of a sheet that lies within `reach` of a point and faces the way the surface does there. By
  /// default it reaches a little past the points, and spans the gaps that random sampling leaves.
  ZeroSet trim(const ZeroSet& sheet, const Levels& phi, std::optional<double> reach, const Air& air) const;

  /// Trimming keeps whole quads. So where it may cut, this lowers the `leaf_levels` of `phi` until they are no larger
  /// than the spacing.
  void lower_at_rims(const Field& phi, std::optional<double> reach, std::span<std::uint8_t> leaf_levels) const;

 private:
  /// The distance to the nearest point, less what the noise explains, and that point.
  std::pair<double, std::uint32_t> gap_at(const Vec3d& position, Nearest& nearest) const;

  /// The same distance to point `i`.
  double gap_to(const Vec3d& position, std::size_t i) const;

  double spacing_at(std::size_t i) const { return cloud_.spacing_at(i); }

  const Witnesses& cloud_;
  bool open_;
  NeighbourIndex index_;
};

/// A level set has no rim, so a sheet becomes the face of a slab.
/// Closes `level_set.phi` behind and beside `sheet`, the part of its zero set that is to be kept, and sets the support.
/// The solid is `thickness` voxels deep, or by default a few, and keeps out of the `air`.
void close_as_slab(const ZeroSet& sheet, std::optional<double> thickness, const Air& air, LevelSet& level_set);

/// Straightens the steps along the rims of a manifold sheet, within about half a voxel.
void smooth_rims(ZeroSet& sheet, MeshChanges& changes);

/// The distances from `points` to the surface. `mesh` is the zero set of `phi`, or a part of it,
/// and all three are in voxel indices.
Array<double> distances_to_surface(const Mesh& mesh, const Levels& phi, std::span<const Vec3d> points);

}  // namespace drape
