// A sheet as a valid level set. Level sets have no rims, so the sheet becomes the face of a thin slab.
#pragma once

#include "surface/level_set.h"
#include "surface/mesher.h"

namespace drape {

/// Closes `level_set.phi` a few voxels behind and beside `sheet`, the part of its zero set that is to be kept, and sets
/// the support.
void close_as_slab(const ZeroSet& sheet, LevelSet& level_set);

}  // namespace drape
