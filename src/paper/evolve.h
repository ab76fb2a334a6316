// Running a published scheme from its start until the surface settles.
#pragma once

#include "band/field.h"
#include "band/frame.h"
#include "cloud/survey.h"
#include "drape/options.h"
#include "drape/summary.h"
#include "util/monitor.h"

namespace drape::paper {

/// Runs `options.method`, which is not the default, and gives the level set in the voxels of `frame`. Sets the eta,
/// the parameters and the steps of `summary`, and may add a warning.
/// Throws `ReconstructionError`, naming a parameter to change, if the run diverges or the surface vanishes.
Field evolve(const Survey& survey, const Frame& frame, const Options& options, Monitor& monitor, Summary& summary);

}  // namespace drape::paper
