// A level set's values everywhere, on its band or off it.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "band/tracking.h"

namespace drape {

/// Views the level set, which is closed.
class Everywhere {
 public:
  explicit Everywhere(const Field& phi) : phi_(phi) {
    for (const Coord& leaf : phi.band().leaves()) sorted_.push_back({leaf.x(), leaf.y(), leaf.z()});
    std::ranges::sort(sorted_);
  }

  double interpolate(const Vec3d& position) const {
    const Coord low = floor_coord(position);
    const Eigen::Array3d fraction = position - low.cast<double>();
    double sum = 0;
    for (int corner = 0; corner < (1 << phi_.band().dimensions()); ++corner) {
      const Coord step = cube_corner(corner);
      sum += (step.array() == 1).select(fraction, 1 - fraction).prod() * at(low + step);
    }
    return sum;
  }

  /// An absent leaf has the sign of the top of the last leaf below it, and is outside if there is none.
  float at(const Coord& voxel) const {
    const Coord leaf = leaf_of(voxel);
    if (const LeafIndex own = phi_.band().find(leaf); own != kNoLeaf) return phi_.leaf(own)[voxel_offset(voxel)];
    const auto above = std::ranges::lower_bound(sorted_, std::array{leaf.x(), leaf.y(), leaf.z()});
    if (above == sorted_.begin() || above[-1][0] != leaf.x() || above[-1][1] != leaf.y()) return kFarVoxels;
    const float top = phi_.leaf(phi_.band().find(Coord(above[-1].data())))[kLeafEdge - 1];
    return top < 0 ? -kFarVoxels : kFarVoxels;
  }

 private:
  const Field& phi_;
  std::vector<std::array<int, 3>> sorted_;
};

}  // namespace drape
