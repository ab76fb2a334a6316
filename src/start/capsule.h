// A sphere, or one that is swept along a line, drawn into a leaf. All is in voxels.
#pragma once

#include <Eigen/Geometry>

#include "util/vectors.h"

namespace drape {

struct Capsule {
  /// It gives a distance to the voxels this far outside it.
  static constexpr double kMargin = 2;

  Vec3d centre;
  float radius;
  Vec3f sweep;

  /// The box of those voxels.
  Eigen::AlignedBox3i reach() const {
    const double reach = radius + kMargin;
    const Eigen::Array3d along = sweep.cast<double>();
    return {floor_coord(centre.array() + along.min(0) - reach) + Coord::Ones(),
            floor_coord(centre.array() + along.max(0) + reach)};
  }
};

/// Lowers the values of the leaf at `origin` to the distances from a capsule.
void stamp(const Capsule& capsule, const Coord& origin, float* leaf);

}  // namespace drape
