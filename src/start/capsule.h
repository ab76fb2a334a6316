// A sphere, or one that is swept along a line, drawn into a leaf. All is in voxels.
#pragma once

#include <Eigen/Geometry>
#include <span>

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

/// Lowers the values of the leaf at `origin` to the distances from the `capsules`. Each voxel takes the one with the
/// least (d^2 - r^2) / 2 r, where d is its distance from the axis. That needs no root, and on the surface it is the
/// nearest.
void stamp(std::span<const Capsule> capsules, const Coord& origin, float* leaf);

}  // namespace drape
