// What the vector kernels share. A kernel file is compiled once for each instruction set that Highway can choose at run
// time, and includes this header anew each time: hence the toggled guard.
#if defined(DRAPE_BAND_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DRAPE_BAND_ROWS_INL_H
#undef DRAPE_BAND_ROWS_INL_H
#else
#define DRAPE_BAND_ROWS_INL_H
#endif

#include <hwy/highway.h>

#include "band/halo.h"
#include "util/short_float.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// A leaf's row of 8 floats, or as much of it as the instruction set holds.
using RowTag = hn::CappedTag<float, kLeafEdge>;
using Row = hn::Vec<RowTag>;
using RowMask = hn::Mask<RowTag>;
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(RowTag()));

HWY_INLINE Row load(const float* from) { return hn::LoadU(RowTag(), from); }
HWY_INLINE void store(Row row, float* to) { hn::StoreU(row, RowTag(), to); }
HWY_INLINE Row all(float value) { return hn::Set(RowTag(), value); }
HWY_INLINE float lane_sum(Row row) { return hn::GetLane(hn::SumOfLanes(RowTag(), row)); }
HWY_INLINE Row square(Row row) { return row * row; }

HWY_INLINE Row load(const ShortFloat* from) {
  const auto words =
      hn::PromoteTo(hn::Rebind<std::uint32_t, RowTag>(), hn::LoadU(hn::Rebind<ShortFloat, RowTag>(), from));
  return hn::BitCast(RowTag(), hn::ShiftLeft<16>(words));
}

HWY_INLINE unsigned lane_bits(RowMask mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(RowTag(), mask, bytes.data());
  return bytes[0];
}

/// Calls `body(h, v)` for each row of a leaf, with the row's offsets in a `Halo` and in a leaf buffer.
template <class Body>
HWY_INLINE void for_each_row(int depth, const Body& body) {
  for (int x = 0; x < depth; ++x) {
    for (int y = 0; y < kLeafEdge; ++y) {
      for (int z = 0; z < kLeafEdge; z += kLanes) body(Halo::offset(x, y, z), voxel_offset(x, y, z));
    }
  }
}

// Differences at a place in a halo, along strides from `Halo::kStride`.

HWY_INLINE Row central(const float* at, int s) { return all(0.5F) * (load(at + s) - load(at - s)); }

HWY_INLINE Row second(const float* at, int s) { return (load(at + s) - load(at)) - (load(at) - load(at - s)); }

HWY_INLINE Row mixed(const float* at, int s, int t) { return all(0.5F) * (central(at + t, s) - central(at - t, s)); }

}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
