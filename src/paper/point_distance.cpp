#include "paper/point_distance.h"

#include "band/levels.h"

namespace drape::paper {

const Field& PointDistance::around(const Field& phi, const Tube& tube, const Active& active) {
  constexpr float kLeast = 1e-9F;  // Zero stands for unknown.
  const Band& band = phi.band();
  carry(distance_, phi.band_ptr());
  active.for_each([&](ActiveLeaf leaf) {
    float* distances = distance_.leaf(leaf.whole);
    const float* level = phi.leaf(leaf.whole);
    const auto lacks = [&, reach = tube.half_width + 1](int i) {
      return static_cast<int>(distances[i] == 0) & static_cast<int>(std::abs(level[i]) <= reach);
    };
    int lacking = 0;  // Counting needs no branch, and most leaves lack none.
    for (int i = 0, size = band.leaf_size(); i < size; ++i) lacking += lacks(i);
    for (int i = 0; lacking > 0; ++i) {
      if (lacks(i) == 0) continue;
      --lacking;
      const Vec3d place = index_above((band.origin(leaf.whole) + voxel_in_leaf(i)).cast<double>(), -level_);
      const double gap = (points_.points()[points_.nearest(place)] - place).norm();
      distances[i] = std::max(static_cast<float>(gap / size_of(level_)), kLeast);
    }
  });
  return distance_;
}

}  // namespace drape::paper
