// The shape of thin liquid between its particles: sheets and threads that have been stretched.
//
// The spread of a particle's neighbours says in which directions the liquid goes on, and how thick it must be across
// the others to hold their volume. That is the anisotropy of Yu and Turk (2013). But an ellipsoid thins to nothing
// between particles and reaches beyond a rim, so here a particle sends a ligament of even thickness half way to each
// neighbour that lies along the liquid. Where the voxels cannot hold so thin a shape, the ligaments draw back by
// degrees and leave droplets.
#pragma once

#include "start/spheres.h"

namespace drape {

/// A particle of thin liquid. Lengths are in voxels.
struct Strand {
  std::uint32_t particle = 0;
  float bond = 0;      ///< From 0 with no ligament, to 1 with one that reaches its neighbour's.
  float flatness = 0;  ///< From 0 in a thread, to 1 in a sheet.
  float radius = 0;    ///< Half the thickness that holds the liquid's volume, or the least that the voxels can.

  /// From the particle to the middle of the sheet or the thread.
  Vec3f shift = Vec3f::Zero();

  std::vector<Vec3f> ligaments{};  ///< From that place to the end of each.
};

/// Those of the particles that have a ligament, in order.
std::vector<Strand> find_strands(const Spheres& particles, float spacing, const Crowding& crowding);

}  // namespace drape
