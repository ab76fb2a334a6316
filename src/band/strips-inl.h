// Stencils along the axes, read straight from the leaves with no halo, in the widest vectors. A strip is as many
// consecutive voxels of a leaf as a vector holds: two rows, one, or a part of one. As in rows-inl.h, the guard toggles.
#if defined(DRAPE_BAND_STRIPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DRAPE_BAND_STRIPS_INL_H
#undef DRAPE_BAND_STRIPS_INL_H
#else
#define DRAPE_BAND_STRIPS_INL_H
#endif

#include <hwy/highway.h>

#include <bit>

#include "band/face_leaves.h"
#include "band/signs.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using StripTag = hn::CappedTag<float, 2 * kLeafEdge>;
using Strip = hn::Vec<StripTag>;
using StripMask = hn::Mask<StripTag>;
inline constexpr int kStripLanes = static_cast<int>(hn::MaxLanes(StripTag()));

HWY_INLINE Strip strip_at(const float* from) { return hn::LoadU(StripTag(), from); }
HWY_INLINE Strip strip_of(float value) { return hn::Set(StripTag(), value); }

/// The values `Step` voxels along `Axis` from those of the strip at `offset`.
template <int Axis, int Step>
HWY_INLINE Strip stepped(const FaceLeaves& leaves, int offset) {
  // Along the axis, a buffer repeats with a period. A step is some whole chunks of that, and a turn of each chunk.
  constexpr int kPeriod = kMostLeafVoxels >> (kLeafBits * Axis);
  constexpr int kChunk = std::min(kStripLanes, kPeriod);
  constexpr int kTurn = kPeriod / kLeafEdge * Step & (kChunk - 1);
  constexpr int kWhole = kPeriod / kLeafEdge * Step - kTurn;
  const auto chunk = [&](int shift) HWY_ATTR {
    const auto along = static_cast<unsigned>((kChunk < kPeriod ? offset & (kPeriod - 1) : 0) + kPeriod + shift);
    return strip_at(leaves[Axis][along / kPeriod] + (offset & -kPeriod) + along % kPeriod);
  };
  if constexpr (kTurn == 0) {
    return chunk(kWhole);
  } else {
    static constexpr auto kSources = [] {
      std::array<std::int32_t, kStripLanes> lanes{};
      for (int i = 0; i < kStripLanes; ++i) lanes[i] = i - i % kChunk + (i + kTurn) % kChunk;
      return lanes;
    }();
    const hn::RebindToSigned<StripTag> ints;
    const auto sources = hn::LoadU(ints, kSources.data());
    const auto from_next = hn::And(hn::Iota(ints, 0), hn::Set(ints, kChunk - 1)) < hn::Set(ints, kTurn);
    return hn::TableLookupLanes(
        hn::IfThenElse(hn::RebindMask(StripTag(), from_next), chunk(kWhole + kChunk), chunk(kWhole)),
        hn::IndicesFromVec(StripTag(), sources));
  }
}

/// The lanes of the strip at `offset` that are in `mask`.
HWY_INLINE StripMask lanes_in(const VoxelMask& mask, int offset) {
  const auto bits = static_cast<std::uint16_t>(mask[offset >> 6] >> (offset & 63));
  const std::array<std::uint8_t, 8> bytes{static_cast<std::uint8_t>(bits), static_cast<std::uint8_t>(bits >> 8U)};
  return hn::LoadMaskBits(StripTag(), bytes.data());
}

/// Adds lanes of the strip at `offset` to `mask`.
HWY_INLINE void add_lanes(StripMask lanes, int offset, VoxelMask& mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(StripTag(), lanes, bytes.data());
  mask[offset >> 6] |= (bytes[0] | std::uint64_t{bytes[1]} << 8U) << (offset & 63);
}

/// Starts to fetch a strip of a leaf that is due soon, and of those above it, which a loop in order has not yet read.
/// Leaves lie apart in memory, so the processor cannot foresee that.
HWY_INLINE void fetch_ahead(const FaceLeaves& later, int offset) {
  for (const float* leaf : {later[0][1], later[0][2], later[1][2], later[2][2]}) __builtin_prefetch(leaf + offset);
}

/// Calls `body(offset)` for each strip that meets one of the `rows`, which are as `rows_of` gives them.
template <class Body>
HWY_INLINE void for_each_strip(std::uint64_t rows, const Body& body) {
  if constexpr (kStripLanes > kLeafEdge) rows = (rows | rows >> 1U) & 0x5555555555555555;
  for (; rows != 0; rows &= rows - 1) {
    for (int z = 0; z < kLeafEdge; z += kStripLanes) body(kLeafEdge * std::countr_zero(rows) + z);
  }
}

}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
