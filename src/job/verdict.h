// Whether a result can be trusted, and if not, the likely cause.
#pragma once

#include "band/frame.h"
#include "drape/options.h"
#include "drape/summary.h"
#include "surface/tally.h"

namespace drape {

/// What the survey and the solver saw that bears on the verdict.
struct Symptoms {
  double thickness = 0;  ///< As in `Survey`, like the next.
  double scan_gap = 0;
  bool sheet = false;  ///< As in `Evolution`, like the next.
  bool scene = false;
};

/// Sets the summary's `levels`, `invented` and findings, and adds those to its warnings. It has its counts and
/// topology.
void judge(const Tally& tally, const Symptoms& symptoms, const Frame& frame, const Options& options, Summary& summary);

/// The same for an outline, whose summary has its `invented`.
void judge_outline(const Options& options, Summary& summary);

/// The same for the solid of a mesh, whose summary has its `invented`, and which lacks the share `lost` of the faces.
void judge_mesh(double lost, Summary& summary);

}  // namespace drape
