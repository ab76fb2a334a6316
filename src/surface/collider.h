// A solid that a liquid meets.
#pragma once

#include "band/everywhere.h"
#include "band/level_set.h"
#include "start/crowding.h"

namespace drape {

class Collider {
 public:
  /// Views `solid`. `frame` is the liquid's.
  Collider(const LevelSet& solid, const Frame& frame);

  /// The distance to it, on a band of the level that many above the liquid's, in that level's voxels.
  Field distance_on(const BandPtr& band, int level) const;

  /// Carries the liquid that is `reach` voxels from the solid straight on into it. Smoothing then finds no edge there
  /// to round off, and what is cut away afterwards leaves no gap.
  void extend_into(float reach, Field& phi) const;

  /// Far from the liquid's band, its `crowding` tells whether there is any.
  void cut_from(const Crowding& crowding, Field& phi) const;

  /// Whether one of the liquid's voxel indices is inside it, to within a voxel of its own.
  bool contains(const Vec3d& index) const;

 private:
  Frame frame_;
  std::optional<LevelSet> coarser_;  // A band of much finer voxels is too narrow for the liquid's to read.
  const LevelSet& solid_;
  Everywhere sides_;
};

}  // namespace drape
