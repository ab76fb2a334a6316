// The nearest of some points to each of many places, all found at once.
//
// The places are halved again and again, and each half keeps only the points that could be nearest to somewhere in its
// box. At the end a few places meet a few points. The answers are exact, and of equally near points they name the
// first.
#pragma once

#include <span>

#include "band/signs.h"
#include "util/array.h"
#include "util/vectors.h"

namespace drape {

/// There is at least one of the `points`, and they and the `places` are finite.
Array<std::uint32_t> nearest_to_places(std::span<const Vec3d> points, std::span<const Vec3d> places);

/// Some voxels of one leaf.
struct LeafVoxels {
  Coord origin;
  VoxelMask mask;
};

/// For each leaf, the nearest point to each of those voxels in turn. The points are voxel indices.
Array<std::vector<std::uint32_t>> nearest_to_voxels(std::span<const Vec3d> points, std::span<const LeafVoxels> leaves);

}  // namespace drape
