#include "start/far_field.h"

#include <algorithm>
#include <cmath>

namespace drape {

LeafIndex FarField::leaf_over(const Coord& voxel) const {
  return coarse_->band().find(shift_down(voxel, kLeafBits + levels_below_));
}

Probe FarField::probe(LeafIndex leaf, const Vec3d& position, Sampler& sampler) const {
  constexpr double kLast = kLeafEdge - 1.001;
  const double scale = 1.0 / (1 << levels_below_);
  const Eigen::Array3d origin = coarse_->band().origin(leaf).cast<double>();
  const Probe coarse = sampler(((position.array() + 0.5) * scale - 0.5).max(origin).min(origin + kLast));
  return {coarse.value, static_cast<float>(scale) * coarse.gradient};
}

void FarField::add_to(const Samples& samples, float weight, Array<Probe>& winding) const {
  if (coarse_ == nullptr) return;
  with_sampler(*coarse_, 0, samples.size(), [&](std::size_t i, Sampler& sampler) {
    const LeafIndex leaf = leaf_over(nearest_coord(samples.positions[i]));
    if (leaf == kNoLeaf) return;
    const Probe far = probe(leaf, samples.positions[i], sampler);
    winding[i] = {winding[i].value + weight * far.value, winding[i].gradient + weight * far.gradient};
  });
}

void FarField::add_to(Field& winding) const {
  if (coarse_ == nullptr) return;
  for_each_leaf(winding.band(), [&](std::size_t leaf) {
    const Coord origin = winding.band().origin(leaf);
    const LeafIndex over = leaf_over(origin);
    float* values = winding.leaf(leaf);
    if (over == kNoLeaf) {
      std::fill_n(values, kMostLeafVoxels, 0.5F);
      return;
    }
    // A leaf is at most four coarse voxels wide, and over those the field is as good as linear.
    constexpr float kMiddle = (kLeafEdge - 1) / 2.0F;
    Sampler sampler(*coarse_, 0);
    const Probe middle = probe(over, origin.cast<double>().array() + kMiddle, sampler);
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      values[i] += middle.value + middle.gradient.dot(voxel_in_leaf(i).cast<float>() - Vec3f::Constant(kMiddle));
    }
  });
}

}  // namespace drape
