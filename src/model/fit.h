// The default method's evolution on one level: Gauss-Newton steps on
//
//   E = sum over points of s^2 d_i^2  +  eta s^3 * integral of 2 sqrt(c^2 + k1^2 + k2^2),
//
// with d_i the distance from point i to the surface and s the spacing, so that eta has no units. (In 2D the first
// factor is s.) This is the paper's mixed energy, squared distance with L1 curvature, with the distance sampled at the
// points.
#pragma once

#include <vector>

#include "band/field.h"
#include "band/tracking.h"
#include "cloud/samples.h"
#include "drape/summary.h"
#include "model/local_curvature.h"
#include "start/rounds.h"
#include "util/monitor.h"

namespace drape {

struct FitOptions {
  double eta = 0;
  bool finest = false;  ///< Whether this level is the result.
  Shape shape = Shape::kSolid;
  std::span<const LocalCurvature> curvatures{};  ///< For each sample, from the level above.

  /// The samples are a tile's. However few, they take the steps of a large level, as their neighbours do.
  bool in_tile = false;

  const HeldRim* rim = nullptr;  ///< For a patch, whose band stays as it is.
};

/// `steps` of a level with that voxel size, in the input's units, after those that `all` has.
void append_steps(std::span<const Step> steps, double voxel_size, int dimensions, std::vector<Step>& all);

/// Moves `phi`, and its band, until the surface settles. The samples have these `weights`, or if none, all 1.
/// The steps' lengths are in voxels.
std::vector<Step> fit_level(const Samples& samples, std::span<const float> weights, const FitOptions& options,
                            Field& phi, Monitor& monitor);

}  // namespace drape
