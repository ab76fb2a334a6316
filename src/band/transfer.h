// Moving values between a band and one with voxels twice as large.
//
// A coarse voxel covers exactly two fine voxels along each axis. Prolongation weighs the two nearest coarse voxels by
// 3/4 and 1/4 along each axis. That is linear interpolation, and also the exact refinement of a quadratic B-spline.
#pragma once

#include <array>
#include <vector>

#include "band/field.h"

namespace drape {

class Transfer {
 public:
  /// The parent of every fine leaf must be in `coarse`.
  Transfer(const Band& fine, const Band& coarse);

  /// Sets `fine` to `scale` times the prolongation of `coarse`, whose nearest values stand in beyond its band.
  void prolong(const Field& coarse, float scale, Field& fine) const;

  /// Adds the transpose of prolongation, which keeps sums, to `coarse`. `fine` must be zero along its band's edge.
  void add_restriction(const Field& fine, Field& coarse) const;

 private:
  std::vector<std::array<LeafIndex, 8>> children_;  // For each coarse leaf, by octant: 4 x + 2 y + z.
};

/// Adds the coarse leaves that prolongation onto `fine` reads.
void add_parents(const Band& fine, BandBuilder& coarse);

/// Adds `weight` times `field`, smoothed by [1 2 1] / 4 along each axis, to `sum`. `field` is zero beyond the band.
void add_blurred(const Field& field, float weight, Field& sum);

/// `field` smoothed like that, `passes` times over.
FlatField blurred_often(FlatField field, int passes);

}  // namespace drape
