// The paper's d: the distance from each voxel to the nearest point. It is exact, and is found once for each voxel that
// the tube comes near.
#pragma once

#include "cloud/neighbours.h"
#include "paper/tube.h"

namespace drape::paper {

class PointDistance {
 public:
  /// Views `points`, which are voxel indices of level 0. The distances are those of `level`.
  PointDistance(const NeighbourIndex& points, int level) : points_(points), level_(level) {}

  /// The distance on the band of `phi`, in voxels. It may be 0 instead more than a voxel outside the tube, and in
  /// leaves that have not been active.
  const Field& around(const Field& phi, const Tube& tube, const Active& active);

 private:
  const NeighbourIndex& points_;
  int level_;
  Field distance_;
};

}  // namespace drape::paper
