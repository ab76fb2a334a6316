// The default method: find inside and outside, then fit the model on each level from coarse to fine.
#pragma once

#include <vector>

#include "band/field.h"
#include "band/levels.h"
#include "cloud/samples.h"
#include "drape/summary.h"
#include "start/rounds.h"
#include "util/monitor.h"

namespace drape {

/// What the levels below 0 take from the one above them.
struct FittedLevel {
  Samples samples{};
  Normals normals{};
};

struct Evolution {
  Field phi;                ///< In the voxels of the frame.
  std::vector<Step> steps;  ///< Lengths are in the input's units.
  bool sheet = false;       ///< As in `LevelSet`.
  int known_sign = 0;       ///< As in `Orientation`, like the next.
  bool scene = false;
  Refinement refinement{};  ///< Without its finer levels, which a `Refiner` adds.
  FittedLevel last{};       ///< Only if the resolution adapts.
};

struct MethodOptions {
  double eta = 0;
  bool open = false;  ///< As in `Options`, like the next.
  std::optional<double> trim{};
  const LevelSet* start = nullptr;  ///< A closed surface to move to the points, in place of the winding number's.

  /// The bytes that the surface may take. `OverBudget` is thrown as soon as a coarse level shows that it needs more.
  std::optional<double> room{};

  Air air{};  ///< On level 0.

  bool adaptive = false;  ///< Whether levels 1 and 0 are fitted only where the points call for them.
};

Evolution run_default_method(const Survey& survey, const Frame& frame, const MethodOptions& options, Monitor& monitor);

}  // namespace drape
