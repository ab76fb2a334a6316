// The paper's d: the distance from each voxel to the nearest point. It is exact, and is found once for each voxel that
// the tube comes near.
#pragma once

#include <vector>

#include "cloud/neighbours.h"
#include "paper/tube.h"

namespace drape::paper {

class PointDistance {
 public:
  /// `points` are voxel indices.
  explicit PointDistance(Array<Vec3d> points) : points_(std::move(points)), index_(points_) {}

  /// The distance on the band of `phi`, in voxels. More than a voxel outside the tube, it may be 0 instead.
  const Field& around(const Field& phi, const Tube& tube);

 private:
  Array<Vec3d> points_;
  NeighbourIndex index_;
  Field distance_;
};

}  // namespace drape::paper
