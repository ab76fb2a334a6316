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

/// Which layers of points, each thinner than the step to the next, count as the noise of one surface.
enum class Layers {
  kKept,
  kTerraces,  ///< Those that lie side by side, as rounding leaves them.
  kAll        ///< Also two that lie one over the other, as scans a little apart do. In a solid those are a thin wall.
};

/// The points of `index` are in Z order, and more than `neighbours`, the least size of a patch.
NoiseReading read_noise(const NeighbourIndex& index, std::size_t neighbours, int dimensions,
                        Layers layers = Layers::kKept);

}  // namespace drape
