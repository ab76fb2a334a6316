// Reconstruction of points that have been chosen already, as a job's are while it reads them.
#pragma once

#include "drape/io.h"

namespace drape::job {

/// As `reconstruct`, from all of the cloud's points.
Result reconstruct_chosen(const Cloud& cloud, const Options& options);

/// As `reconstruct_particles`, from all of the particles. `options.particles` is set.
Result skin_chosen(std::span<const Point> points, std::span<const float> radii, const Options& options);

/// No particle has a skin. In a sequence, that is an empty frame.
class NoLiquid : public ReconstructionError {
 public:
  using ReconstructionError::ReconstructionError;
};

}  // namespace drape::job
