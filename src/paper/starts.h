// Surfaces for a published scheme to start from, as level sets in voxels.
#pragma once

#include <Eigen/Geometry>
#include <functional>
#include <span>

#include "band/level_set.h"

namespace drape::paper {

/// The level set of a function of the voxel index whose slope is at most 1, and whose zero set lies in `bounds`.
Field level_set_of(const std::function<double(const Vec3d&)>& distance, const Eigen::AlignedBox3d& bounds,
                   int dimensions);

/// A convex surface that encloses `points`, which are voxel indices, with a few voxels to spare.
Field enclosing_surface(std::span<const Vec3d> points, int dimensions);

}  // namespace drape::paper
