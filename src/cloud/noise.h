// How exactly the points lie on their surface.
#pragma once

#include <cstddef>
#include <vector>

#include "cloud/neighbours.h"

namespace drape {

/// Lengths are in the points' units.
struct NoiseReading {
  double spacing = 0;  ///< As in `Survey`, like the next.
  double noise = 0;

  /// Both around each of several probes. Probe k stands for the k-th of as many equal runs of the points.
  std::vector<double> local_spacing;
  Array<double> local_noise;
};

/// The points of `index` are in Z order, and more than `neighbours`, the least size of a patch.
NoiseReading read_noise(const NeighbourIndex& index, std::size_t neighbours, int dimensions);

}  // namespace drape
