#include "paper/point_distance.h"

#include "paper/pointwise.h"

namespace drape::paper {

const Field& PointDistance::around(const Field& phi, const Tube& tube) {
  constexpr float kLeast = 1e-9F;  // Zero stands for unknown.
  const Band& band = phi.band();
  carry(distance_, phi.band_ptr());
  for_each_leaf(band, [&](std::size_t leaf) {
    Nearest nearest;
    for (int i = 0; i < band.leaf_size(); ++i) {
      float& distance = distance_.leaf(leaf)[i];
      if (distance > 0 || std::abs(phi.leaf(leaf)[i]) > tube.half_width + 1) continue;
      index_.find((band.origin(leaf) + voxel_in_leaf(i)).cast<double>(), 1, nearest);
      distance = std::max(static_cast<float>(std::sqrt(nearest.squared_distances[0])), kLeast);
    }
  });
  return distance_;
}

}  // namespace drape::paper
