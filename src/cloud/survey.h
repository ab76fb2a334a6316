// What the points say about themselves: which of them lie on a surface, how densely, and how exactly.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "cloud/distinct.h"
#include "util/array.h"
#include "util/monitor.h"
#include "util/vectors.h"

namespace drape {

/// Lengths are in the input's units.
struct Survey {
  int dimensions = 3;
  Array<Vec3d> points{};    ///< Those worth fitting, in Z order.
  Array<float> spacings{};  ///< For each point, the local spacing as a multiple of `spacing`.
  Array<float> noises{};    ///< And the local noise, also as a multiple of `spacing`.

  double spacing = 0;  ///< The median edge of the square of surface that one point stands for (in 2D, its length).
  double noise = 0;    ///< The median standard deviation across the surface.
  double reach = 0;    ///< How far a point's nearest few neighbours reach where the points have that spacing.

  std::size_t stride = 1;  ///< One in this many of the distinct points was surveyed.

  std::size_t non_finite = 0;
  std::size_t duplicate = 0;
  std::size_t stray = 0;
};

/// What the caller knows already, and what then replaces the cloud's own reading. Local readings stand.
struct Known {
  std::optional<double> spacing{};
  std::optional<double> noise{};
  std::optional<double> reach{};  ///< With the others, it makes a region of a cloud read as it would in the whole.
  std::size_t stride = 1;
  bool thin_lines = false;  ///< Whether to thin scan lines beyond that: see `stride_along_lines`.
};

/// The survey of a whole cloud. Throws `ReconstructionError` if the points are too few, or lie on one line.
Survey survey_cloud(DistinctPoints distinct, int dimensions, Monitor& monitor, const Known& known = {});

/// The same survey, of the points in `own` alone. The others surround them. Points that span no surface are strays.
Survey survey_region(DistinctPoints distinct, const Box& own, Known known, Monitor& monitor);

/// Adds the survey's counts to those of `summary`.
void count_points(const Survey& survey, Summary& summary);

}  // namespace drape
