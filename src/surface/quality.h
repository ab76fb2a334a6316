// How well a surface agrees with the points that it was made from.
#pragma once

#include <span>

#include "band/field.h"
#include "drape/geometry.h"
#include "drape/summary.h"

namespace drape {

/// `distances` is not empty.
Distances order_statistics(std::span<const double> distances);

/// The distances from `points` to the surface, times `voxel_size`. `mesh` is the zero set of `phi`, or a part of it,
/// and all three are in voxel indices.
Array<double> distances_to_surface(const Mesh& mesh, const Field& phi, std::span<const Vec3d> points,
                                   double voxel_size);

}  // namespace drape
