// What the points say about themselves: which of them lie on a surface, how densely, and how exactly.
#pragma once

#include <span>
#include <vector>

#include "drape/geometry.h"
#include "util/monitor.h"
#include "util/vectors.h"

namespace drape {

/// Lengths are in the input's units.
struct Survey {
  int dimensions = 3;
  std::vector<Vec3d> points;    ///< Those worth fitting, in Z order.
  std::vector<float> spacings;  ///< For each point, the local spacing as a multiple of `spacing`.
  std::vector<float> noises;    ///< And the local noise, also as a multiple of `spacing`.

  double spacing = 0;  ///< The median edge of the square of surface that one point stands for (in 2D, its length).
  double noise = 0;    ///< The median standard deviation across the surface.

  std::size_t non_finite = 0;
  std::size_t duplicate = 0;
  std::size_t stray = 0;
};

/// Throws `ReconstructionError` if the points are too few or too many, or lie on one line.
Survey survey_cloud(std::span<const Point> points, int dimensions, Monitor& monitor);

}  // namespace drape
