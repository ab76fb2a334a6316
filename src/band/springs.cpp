#include "band/springs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band/springs.cpp"
#include <hwy/foreach_target.h>

#include "band/lines-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

/// Neighbouring points share corners. Whole lines are stored and loaded at the same places, which spares the processor
/// from waiting for a store that only overlaps its next load.
HWY_INLINE void add_spring_in_lines(const BinnedPoint& point, float weight, const float* u, float* sum) {
  constexpr int kX = Halo::kStrideX;
  constexpr int kY = Halo::kStrideY;
  static constexpr std::array<float, kY> kLanePlaces{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  const int row = point.corner & -kY;
  const Line from_corner =
      line(kLanePlaces.data()) - line(static_cast<float>(point.corner - row)) - line(point.fraction.z());
  const Line along_z = greater(line(0.0F), line(1) - greater(from_corner, -1 * from_corner));
  const Line x = line(point.fraction.x());
  const Line y = line(point.fraction.y());
  const auto between = [](const Line& low, const Line& high, const Line& share)
                           HWY_ATTR { return fused(share, high - low, low); };
  const Line values = between(between(line(u + row), line(u + row + kY), y),
                              between(line(u + row + kX), line(u + row + kX + kY), y), x);
  const Line all = weight * lane_sum(values * along_z) * along_z;
  const Line high = x * all;
  const Line low = all - high;
  add_to(sum + row, low - y * low);
  add_to(sum + row + kY, y * low);
  add_to(sum + row + kX, high - y * high);
  add_to(sum + row + kX + kY, y * high);
}

void add_springs_of(std::span<const BinnedPoint> points, const float* weights, const Halo& u, Halo& sum) {
  for (const BinnedPoint& point : points) {
    if constexpr (kLineParts == 1) {
      add_spring_in_lines(point, weights[point.index], u.data(), sum.data());
    } else {
      const LinearStencil stencil(point);
      stencil.splat(weights[point.index] * stencil.value(u), sum);
    }
  }
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(add_springs_of);

void add_springs(std::span<const BinnedPoint> points, std::span<const float> weights, const Halo& u, Halo& sum) {
  HWY_DYNAMIC_DISPATCH(add_springs_of)(points, weights.data(), u, sum);
}

}  // namespace drape
#endif
