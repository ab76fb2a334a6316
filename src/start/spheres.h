// The volume that spheres fill. All is in voxels.
#pragma once

#include <span>

#include "start/crowding.h"

namespace drape {

struct Spheres {
  std::span<const Vec3d> centres;
  std::span<const float> radii;
};

/// Their union, with each gap filled that a ball of radius `closing` cannot enter. Nothing is drawn where the
/// `crowding` is deep. A sphere of about a voxel may be lost.
Field closed_spheres(const Spheres& spheres, float closing, const Crowding& crowding);

/// The distance to their union on a band, up to two voxels outside it.
FlatField spheres_on(const BandPtr& band, const Spheres& spheres);

/// Gives a closed level set the leaves that it needs to hold them too.
void make_room_for(const Spheres& spheres, Field& phi);

}  // namespace drape
