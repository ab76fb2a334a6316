#include "paper/tube.h"

#include "band/redistance.h"
#include "band/tracking.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "paper/tube.cpp"
#include <hwy/foreach_target.h>

#include "paper/terms-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

/// Divides each voxel beside the surface by its own slope. `rescale_interface` corrects only an error that a whole
/// neighbourhood shares, but these schemes bend phi voxel by voxel, step after step, and then read its curvature.
void rescale_each(const Field& phi, std::size_t leaf, float* out) {
  constexpr float kTolerance = 0.05F;  // The error of the slope's own estimate.
  const Faces level(phi, leaf);
  for_each_strip(phi.band(), [&](int v) HWY_ATTR {
    const Strip value = level.at(v);
    Strip steepest = all(0);
    const auto slope_between = [&](Strip low, Strip high) HWY_ATTR {
      Strip across = all(0);  // Both ends of a crossed edge use its difference, which keeps the crossing in place.
      for (const Strip other : {low, high})
        across = hn::Max(across, hn::IfThenElseZero(hn::Xor(other < all(0), value < all(0)), hn::Abs(other - value)));
      steepest = hn::Max(steepest, across);
      return hn::IfThenElse(across > all(0), across, all(0.5F) * (high - low));
    };
    const Vectors low = level.below(v);
    const Vectors high = level.above(v);
    const Strip slope =
        norm({slope_between(low.x, high.x), slope_between(low.y, high.y), slope_between(low.z, high.z)});
    const StripMask beside = hn::AndNot(hn::Abs(value) > all(kFarVoxels), hn::And(steepest > all(0), slope > all(0)));
    store(hn::IfThenElse(hn::And(beside, hn::Abs(slope - all(1)) > all(kTolerance)), value / slope, value), out + v);
  });
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(rescale_each);

namespace paper {
namespace {

/// The curvature reads phi this far beyond the tube's wall.
constexpr int kStencilReach = 2;

}  // namespace

void Tube::move_band(Field& phi) const {
  const float reach = half_width + kStencilReach;
  const BandPtr before = phi.band_ptr();
  follow(phi, static_cast<int>(reach));
  if (phi.band_ptr() == before) return;
  // The value that a new leaf starts with would put it inside the tube.
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    if (before->find(phi.band().leaves()[leaf]) != kNoLeaf) return;
    std::fill_n(phi.leaf(leaf), phi.band().leaf_size(), std::copysign(reach, phi.leaf(leaf)[0]));
  });
}

void Tube::redistance(const Active& active, int sweeps, Field& phi) const {
  {
    FlatField next(active.band());
    active.for_each([&](ActiveLeaf leaf) { HWY_DYNAMIC_DISPATCH(rescale_each)(phi, leaf.whole, next.leaf(leaf.own)); });
    active.for_each([&](ActiveLeaf leaf) { values(phi, leaf.whole) = values(next, leaf.own); });
  }
  extend_distance_in(phi, active.places(), Hold::kInterface, sweeps, half_width + kStencilReach);
}

void Tube::establish(Field& phi) const {
  move_band(phi);
  redistance(Active(phi.band_ptr()), 4 * static_cast<int>(half_width), phi);
}

}  // namespace paper
}  // namespace drape
#endif
