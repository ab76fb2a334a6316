// The volume that particles fill.
#pragma once

#include <span>

#include "band/field.h"

namespace drape {

/// The edge of the cube that a particle has to itself, where it has others all around. Empty for a single particle.
std::optional<double> particle_spacing(std::span<const Vec3d> centres);

/// The union of spheres, with each gap filled that a ball of radius `closing` cannot enter. All is in voxels.
Field closed_spheres(std::span<const Vec3d> centres, std::span<const float> radii, float closing);

/// Joins spheres to a level set.
void add_spheres(std::span<const Vec3d> centres, std::span<const float> radii, Field& phi);

/// The same for only those that lie wholly outside it.
void add_lost_spheres(std::span<const Vec3d> centres, std::span<const float> radii, Field& phi);

}  // namespace drape
