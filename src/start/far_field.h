// What the rest of a cloud adds to the winding number within one tile. It is smooth there, so a coarse level holds it.
#pragma once

#include "band/sampler.h"
#include "cloud/samples.h"

namespace drape {

class FarField {
 public:
  /// Adds nothing, as suits a whole cloud.
  FarField() = default;

  /// Views `coarse`, for use on the level whose voxels are 2^`levels_below` times smaller.
  FarField(const Field& coarse, int levels_below) : coarse_(&coarse), levels_below_(levels_below) {}

  /// The same field, for a level that many further up.
  FarField coarser(std::size_t levels) const {
    return coarse_ != nullptr ? FarField(*coarse_, levels_below_ - static_cast<int>(levels)) : FarField();
  }

  /// Adds `weight` times its value and gradient at each sample.
  void add_to(const Samples& samples, float weight, Array<Probe>& winding) const;

  /// Leaves that it does not cover get 1/2, which says nothing of inside and outside.
  void add_to(Field& winding) const;

 private:
  /// The coarse leaf over a voxel, or `kNoLeaf`.
  LeafIndex leaf_over(const Coord& voxel) const;

  /// Interpolates within that leaf alone, since the band may end there.
  Probe probe(LeafIndex leaf, const Vec3d& position, Sampler& sampler) const;

  const Field* coarse_ = nullptr;
  int levels_below_ = 0;
};

}  // namespace drape
