// What the files that handle OpenVDB's grids share.
#pragma once

#include <string>

#include "band/level_set.h"
#include "drape/level_set.h"
#include "util/openvdb.h"

namespace drape::vdb {

inline Point to_point(const openvdb::Vec3d& vector) { return {vector.x(), vector.y(), vector.z()}; }

/// By the name of its values, which spares a file the slow headers of point grids.
inline bool holds_points(const openvdb::GridBase& grid) { return grid.valueType() == "ptdataidx32"; }

/// Whether it holds floats or doubles.
bool holds_reals(const openvdb::GridBase& grid);

/// The grid of reals named "surface", or else the first of class level set. Null if there is neither.
openvdb::GridBase::Ptr usual_level_set(const openvdb::GridPtrVec& grids);

/// The edge of a voxel. Throws `Error` unless the voxels are equal cubes, which may be turned or mirrored.
double cube_edge(const openvdb::GridBase& grid);

/// Throws `Error` unless the voxels are cubes along the world's axes.
Frame frame_of(const openvdb::GridBase& grid);

/// A copy of a grid of reals, voxel for voxel, that lies at `frame`. Throws `Error` unless its surface is closed.
LevelSet copy_level_set(const openvdb::GridBase& grid, const Frame& frame);

/// For a grid whose leaves were made in tiles: evens out the slopes where they meet. Gives the space between the leaves
/// its signs too, unless the level set is a `slab`, whose inside is all within them.
void mend_joined(openvdb::FloatGrid& grid, bool slab);

GridInfo describe(const openvdb::GridBase& grid);

/// Whether a key of a grid's metadata is one of those in which OpenVDB notes the layout of a file.
inline bool is_layout_key(const std::string& key) { return key.starts_with("file_"); }

openvdb::MetaMap metadata_of(const Result& result);

}  // namespace drape::vdb
