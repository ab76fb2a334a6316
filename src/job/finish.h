// From the solver's last level set to what the caller gets.
#pragma once

#include "band/level_set.h"
#include "cloud/survey.h"
#include "drape/drape.h"
#include "util/monitor.h"

namespace drape {

/// Cleans and meshes a 3D level set and measures it against the points. Sets the level set and mesh of `result`, and
/// what its summary says of the surface. Throws `ReconstructionError` if there is no surface.
void finish_surface(LevelSet level_set, const Survey& survey, const Options& options, Monitor& monitor, Result& result);

/// The same for a closed level set that was not fitted to a scan, and so keeps every part. The summary's distances are
/// those of `points`, which are voxel indices.
void finish_as_it_is(LevelSet level_set, std::span<const Vec3d> points, Monitor& monitor, Result& result);

/// Gives the result its level set, and takes its mesh from voxel indices to the world.
void hand_over(LevelSet level_set, Result& result);

/// Throws `ReconstructionError` if a finished mesh has none.
void require_triangles(std::size_t count);

/// For a scan that was taken for a solid's: warns if it turned out a `sheet`, or if much of its surface is invented.
void warn_if_open(bool sheet, Summary& summary);

/// Gives the result's level set the grid whose origin is `origin`, if there is one, and records the grid in the
/// summary.
void settle_grid(const std::optional<Point>& origin, Result& result);

/// Keeps the options in the result, without the callback, which may not outlive the call.
void record_options(const Options& options, Result& result);

/// As `finish_surface` for a 2D level set, but sets the outlines and the points of `result` in place of its mesh.
void finish_outlines(LevelSet level_set, const Survey& survey, const Options& options, Monitor& monitor,
                     Result& result);

}  // namespace drape
