// The volume that spheres fill. All is in voxels.
#pragma once

#include <span>

#include "start/crowding.h"

namespace drape {

/// A sphere of fewer voxels' radius than this could fall between them.
inline constexpr float kLeastRadiusVoxels = 0.9F;

struct Spheres {
  std::span<const Vec3d> centres;
  std::span<const float> radii;
  std::span<const Vec3f> sweeps{};  ///< The last so many are each swept along one of these, into a capsule.
};

/// Their union, with each gap filled that a ball of radius `closing` cannot enter. It also holds all that is dense
/// in the `crowding`, so buried spheres may be left out. Nothing is drawn beyond the `window`. A sphere of about a
/// voxel may be lost.
Field closed_spheres(const Spheres& spheres, float closing, const Crowding& crowding, const LeafBox& window);

/// The distance to their union on a band, up to two voxels outside it.
FlatField spheres_on(const BandPtr& band, const Spheres& spheres);

/// Gives a level set the leaves that it needs to hold them too. None lies deep inside it.
void make_room_for(const Spheres& spheres, Field& phi);

}  // namespace drape
