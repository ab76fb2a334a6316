// Results as OpenVDB grids. Only this header, engine.h and point_grid.h include OpenVDB.
#pragma once

// OpenVDB's templates hold static state, which a program with hidden visibility must still share with that library.
#pragma GCC visibility push(default)
#include <openvdb/openvdb.h>
#pragma GCC visibility pop

#include "drape/drape.h"
#include "drape/export.h"
#include "drape/io.h"

namespace DRAPE_PUBLIC drape {

/// The floats that a grid is to be saved as.
enum class Precision { kSingle, kHalf };

/// A new grid named "surface": a signed distance in the input's coordinates and units, negative inside, of class level
/// set and half width 3, which passes `openvdb::tools::checkLevelSet`.
/// With `kHalf` it is marked to be saved as 16-bit floats, and holds only values that survive that.
/// Throws `Error` if `result` holds no level set, or if the voxel size is out of the floats' range.
openvdb::FloatGrid::Ptr to_grid(const Result& result, Precision precision = Precision::kSingle);

/// For an open scan, a grid named "support" that is 1 on the sheet and falls to 0 on the rest of the level set's
/// surface, which only closes it. Null for a solid.
openvdb::FloatGrid::Ptr to_support_grid(const Result& result);

/// The grids that `save` writes: "surface", any "support", and one for each attribute of the mesh ("Cd" for colour, "v"
/// for velocity) on the active voxels of "surface". With `Options::finer_grids`, "surface_finer_1" and so on follow.
/// Each has the metadata that docs/outputs.md lists.
openvdb::GridPtrVec to_grids(const Result& result, Precision precision = Precision::kSingle);

/// The same as `save` writes them with `options`: with a wider band, a filled inside, linear colour, or a fog named
/// "density" in place of "surface". Throws `OptionError` if they do not go together.
openvdb::GridPtrVec to_grids(const Result& result, const SaveOptions& options);

/// A copy of a level set that is negative inside, to start a published scheme from or to mesh.
/// Throws `Error` unless its voxels are cubes along the world's axes and its surface is closed.
std::shared_ptr<const LevelSet> from_grid(const openvdb::FloatGrid& grid);

}  // namespace drape
