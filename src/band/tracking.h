// Keeping the band around the zero set of a level-set function as it moves and is refined.
//
// A level set here is a field in voxel units, negative inside, with one invariant: the zero set never leaves the band.
// So all voxels that touch one absent leaf, even at a corner, share a sign, and that is the absent leaf's sign.
// Only through the sides of the band's window may it leave.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "band/signs.h"

namespace drape {

/// The magnitude given to voxels that are far from the surface, or whose distance is not known yet.
inline constexpr float kFarVoxels = 4;

/// The area of the zero set in one leaf, in voxels, if `phi` is close to the distance near it.
inline float area_in_leaf(const Field& phi, std::size_t leaf) {
  return (1 - Eigen::ArrayXf::Map(phi.leaf(leaf), phi.band().leaf_size()).abs()).max(0).sum();
}

/// Adds leaves so that the band holds every voxel within `margin` (0 to 8) of a corner of a cell that the surface
/// crosses. New voxels get +-`kFarVoxels`.
void widen(Field& phi, int margin);

/// The same, but also drops the leaves that hold no such voxel.
void follow(Field& phi, int margin);

/// +-`kFarVoxels` for a leaf that is absent but touches the band.
std::optional<float> value_beside(const Field& phi, const Coord& absent);

/// Gives `phi` another band. New leaves get +-`kFarVoxels`, and count as outside unless they touch the old band.
void move_band(Field& phi, const BandPtr& band);

/// The level set on voxels half the size. Its band holds the surface, and also those of `leaves` whose
/// parents are in `phi`'s band.
Field refine(const Field& phi, BandBuilder leaves);

/// The signs along the band's edge. An update that could push the surface out of the band is bracketed by recording
/// and restoring them.
class EdgeSigns {
 public:
  /// Records the signs of a valid level set.
  explicit EdgeSigns(const Field& phi);

  /// Everything beyond the band is outside.
  explicit EdgeSigns(const Band& band) : inside_(band.leaf_count(), 0) {}

  /// Resets the voxels along the edge whose sign differs from the record, so that the surface stops short of them.
  void restore(Field& phi) const;

 private:
  std::vector<std::uint32_t> inside_;  // For each leaf, a bit for each neighbour that is inside, if absent.
};

/// The values along the rim of a patch, which a fit holds so that the patch meets the level above in place and slope.
class HeldRim {
 public:
  /// Records them.
  explicit HeldRim(const Field& phi);

  /// For a field on the same band, like the next.
  void restore(Field& phi) const;
  void set_to_zero(Field& field) const;

 private:
  template <class Visit>
  void for_each_held(const Visit& visit) const;

  Array<VoxelMask> masks_;
  FlatField values_;
};

}  // namespace drape
