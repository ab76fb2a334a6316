// Results as OpenVDB grids. This is the only public header that includes OpenVDB.
#pragma once

#include <openvdb/openvdb.h>

#include "drape/drape.h"

namespace drape {

/// A new grid named "surface": a signed distance in the input's coordinates and units, negative inside, of class level
/// set and half width 3, which passes `openvdb::tools::checkLevelSet`.
/// Throws `Error` if `result` holds no level set.
openvdb::FloatGrid::Ptr to_grid(const Result& result);

}  // namespace drape
