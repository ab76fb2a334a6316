// The default method's energy with the surface's own vertices as the points.
//
// With the bending taken as nearly quadratic, a ripple of wave number k keeps 1 / (1 + (k l)^4) of its height. The
// force is a fourth derivative, which is zero on a sphere or a cylinder, so unlike a blur it does not shrink them.
#pragma once

#include <functional>
#include <vector>

#include "band/field.h"
#include "drape/summary.h"
#include "util/monitor.h"

namespace drape {

/// As in `SmoothOptions`, of a voxel index.
using Mask = std::function<float(const Vec3d&)>;

struct Smoothing {
  float wavelength = 0;  ///< 2 pi l, in voxels.
  Mask mask{};
};

/// Smooths a closed 3D level set, and restores its volume. The steps' lengths are in voxels.
std::vector<Step> smooth_level_set(Field& phi, const Smoothing& smoothing, Monitor& monitor);

struct Constraints {
  std::function<void(Field&)> confine{};  ///< Called after each step.
  std::span<const Vec3d> enclosed{};      ///< Each of these pushes on the surface as hard as it must to stay inside.
};

/// The same from coarse voxels to fine, with the volume kept for each part, and with the constraints to keep the small
/// ones. The mask only says how firmly each place is held. `phi` is a distance.
std::vector<Step> smooth_within(Field& phi, const Smoothing& smoothing, const Constraints& constraints,
                                Monitor& monitor);

}  // namespace drape
