// One run of one method on one shape, with voxels of size 1, and how close it came.
#pragma once

#include <string>

#include "drape/drape.h"
#include "paper/section.h"
#include "paper/shapes.h"

namespace drape::experiments {

struct Trial {
  std::string label{};
  std::string failure{};  ///< Why there is no surface, if there is none.
  Result result{};
  Section section{};
  double overlap = 0;  ///< With the truth, as are the distances.
  Separation separation{};
};

/// The start's radius, as a share of the box.
inline constexpr double kStartRadius = 0.46;

/// A circle or sphere around the middle of the box.
std::shared_ptr<const LevelSet> ball(const Shape& shape, double radius);

/// A published scheme starts from a ball, unless `options` has a start.
Trial run_trial(const Shape& shape, Options options, std::string label = {});

}  // namespace drape::experiments
