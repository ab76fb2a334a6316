// Reconstruction of points that have been chosen already, as a job's are while it reads them.
#pragma once

#include "drape/io.h"

namespace drape::job {

/// If given, it is called once the positions have been copied and are not read again, so that their owner can free
/// them.
using Copied = std::function<void()>;

/// As `reconstruct`, from all of the cloud's points.
Result reconstruct_chosen(const Cloud& cloud, const Options& options, const Copied& copied = {});

/// As `reconstruct_particles`, from all of the particles. `options.particles` is set.
Result skin_chosen(std::span<const Point> points, std::span<const float> radii, const Options& options,
                   const Copied& copied = {});

/// No particle has a skin. In a sequence, that is an empty frame.
class NoLiquid : public ReconstructionError {
 public:
  using ReconstructionError::ReconstructionError;
};

}  // namespace drape::job
