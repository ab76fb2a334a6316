#include "start/capsule.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "start/capsule.cpp"
#include <hwy/foreach_target.h>

#include "band/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

/// `centre` and `box` are relative to the leaf. The capsule runs `length` along `axis`.
void stamp_rows(const Vec3f& centre, float radius, const Vec3f& axis, float length, const Eigen::AlignedBox3i& box,
                float* leaf) {
  for (int z = 0; z < kLeafEdge; z += kLanes) {
    const Row along = hn::Iota(RowTag(), static_cast<float>(z)) - all(centre.z());
    for (int x = box.min().x(); x <= box.max().x(); ++x) {
      const float first = static_cast<float>(x) - centre.x();
      for (int y = box.min().y(); y <= box.max().y(); ++y) {
        const float second = static_cast<float>(y) - centre.y();
        Row squares = hn::MulAdd(along, along, all(first * first + second * second));
        if (length > 0) {
          const Row projected = hn::MulAdd(all(axis.z()), along, all(axis.x() * first + axis.y() * second));
          const Row foot = hn::Min(hn::Max(projected, all(0)), all(length));
          squares = hn::Max(squares - foot * (projected + projected - foot), all(0));
        }
        float* const row = leaf + voxel_offset(x, y, z);
        store(hn::Min(load(row), hn::Sqrt(squares) - all(radius)), row);
      }
    }
  }
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(stamp_rows);

void stamp(const Capsule& capsule, const Coord& origin, float* leaf) {
  const Eigen::AlignedBox3i box =
      capsule.reach().translate(-origin).intersection({Coord::Zero(), Coord::Constant(kLeafEdge - 1)});
  const Vec3f centre = (capsule.centre - origin.cast<double>()).cast<float>();
  HWY_DYNAMIC_DISPATCH(stamp_rows)(centre, capsule.radius, capsule.sweep.normalized(), capsule.sweep.norm(), box, leaf);
}

}  // namespace drape
#endif
