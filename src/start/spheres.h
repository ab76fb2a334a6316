// The volume that spheres fill. All is in voxels.
#pragma once

#include <span>

#include "start/crowding.h"

namespace drape {

/// A sphere of fewer voxels' radius than this could fall between them.
inline constexpr float kLeastRadiusVoxels = 0.9F;

struct Spheres {
  std::span<const Vec3d> centres;
  std::span<const float> radii;     ///< A sphere is left out if this is zero.
  std::span<const Vec3f> sweeps{};  ///< The last so many are each swept along one of these, into a capsule.
};

struct ClosedSpheres {
  /// Their union, with each gap filled that a ball of the closing's radius cannot enter. A sphere of about a voxel may
  /// be lost.
  FlatField phi;

  /// The union of the spheres when each is grown by its standoff, on all leaves that are near it.
  FlatField outer;
};

/// No standoff is above `closing`. Both unions also hold all that is dense in the `crowding`, so buried spheres may be
/// left out. Nothing is drawn beyond the `window`.
ClosedSpheres closed_spheres(const Spheres& spheres, float closing, std::span<const float> standoffs,
                             const Crowding& crowding, const LeafBox& window);

/// Lowers `phi` to the distance from the spheres, up to two voxels outside them.
void draw_spheres(const Spheres& spheres, Field& phi);

/// Gives a level set the leaves that it needs to hold them too. None lies deep inside it.
void make_room_for(const Spheres& spheres, Field& phi);

}  // namespace drape
