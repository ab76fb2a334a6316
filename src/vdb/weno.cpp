#include "vdb/weno.h"

#include "band/surface_masks.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vdb/weno.cpp"
#include <hwy/foreach_target.h>

#include "band/strips-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

HWY_INLINE Strip times(float factor, Strip value) { return strip_of(factor) * value; }

/// A one-sided derivative from five differences, by the weights of Jiang and Peng (2000).
HWY_INLINE Strip weno_derivative(Strip a, Strip b, Strip c, Strip d, Strip e) {
  const auto roughness = [](Strip bend, Strip rise) HWY_ATTR {
    const Strip root = times(13.0F / 12, bend * bend) + times(0.25F, rise * rise) + strip_of(1e-6F);
    return root * root;
  };
  const Strip left = roughness(a - times(2, b) + c, a - times(4, b) + times(3, c));
  const Strip middle = roughness(b - times(2, c) + d, b - d);
  const Strip right = roughness(c - times(2, d) + e, times(3, c) - times(4, d) + e);
  // Each weight is inverse to its roughness. Multiplied by all three, they need no division.
  const Strip first = times(0.1F, middle * right);
  const Strip second = times(0.6F, left * right);
  const Strip third = times(0.3F, left * middle);
  return (first * (times(2, a) - times(7, b) + times(11, c)) + second * (times(5, c) - b + times(2, d)) +
          third * (times(2, c) + times(5, d) - e)) /
         times(6, first + second + third);
}

/// `scale` takes the values to voxels that are positive on the side of the line's middle.
HWY_INLINE Strip slope_along(const std::array<Strip, 7>& line, Strip scale) {
  std::array<Strip, 6> steps;
  for (int i = 0; i < 6; ++i) steps[i] = scale * (line[i + 1] - line[i]);
  const Strip behind = weno_derivative(steps[0], steps[1], steps[2], steps[3], steps[4]);
  const Strip ahead = hn::Neg(weno_derivative(steps[5], steps[4], steps[3], steps[2], steps[1]));
  const Strip slope = hn::Max(hn::Max(behind, ahead), strip_of(0));
  return slope * slope;
}

template <int Axis>
HWY_INLINE std::array<Strip, 7> line_through(const FaceLeaves& leaves, int at) {
  return {stepped<Axis, -3>(leaves, at), stepped<Axis, -2>(leaves, at), stepped<Axis, -1>(leaves, at),
          stepped<Axis, 0>(leaves, at),  stepped<Axis, 1>(leaves, at),  stepped<Axis, 2>(leaves, at),
          stepped<Axis, 3>(leaves, at)};
}

template <int Axis>
HWY_INLINE Strip least_product(const FaceLeaves& leaves, int offset, Strip value) {
  return hn::Min(value * stepped<Axis, -1>(leaves, offset), value * stepped<Axis, 1>(leaves, offset));
}

VoxelMask find_uneven(const FaceLeaves& leaves, float voxel_size) {
  const Strip to_voxels = strip_of(1 / voxel_size);
  VoxelMask crossed{};
  for (int offset = 0; offset < kMostLeafVoxels; offset += kStripLanes) {
    const Strip side = hn::CopySign(strip_of(1), strip_at(leaves[0][1] + offset));
    const Strip least =
        hn::Min(least_product<0>(leaves, offset, side),
                hn::Min(least_product<1>(leaves, offset, side), least_product<2>(leaves, offset, side)));
    add_lanes(least < strip_of(0), offset, crossed);
  }
  VoxelMask uneven{};
  for_each_strip(rows_of(crossed), [&](int offset) HWY_ATTR {
    const Strip scale = hn::CopySign(to_voxels, strip_at(leaves[0][1] + offset));
    const Strip slope = slope_along(line_through<0>(leaves, offset), scale) +
                        slope_along(line_through<1>(leaves, offset), scale) +
                        slope_along(line_through<2>(leaves, offset), scale);
    const StripMask even = hn::And(slope >= strip_of(vdb::kLeastSlope2), slope <= strip_of(vdb::kMostSlope2));
    add_lanes(hn::AndNot(even, lanes_in(crossed, offset)), offset, uneven);
  });
  return uneven;
}

void find_slopes(const vdb::Lines& lines, float side, float* slopes) {
  for (int first = 0; first < vdb::kLinesAtOnce; first += kStripLanes) {
    std::array<Strip, 7> line;
    for (int i = 0; i < 7; ++i) line[i] = strip_at(&lines[i][first]);
    hn::StoreU(slope_along(line, strip_of(side)), StripTag(), slopes + first);
  }
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(find_uneven);
HWY_EXPORT(find_slopes);

VoxelMask vdb::uneven_voxels(const FaceLeaves& leaves, float voxel_size) {
  return HWY_DYNAMIC_DISPATCH(find_uneven)(leaves, voxel_size);
}

std::array<float, vdb::kLinesAtOnce> vdb::slopes_along(const Lines& lines, float side) {
  std::array<float, kLinesAtOnce> slopes{};
  HWY_DYNAMIC_DISPATCH(find_slopes)(lines, side, slopes.data());
  return slopes;
}

}  // namespace drape
#endif
