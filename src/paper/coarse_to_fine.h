// The published schemes on a large cloud.
//
// A step moves the surface by less than a voxel, and most of a surface settles long before the rest. So the surface
// travels on coarse levels, where it has few voxels to cross, and on each level only the leaves that still move take
// steps. Every level runs the scheme's own energy and update, in its own voxels.
#pragma once

#include <span>

#include "paper/settings.h"
#include "util/monitor.h"

namespace drape::paper {

/// The level on which a surface that encloses `points`, which are voxel indices of level 0, starts.
int coarsest_level(std::span<const Vec3d> points);

/// Takes `phi`, which is in the voxels of level `top`, to level 0, and adds to `steps`.
Outcome run_coarse_to_fine(const Course& course, int top, Field& phi, Monitor& monitor, std::vector<Step>& steps);

}  // namespace drape::paper
