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

/// What a one-sided derivative adds to the central one, times 12, by the weights of Jiang and Peng (2000). `a` to `d`
/// are second differences from the far end, and each of the three `bends` is a stencil's share of its roughness.
HWY_INLINE Strip weno_correction(Strip a, Strip b, Strip c, Strip d, const std::array<Strip, 3>& bends) {
  const auto roughness = [](Strip bend, Strip rise) HWY_ATTR {
    const Strip root = bend + rise * rise;
    return root * root;
  };
  const Strip left = roughness(bends[0], a - times(3, b));
  const Strip middle = roughness(bends[1], b + c);
  const Strip right = roughness(bends[2], times(3, c) - d);
  // Each weight is inverse to its roughness. Multiplied by all three, they need no division.
  const Strip first = middle * right;
  const Strip third = left * middle;
  const Strip far = (c - b) - (b - a);
  const Strip near = (d - c) - (c - b);
  return (times(4, far) * first + times(6, near) * third) / (first + times(6, left * right) + times(3, third)) - near;
}

/// `scale` takes the values to voxels that are positive on the side of the line's middle.
HWY_INLINE Strip slope_along(const std::array<Strip, 7>& line, Strip scale) {
  std::array<Strip, 6> steps;
  for (int i = 0; i < 6; ++i) steps[i] = scale * (line[i + 1] - line[i]);
  std::array<Strip, 5> turns;
  for (int i = 0; i < 5; ++i) turns[i] = steps[i + 1] - steps[i];
  std::array<Strip, 4> bends;
  for (int i = 0; i < 4; ++i) {
    const Strip third = turns[i + 1] - turns[i];
    bends[i] = times(13.0F / 3, third) * third + strip_of(4e-6F);
  }
  const Strip central = times(7, steps[2] + steps[3]) - (steps[1] + steps[4]);
  const Strip behind =
      central - weno_correction(turns[0], turns[1], turns[2], turns[3], {bends[0], bends[1], bends[2]});
  const Strip ahead = central + weno_correction(turns[4], turns[3], turns[2], turns[1], {bends[3], bends[2], bends[1]});
  const Strip slope = times(1.0F / 12, hn::Max(hn::Max(behind, hn::Neg(ahead)), strip_of(0)));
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
