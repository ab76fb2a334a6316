// From the solver's last level set to what the caller gets.
#pragma once

#include "cloud/survey.h"
#include "drape/drape.h"
#include "surface/level_set.h"
#include "util/monitor.h"

namespace drape {

/// Cleans and meshes a 3D level set and measures it against the points. Sets the level set and mesh of `result`, and
/// what its summary says of the surface. Throws `ReconstructionError` if there is no surface.
void finish_surface(LevelSet level_set, const Survey& survey, const Options& options, Monitor& monitor, Result& result);

}  // namespace drape
