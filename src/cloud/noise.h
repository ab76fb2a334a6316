// How exactly the points lie on their surface.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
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

  /// The median of the noise over the radius, on the patch where that is least. A filled ball has 0.45.
  double thickness = 0;

  double scan_gap = 0;  ///< The median gap between layers that were taken for two scans of a solid.
};

/// Which layers of points count as the noise of one surface, though each is far smoother than the step to the next.
struct Layers {
  bool terraces = false;  ///< Those that rounding leaves, of the coordinates or of a camera's depths.

  /// Also two that lie one over the other, as scans a little apart do, unless they were seen from opposite sides.
  bool open = false;

  /// In a solid, two such layers are a thin wall unless this is true. If it is empty, they are two scans if their gap
  /// varies and, taken as one, their places `bound_a_solid`.
  std::optional<bool> doubled = false;
  std::function<bool(std::span<const Vec3d>)> bound_a_solid{};

  std::function<Vec3d(std::uint32_t)> ray_to{};  ///< From a point's sensor, or zero.
};

/// The points of `index` are in Z order, and more than `neighbours`, the least size of a patch.
NoiseReading read_noise(const NeighbourIndex& index, std::size_t neighbours, int dimensions, const Layers& layers = {});

}  // namespace drape
