// What the files that handle OpenVDB's grids share.
#pragma once

#include <string>

#include "band/level_set.h"
#include "drape/io.h"
#include "drape/level_set.h"
#include "drape/smooth.h"
#include "drape/vdb.h"
#include "util/monitor.h"
#include "util/openvdb.h"

namespace drape::vdb {

/// Of a written band by default, in voxels. It is OpenVDB's default.
inline constexpr int kHalfWidth = 3;

inline constexpr const char* kFogName = "density";

inline Precision precision_of(const SaveOptions& options) {
  return options.half ? Precision::kHalf : Precision::kSingle;
}

inline Point to_point(const openvdb::Vec3d& vector) { return {vector.x(), vector.y(), vector.z()}; }

/// A level set with any rigid transform is worked on in a frame of its own, which has its voxel size but neither offset
/// nor rotation. Lengths mean the same there, so only positions need to be taken to the world.
inline Point own_to_world(const openvdb::GridBase& grid, const Point& own) {
  return to_point(grid.indexToWorld(openvdb::Vec3d(own.data()) / grid.voxelSize()[0]));
}

/// Views `grid`.
inline SmoothOptions in_own_frame(SmoothOptions options, const openvdb::GridBase& grid) {
  if (options.mask)
    options.mask = [&grid, mask = options.mask](const Point& own) { return mask(own_to_world(grid, own)); };
  return options;
}

/// `Transform::copy` would derive the voxel size again, with rounding.
inline void copy_transform(const openvdb::GridBase& from, openvdb::GridBase& to) {
  to.setTransform(std::make_shared<openvdb::math::Transform>(from.transform()));
}

/// By the name of its values, which spares a file the slow headers of point grids.
inline bool holds_points(const openvdb::GridBase& grid) { return grid.valueType() == "ptdataidx32"; }

/// Whether it holds floats or doubles.
bool holds_reals(const openvdb::GridBase& grid);

/// Gives `use(grid)`, with a grid of reals as its own type.
template <typename Use>
auto with_reals(const openvdb::GridBase& grid, const Use& use) {
  if (grid.isType<openvdb::DoubleGrid>()) return use(static_cast<const openvdb::DoubleGrid&>(grid));
  return use(static_cast<const openvdb::FloatGrid&>(grid));
}

/// The grid of reals named "surface", or else the first of class level set. Null if there is neither.
openvdb::GridBase::Ptr usual_level_set(const openvdb::GridPtrVec& grids);

/// The edge of a voxel. Throws `Error` unless the voxels are equal cubes, which may be turned or mirrored.
double cube_edge(const openvdb::GridBase& grid);

/// The same as answers. The second is true only if the first is.
bool has_cubes(const openvdb::GridBase& grid);
bool has_upright_cubes(const openvdb::GridBase& grid);

/// Throws `Error` unless the voxels are cubes along the world's axes.
Frame frame_of(const openvdb::GridBase& grid);

/// A copy of a grid of reals, voxel for voxel, that lies at `frame`. Throws `Error` unless its surface is closed.
LevelSet copy_level_set(const openvdb::GridBase& grid, const Frame& frame);

/// Throws `Error` if OpenVDB cannot hold the voxel size.
openvdb::math::Transform::Ptr transform_of(const Frame& frame);

/// As `to_grid`, with the band and the precision of `options`.
openvdb::FloatGrid::Ptr to_level_set(LevelSet level_set, const SaveOptions& options, const Monitor& monitor);
openvdb::FloatGrid::Ptr to_level_set(const Result& result, const SaveOptions& options);

/// Makes a fog of a level set. It falls from 1 to 0 between a voxel inside the surface and a voxel outside.
void make_fog(openvdb::FloatGrid& grid);

/// That of a grid of colours: as its metadata says, or else sRGB if Drape wrote it and linear if a host did.
ColourSpace colour_space_of(const openvdb::GridBase& grid);
void record_colour_space(ColourSpace space, openvdb::GridBase& grid);

/// Converts a grid "Cd" among `grids` to linear light, unless it is so already.
void make_colour_linear(const openvdb::GridPtrVec& grids);

/// For a grid whose leaves were made in tiles: evens out the slopes where they meet. Gives the space between the leaves
/// its signs too, unless the level set is a `slab`, whose inside is all within them.
void mend_joined(openvdb::FloatGrid& grid, bool slab);

/// The name of a finer level's grid, before its number.
inline constexpr std::string_view kFinerPrefix = "surface_finer_";

/// Element `k` of the level set's `finer`, as distances that are active within three voxels of the surface. It has no
/// class, since a level set is closed.
openvdb::FloatGrid::Ptr to_finer_grid(const LevelSet& level_set, std::size_t k, Precision precision);

GridInfo describe(const openvdb::GridBase& grid);

/// Whether a key of a grid's metadata is one of those in which OpenVDB notes the layout of a file.
inline bool is_layout_key(const std::string& key) { return key.starts_with("file_"); }

openvdb::MetaMap metadata_of(const Result& result);

}  // namespace drape::vdb
