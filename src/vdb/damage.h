// The surface in a grid that may be no valid level set, and what is wrong with that grid.
//
// A crossing of the threshold is trusted only if both its voxels are known and the values pass through it smoothly. The
// triangles around any other are left out, so that damage becomes holes in a mesh.
#pragma once

#include <optional>

#include "drape/summary.h"
#include "util/openvdb.h"

namespace drape::vdb {

struct Salvage {
  Mesh mesh{};  ///< In the grid's indices. It may have holes, and face either way.
  std::vector<Finding> faults{};
};

/// `grid` holds floats or doubles. Default `threshold`: 0, or for a fog half way up.
Salvage salvage_surface(const openvdb::GridBase& grid, std::optional<double> threshold);

}  // namespace drape::vdb
