// The default method in two parts: its coarse levels on a whole cloud, and then its fine levels on each tile.
#pragma once

#include "model/default_method.h"
#include "start/rounds.h"

namespace drape {

/// The whole cloud's result on one coarse level, or the part of it that a tile sees.
struct Overview {
  int level = 1;
  Evolution evolution{};
  Field winding{};           ///< On the band of the level set.
  Array<Vec3d> positions{};  ///< Of the samples.
  Normals normals{};
};

/// `samples` are those of `level`. `voxel_size` is that of level 0.
Overview find_overview(Samples samples, int level, double voxel_size, const MethodOptions& options, Monitor& monitor);

/// Takes its evolution to level 0, in the window of its band, and leaves the far field as its `winding`. `samples` may
/// be none, and keep three of the overview's voxels from the window's sides.
void refine_overview(Overview& overview, Samples samples, double voxel_size, const MethodOptions& options,
                     Monitor& monitor);

}  // namespace drape
