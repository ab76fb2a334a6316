// Distances far from a closed 3D surface, and the surfaces that lie at one. Lengths are in voxels.
//
// The eikonal equation is solved outward in shells a few voxels thick, each on only the leaves that it passes through.
// Time therefore follows the volume covered.
#pragma once

#include <string_view>

#include "band/field.h"
#include "util/monitor.h"

namespace drape {

/// How far to each side of the surface distances are wanted. The inner one may be infinite.
struct DistanceReach {
  float outside = 0;
  float inside = 0;
};

/// Makes `phi` the distance that far, on a band that holds it. Values beyond are no nearer to zero than the reach.
void spread_distance(Field& phi, const DistanceReach& reach, const Monitor& monitor);

/// Grows the solid by `distance`, or shrinks it if that is negative, which may leave no band at all.
void offset_surface(Field& phi, double distance, const Monitor& monitor);

/// Throws `Error`, which ends with the `remedy`, if the machine has no room to finish a level set of that many leaves.
void require_room_for_leaves(double leaves, std::string_view remedy);

/// About how many leaves the narrow band of a surface of that area has.
inline double leaves_for_area(double area) { return area / 24; }

}  // namespace drape
