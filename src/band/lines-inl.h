// A whole row of a `Halo` as one value, in as many vectors as the instruction set needs. Its neighbours along x and y
// are aligned loads, and those along z are made in registers. The guard toggles as in rows-inl.h.
#if defined(DRAPE_BAND_LINES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DRAPE_BAND_LINES_INL_H
#undef DRAPE_BAND_LINES_INL_H
#else
#define DRAPE_BAND_LINES_INL_H
#endif

#include <hwy/highway.h>

#include "band/halo.h"
#include "util/short_float.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using WideTag = hn::CappedTag<float, Halo::kStrideY>;
using Wide = hn::Vec<WideTag>;
inline constexpr int kWideLanes = static_cast<int>(hn::MaxLanes(WideTag()));
inline constexpr int kLineParts = Halo::kStrideY / kWideLanes;

/// Voxels -4 to 11 along z.
struct Line {
  std::array<Wide, kLineParts> parts;
};

/// The line whose part i is `part(i)`.
template <class Part>
HWY_INLINE Line line_of(const Part& part) {
  Line line;
#pragma GCC unroll 4
  for (int i = 0; i < kLineParts; ++i) line.parts[i] = part(i);
  return line;
}

#define DRAPE_EACH_PART(expression) line_of([&](int i) HWY_ATTR __attribute__((always_inline)) { return expression; })

HWY_INLINE Line line(float value) { return DRAPE_EACH_PART((static_cast<void>(i), hn::Set(WideTag(), value))); }
HWY_INLINE Line line(const float* from) { return DRAPE_EACH_PART(hn::LoadU(WideTag(), from + i * kWideLanes)); }

HWY_INLINE Line line(const ShortFloat* from) {
  const hn::Rebind<std::uint32_t, WideTag> words;
  const hn::Rebind<ShortFloat, WideTag> halves;
  return DRAPE_EACH_PART(
      hn::BitCast(WideTag(), hn::ShiftLeft<16>(hn::PromoteTo(words, hn::LoadU(halves, from + i * kWideLanes)))));
}

HWY_INLINE void store(const Line& a, float* to) {
#pragma GCC unroll 4
  for (int i = 0; i < kLineParts; ++i) hn::StoreU(a.parts[i], WideTag(), to + i * kWideLanes);
}

/// For values that are `rounded` and not negative.
HWY_INLINE void store(const Line& a, ShortFloat* to) {
  const hn::Rebind<ShortFloat, WideTag> halves;
  for (int i = 0; i < kLineParts; ++i) {
    const auto words = hn::ShiftRight<16>(hn::BitCast(hn::RebindToSigned<WideTag>(), a.parts[i]));
    hn::StoreU(hn::DemoteTo(halves, words), halves, to + i * kWideLanes);
  }
}

HWY_INLINE Line operator+(const Line& a, const Line& b) { return DRAPE_EACH_PART(a.parts[i] + b.parts[i]); }
HWY_INLINE Line operator-(const Line& a, const Line& b) { return DRAPE_EACH_PART(a.parts[i] - b.parts[i]); }
HWY_INLINE Line operator*(const Line& a, const Line& b) { return DRAPE_EACH_PART(a.parts[i] * b.parts[i]); }
HWY_INLINE Line operator/(const Line& a, const Line& b) { return DRAPE_EACH_PART(a.parts[i] / b.parts[i]); }
HWY_INLINE Line operator*(float a, const Line& b) { return line(a) * b; }
HWY_INLINE Line greater(const Line& a, const Line& b) { return DRAPE_EACH_PART(hn::Max(a.parts[i], b.parts[i])); }
HWY_INLINE Line root(const Line& a) { return DRAPE_EACH_PART(hn::Sqrt(a.parts[i])); }

/// a b + c.
HWY_INLINE Line fused(const Line& a, const Line& b, const Line& c) {
  return DRAPE_EACH_PART(hn::MulAdd(a.parts[i], b.parts[i], c.parts[i]));
}

/// Zero in each lane whose bit is not set.
HWY_INLINE Line only(unsigned bits, const Line& a) {
  const auto mask = [bits](int i) HWY_ATTR {
    const unsigned own = bits >> (i * kWideLanes);
    const std::array<std::uint8_t, 8> bytes{static_cast<std::uint8_t>(own), static_cast<std::uint8_t>(own >> 8U)};
    return hn::LoadMaskBits(WideTag(), bytes.data());
  };
  return DRAPE_EACH_PART(hn::IfThenElseZero(mask(i), a.parts[i]));
}

/// Each value as `shorten` rounds it.
HWY_INLINE Line rounded(const Line& a) {
  const hn::Rebind<std::uint32_t, WideTag> words;
  return DRAPE_EACH_PART(hn::BitCast(
      WideTag(), hn::And(hn::BitCast(words, a.parts[i]) + hn::Set(words, 0x8000U), hn::Set(words, 0xffff0000U))));
}

/// In each lane, the value `Step` (1 or -1) lanes further on. The two ends wrap around.
template <int Step>
HWY_INLINE Line shifted(const Line& a) {
  const hn::RebindToSigned<WideTag> numbers;
  const auto from = hn::IndicesFromVec(WideTag(), hn::And(hn::Iota(numbers, Step), hn::Set(numbers, kWideLanes - 1)));
  const Line turned = DRAPE_EACH_PART(hn::TableLookupLanes(a.parts[i], from));
  if constexpr (kLineParts == 1) return turned;
  const auto first = hn::FirstN(WideTag(), Step > 0 ? kWideLanes - 1 : 1);
  const auto part = [&](int i) HWY_ATTR { return turned.parts[(i + kLineParts) % kLineParts]; };
  return DRAPE_EACH_PART(hn::IfThenElse(first, part(Step > 0 ? i : i - 1), part(Step > 0 ? i + 1 : i)));
}

#undef DRAPE_EACH_PART

HWY_INLINE void add_to(float* to, const Line& a) { store(line(to) + a, to); }

/// A bit for each.
HWY_INLINE unsigned negative_lanes(const Line& a) {
  unsigned bits = 0;
  for (int i = 0; i < kLineParts; ++i) {
    std::array<std::uint8_t, 8> bytes{};
    hn::StoreMaskBits(WideTag(), a.parts[i] < hn::Zero(WideTag()), bytes.data());
    bits |= (bytes[0] | unsigned{bytes[1]} << 8U) << (i * kWideLanes);
  }
  return bits;
}

HWY_INLINE float lane_sum(const Line& a) {
  Wide sum = a.parts[0];
  for (int i = 1; i < kLineParts; ++i) sum += a.parts[i];
  return hn::GetLane(hn::SumOfLanes(WideTag(), sum));
}

}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
