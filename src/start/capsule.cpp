#include "start/capsule.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "start/capsule.cpp"
#include <hwy/foreach_target.h>

#include "band/strips-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

/// For each voxel of a leaf, the least power so far and the radius that gave it.
struct Powers {
  alignas(64) std::array<float, kMostLeafVoxels> least;
  alignas(64) std::array<float, kMostLeafVoxels> radii;
};

template <bool Swept>
HWY_INLINE void lower_powers(const Capsule& capsule, const Coord& origin, Powers& powers) {
  const Eigen::AlignedBox3i box = capsule.reach().translate(-origin);
  const Vec3f centre = (capsule.centre - origin.cast<double>()).cast<float>();
  const Vec3f axis = Swept ? capsule.sweep.normalized() : Vec3f::Zero();
  const Strip length = strip_of(Swept ? capsule.sweep.norm() : 0);
  const Strip radius = strip_of(capsule.radius);
  const Strip scale = strip_of(0.5F / capsule.radius);
  const hn::RebindToSigned<StripTag> ints;
  const int first = std::max(box.min().y(), 0) * kLeafEdge & -kStripLanes;
  for (int i = first; i <= std::min(box.max().y(), kLeafEdge - 1) * kLeafEdge + 7; i += kStripLanes) {
    const auto offsets = hn::Iota(ints, i);
    const Strip y = hn::ConvertTo(StripTag(), hn::ShiftRight<kLeafBits>(offsets)) - strip_of(centre.y());
    const Strip z = hn::ConvertTo(StripTag(), hn::And(offsets, hn::Set(ints, 7))) - strip_of(centre.z());
    const Strip in_plane = hn::MulAdd(y, y, hn::MulAdd(z, z, strip_of(-capsule.radius * capsule.radius)));
    const Strip along = hn::MulAdd(y, strip_of(axis.y()), z * strip_of(axis.z()));
    for (int x = std::max(box.min().x(), 0); x <= std::min(box.max().x(), kLeafEdge - 1); ++x) {
      const Strip across = strip_of(static_cast<float>(x) - centre.x());
      Strip power = hn::MulAdd(across, across, in_plane);
      if constexpr (Swept) {
        const Strip projected = hn::MulAdd(across, strip_of(axis.x()), along);
        const Strip foot = hn::Min(hn::Max(projected, strip_of(0)), length);
        power -= foot * (projected + projected - foot);
      }
      power *= scale;
      float* least = &powers.least[voxel_offset(x, 0, i)];
      float* radii = &powers.radii[voxel_offset(x, 0, i)];
      hn::StoreU(hn::IfThenElse(power < strip_at(least), radius, strip_at(radii)), StripTag(), radii);
      hn::StoreU(hn::Min(power, strip_at(least)), StripTag(), least);
    }
  }
}

void stamp_leaf(std::span<const Capsule> capsules, const Coord& origin, float* leaf) {
  constexpr float kUnreached = 1e9F;
  Powers powers;
  powers.least.fill(kUnreached);
  powers.radii.fill(1);
  for (const Capsule& capsule : capsules)
    capsule.sweep.isZero(0) ? lower_powers<false>(capsule, origin, powers)
                            : lower_powers<true>(capsule, origin, powers);
  for (int i = 0; i < kMostLeafVoxels; i += kStripLanes) {
    const Strip radius = strip_at(&powers.radii[i]);
    const Strip square = radius * hn::MulAdd(strip_of(2), strip_at(&powers.least[i]), radius);
    hn::StoreU(hn::Min(strip_at(leaf + i), hn::Sqrt(hn::Max(square, strip_of(0))) - radius), StripTag(), leaf + i);
  }
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(stamp_leaf);

void stamp(std::span<const Capsule> capsules, const Coord& origin, float* leaf) {
  if (!capsules.empty()) HWY_DYNAMIC_DISPATCH(stamp_leaf)(capsules, origin, leaf);
}

}  // namespace drape
#endif
