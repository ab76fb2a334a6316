#include "band/signs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band/signs.cpp"
#include <hwy/foreach_target.h>

#include "band/lines-inl.h"
#include "band/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

void read_signs(const float* halo, int depth, int width, std::uint16_t* rows) {
  for (int x = -width; x < depth + width; ++x) {
    for (int y = -width; y < kLeafEdge + width; ++y) {
      const int first = Halo::offset(x, y, -4);
      rows[first / Halo::kStrideY] = static_cast<std::uint16_t>(negative_lanes(line(halo + first)));
    }
  }
}

/// Sets each bit that has a set one among the 27 around it.
HaloMask dilated_halo(const HaloMask& mask) {
  constexpr std::size_t kRows = Halo::kRows;
  HaloMask along_y{};
  for (std::size_t i = 1; i + 1 < mask.size(); ++i) along_y[i] = mask[i - 1] | mask[i] | mask[i + 1];
  HaloMask result{};
  for (std::size_t i = kRows; i + kRows < mask.size(); ++i) {
    const auto bits = static_cast<std::uint16_t>(along_y[i - kRows] | along_y[i] | along_y[i + kRows]);
    result[i] = static_cast<std::uint16_t>(bits | bits << 1U | bits >> 1U);
  }
  return result;
}

HaloMask crossed_corners_of(const HaloMask& inside) {
  HaloMask outside;
  std::ranges::transform(inside, outside.begin(), std::bit_not());
  HaloMask both = dilated_halo(inside);
  std::ranges::transform(both, dilated_halo(outside), both.begin(), std::bit_and());
  return both;
}

VoxelMask read_leaf_signs(const float* leaf, int depth) {
  VoxelMask mask{};
  for (int x = 0; x < depth; ++x) {
    for (int i = 0; i < kLeafEdge * kLeafEdge; i += kLanes) {
      mask[x] |= std::uint64_t{lane_bits(load(leaf + voxel_offset(x, 0, i)) < all(0))} << i;
    }
  }
  return mask;
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(read_signs);
HWY_EXPORT(read_leaf_signs);
HWY_EXPORT(dilated_halo);
HWY_EXPORT(crossed_corners_of);

VoxelMask inside_voxels(const float* leaf, int depth) { return HWY_DYNAMIC_DISPATCH(read_leaf_signs)(leaf, depth); }

Signs::Signs(const Halo& halo, int depth, int width) {
  HWY_DYNAMIC_DISPATCH(read_signs)(halo.data(), depth, width, rows_.data());
}

HaloMask Signs::all_crossed_corners() const { return HWY_DYNAMIC_DISPATCH(crossed_corners_of)(rows_); }

HaloMask beside_absent(const Band& band, std::size_t leaf) {
  HaloMask absent;
  const auto step = [](int index) { return (index - Halo::kWidth) >> kLeafBits; };
  const auto lanes = [&](int dx, int dy) {
    const unsigned three = band.absent_slots(leaf) >> neighbour_slot(dx, dy, -1);
    return static_cast<std::uint16_t>((three & 1U) * 0x000f | (three >> 1U & 1U) * 0x0ff0 |
                                      (three >> 2U & 1U) * 0xf000);
  };
  for (int x = 0; x < Halo::kRows; ++x) {
    std::uint16_t* plane = &absent[static_cast<std::size_t>(x) * Halo::kRows];
    std::fill_n(plane, Halo::kWidth, lanes(step(x), -1));
    std::fill_n(plane + Halo::kWidth, kLeafEdge, lanes(step(x), 0));
    std::fill_n(plane + Halo::kWidth + kLeafEdge, Halo::kWidth, lanes(step(x), 1));
  }
  return HWY_DYNAMIC_DISPATCH(dilated_halo)(absent);
}

}  // namespace drape
#endif
