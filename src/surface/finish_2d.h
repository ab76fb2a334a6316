// From the solver's last 2D level set to what the caller gets.
#pragma once

#include "cloud/survey.h"
#include "drape/drape.h"
#include "surface/level_set.h"
#include "util/monitor.h"

namespace drape {

/// As `finish_surface`, but sets the outlines and the points of `result` in place of its mesh.
void finish_outlines(LevelSet level_set, const Survey& survey, const Options& options, Monitor& monitor,
                     Result& result);

}  // namespace drape
