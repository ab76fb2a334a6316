// How much of the space around a place a liquid fills. It tells bulk from sheets, tendrils and droplets by degrees, so
// that nothing in the skin depends on a threshold.
#pragma once

#include <Eigen/Geometry>
#include <functional>

#include "band/sampler.h"

namespace drape {

/// From 0 at `low` to 1 at `high`, with no kink.
inline float smooth_step(float low, float high, float value) {
  const float t = std::clamp((value - low) / (high - low), 0.0F, 1.0F);
  return t * t * (3 - 2 * t);
}

/// The voxel by which a particle is sorted. The grid starts at the lowest particle, which rounding may put below it.
inline Coord voxel_of_particle(const Vec3d& centre) { return nearest_coord(centre).cwiseMax(0); }

/// Positions and lengths are in the voxels of the skin.
class Crowding {
 public:
  /// The distance to a collider, on a band of the level that many above the skin's.
  using Solid = std::function<Field(const BandPtr&, int)>;

  /// The `centres` are in the Z order of `voxel_of_particle`. Space that a `solid` takes, if there is one, counts as
  /// neither full nor empty.
  Crowding(std::span<const Vec3d> centres, double spacing, const Solid& solid);

  struct Reading {
    /// 1 deep in the liquid and 1/2 on a flat surface. 0.33 in a film, 0.11 in a thread and 0.04 at a lone particle.
    float filled;

    /// The same a little further in, so that it is near 1 on the surface of a pool too.
    float behind;
  };

  /// Any number of threads may ask.
  Reading at(const Vec3d& position) const;

  /// Whether no surface can come near a leaf of the skin.
  bool is_deep(const Coord& leaf) const;

  /// Whether each of `centres` lies so deep that only dense liquid is within `reach` of it.
  Array<std::uint8_t> are_buried(std::span<const Vec3d> centres, double reach) const;

  /// Makes a level set of the skin inside wherever the liquid is that dense, and so has no gap that the skin would
  /// keep.
  void fill_dense(Field& phi) const;

  /// The same for the values of one leaf.
  void fill_dense(const Coord& origin, float* leaf) const;

  /// Around all the particles, with some spacings to spare.
  Eigen::AlignedBox3d bounds() const;

 private:
  Vec3d own_index(const Vec3d& position) const { return (position.array() + 0.5) * scale_ - 0.5; }
  void spread(std::span<const Vec3d> centres);
  void leave_out(const Solid& solid, int blurs);

  double spacing_;
  int level_;
  double scale_;  // From the skin's voxels to those of `filled_`.
  FlatField filled_;
  float dense_ = 0;
};

}  // namespace drape
