// A liquid's skin: the least curved surface that stays within a shell around the particles, after
// Williams (2008) and Bhattacharya, Gao and Bargteil (2011).
//
// The shell is wide on bulk liquid, whose particles only sample it, and narrow on sheets, threads and droplets, whose
// particles are their shape. Every radius and weight follows the crowding by degrees.
#pragma once

#include "start/spheres.h"
#include "surface/collider.h"
#include "surface/smoothing.h"

namespace drape {

/// Lengths are in voxels.
struct SkinOptions {
  float spacing = 1;
  float radius = 1;      ///< That of a typical particle.
  float wavelength = 0;  ///< As in `Smoothing`, on bulk liquid.
  float droplet_scale = 1;
  Mask mask{};
  const Collider* collider = nullptr;
  LeafBox window{};  ///< Of the skin's band. The particles fill some spacings more.
};

Crowding crowding_of(std::span<const Vec3d> centres, const SkinOptions& options);

/// The numbers of the particles that can shape the skin. Its cost follows them.
Array<std::uint32_t> unburied_spheres(const Spheres& all, const Crowding& crowding, const SkinOptions& options);

/// What can be said of a particle's part in the skin before that is found.
struct Outlook {
  float area;     ///< Roughly.
  bool enlarged;  ///< Whether it is a droplet that is too small for the voxels.
};

Outlook outlook_of(const Vec3d& centre, float radius, const Crowding& crowding, const SkinOptions& options);

struct Skin {
  Field phi;
  std::vector<Step> steps{};
};

/// The `particles` need be only those that `unburied_spheres` gives.
Skin find_skin(const Spheres& particles, const Crowding& crowding, const SkinOptions& options, Monitor& monitor);

}  // namespace drape
