// Moving values between a band and one with voxels twice as large.
//
// A coarse voxel covers exactly two fine voxels along each axis. Prolongation weighs the two nearest coarse voxels by
// 3/4 and 1/4 along each axis. That is linear interpolation, and also the exact refinement of a quadratic B-spline.
#pragma once

#include <array>
#include <vector>

#include "band/field.h"

namespace drape {

/// Points to the values of a leaf, which it may put in the spare leaf buffer that it is given.
using LeafValues = std::function<const float*(std::size_t, float*)>;

inline LeafValues values_in(const Field& field) {
  return [&field](std::size_t leaf, float* /*spare*/) { return field.leaf(leaf); };
}

class Transfer {
 public:
  /// The parent of every fine leaf must be in `coarse`.
  Transfer(const Band& fine, const Band& coarse);

  /// Sets `fine` to `scale` times the prolongation of `coarse`, whose nearest values stand in beyond its band.
  void prolong(const Field& coarse, float scale, Field& fine) const;

  /// The same, but calls `take(leaf, values)` for each fine leaf, in parallel.
  void prolong(const Field& coarse, const std::function<void(std::size_t, const float*)>& take) const;

  /// Adds the transpose of prolongation, which keeps sums, to `coarse`, on a band with all that `add_parents` gives.
  void add_restriction(const LeafValues& fine, Field& coarse) const;

 private:
  template <class Visit>
  void for_each_child(const Field& coarse, const Visit& visit) const;

  std::vector<std::array<LeafIndex, 8>> children_;  // For each coarse leaf, by octant: 4 x + 2 y + z.

  // Those that have children, by blocks. The blocks of one set never touch, so they can add to their surroundings side
  // by side.
  std::array<std::vector<std::vector<LeafIndex>>, 8> blocks_;
};

/// Adds the coarse leaves that prolongation onto `fine` reads.
void add_parents(const Band& fine, BandBuilder& coarse);

/// Sets a leaf buffer to `base` plus `weight` times `field`, smoothed by [1 2 1] / 4 along each axis. `field` is zero
/// beyond the band.
void blur_leaf(const Field& field, float weight, std::size_t leaf, const float* base, float* sum);

/// `field` smoothed like that, once or more.
FlatField blurred(const Field& field, int passes = 1);

}  // namespace drape
