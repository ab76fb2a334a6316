// Turning a level-set function into a signed distance, in voxels, without moving its zero set.
//
// The zero set is decided by the voxels beside it. They are only rescaled, and not at all once their gradient is close
// to 1, so repeated calls cannot make the surface creep. All other voxels solve |grad phi| = 1 from them. No voxel ever
// changes sign.
#pragma once

#include "band/field.h"

namespace drape {

/// Divides each voxel that has a face neighbour of the other sign by the mean slope of such voxels around it, if all
/// are too steep or all too flat.
void rescale_interface(Field& phi);

/// Which voxels `extend_distance` leaves as they are.
enum class Hold {
  kInterface,    ///< Those with a face neighbour of the other sign.
  kCrossedCells  ///< All corners of cells with both signs, so that trilinear interpolation is unchanged too.
};

/// Recomputes the voxels that are not held, up to a magnitude of `limit`. Each sweep carries the distance at least
/// 1/sqrt(3) of a voxel further out.
void extend_distance(Field& phi, Hold hold, int sweeps, float limit);

/// The same, in only the leaves with these ascending numbers.
void extend_distance_in(Field& phi, std::span<const std::uint32_t> leaves, Hold hold, int sweeps, float limit);

/// The same, with crossed cells held, in only the leaves that are flagged in `changed` and their neighbours.
void extend_distance_around(Field& phi, std::span<const std::uint8_t> changed, int sweeps, float limit);

/// Both steps, with enough sweeps for a distance that is right up to `limit`, whatever the values were.
void redistance(Field& phi, float limit);

/// The same for a 3D field, with less work where it is nearly a distance already: a distance d that is right to within
/// 0.001 d^2 stays.
void touch_up_distance(Field& phi, float limit);

}  // namespace drape
