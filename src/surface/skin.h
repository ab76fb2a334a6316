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

/// A sphere of fewer voxels' radius than this could fall between them.
inline constexpr float kLeastRadiusVoxels = 0.9F;

/// Lengths are in voxels.
struct SkinOptions {
  float spacing = 1;
  float wavelength = 0;  ///< As in `Smoothing`, on bulk liquid.
  float droplet_scale = 1;
  Mask mask{};
  const Collider* collider = nullptr;

  /// Called with an estimate of the skin's area, before the work that follows it.
  std::function<void(double)> check_area{};
};

struct Skin {
  Field phi;
  std::vector<Step> steps{};
  std::size_t enlarged = 0;  ///< Droplets that were too small for the voxels.
};

Skin find_skin(const Spheres& particles, const SkinOptions& options, Monitor& monitor);

}  // namespace drape
