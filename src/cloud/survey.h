// What the points say about themselves: which of them lie on a surface, how densely, and how exactly.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "cloud/distinct.h"
#include "cloud/sensors.h"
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
  Array<Vec3f> normals{};   ///< As in `Sides`. Empty if none is known.
  Array<float> counts{};    ///< As in `Sight`. Empty if all are 1.

  double spacing = 0;  ///< The median edge of the square of surface that one point stands for (in 2D, its length).
  double noise = 0;    ///< The median standard deviation across the surface.
  double reach = 0;    ///< How far a point's nearest few neighbours reach where the points have that spacing.
  bool normals_fit = false;  ///< Whether the points were given normals that stand on their surface.
  double thickness = 0;      ///< As in `NoiseReading`, like the next.
  double scan_gap = 0;

  std::size_t non_finite = 0;
  std::size_t duplicate = 0;
  std::size_t stray = 0;  ///< Mixed pixels included.
};

/// What the caller knows already, and what then replaces the cloud's own reading. Local readings stand.
struct Known {
  std::optional<double> spacing{};
  std::optional<double> noise{};
  std::optional<double> reach{};  ///< With the others, it makes a region of a cloud read as it would in the whole.
  std::optional<bool> normals_fit{};
  std::size_t stride = 1;  ///< One in this many of the points is surveyed.
  bool resample = false;   ///< Whether to even out a 3D cloud: see cloud/resample.h and `Layers`.
  bool open = false;
  const Sensors* sensors = nullptr;

  /// As in `Layers`. The function gets the surveyed points, and then the places.
  std::optional<bool> doubled = false;
  std::function<bool(std::span<const Vec3d>, std::span<const Vec3d>)> bound_a_solid{};
};

/// The survey of a whole cloud. Throws `ReconstructionError` if the points are too few, or lie on one line.
Survey survey_cloud(DistinctPoints distinct, int dimensions, Monitor& monitor, const Known& known = {});

/// The same survey, of the points in `own` alone. The others surround them. Points that span no surface are strays.
Survey survey_region(DistinctPoints distinct, const Box& own, Known known, Monitor& monitor);

/// The given points that those of the survey stand for.
std::size_t points_used(const Survey& survey);

/// Adds the survey's counts to those of `summary`.
void count_points(const Survey& survey, Summary& summary);

/// Records which sensors serve, and warns if some of the `stations` that were given do not.
void note_sensors(const Sensors& sensors, std::size_t stations, Summary& summary);

}  // namespace drape
