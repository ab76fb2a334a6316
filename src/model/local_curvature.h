// How curved the surface is around each sample. One level measures it for the next, which smooths less where there is
// more to lose. A coarser surface is too stiff to follow the noise, so noise cannot talk itself into being kept.
#pragma once

#include <vector>

#include "band/field.h"
#include "cloud/samples.h"

namespace drape {

/// Means over a few voxels, times the cloud's spacing, so that they read the same on every level.
struct LocalCurvature {
  float sum = 0;        ///< Of k1 + k2: positive where the surface is convex.
  float variation = 0;  ///< Of how far that sum is from its mean further around. A tube or a ball has none.
};

/// A sample that `phi`'s surface does not come near lies on something too small for it, and so counts as varying
/// sharply.
Array<LocalCurvature> local_curvature(const Field& phi, const Samples& samples);

}  // namespace drape
