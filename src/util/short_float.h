// The upper half of a float: its whole range, to 8 bits. Weights need no more, and take half the memory.
#pragma once

#include <bit>
#include <cstdint>

namespace drape {

using ShortFloat = std::uint16_t;

/// Rounds a finite value to the nearest.
inline ShortFloat shorten(float value) {
  return static_cast<ShortFloat>((std::bit_cast<std::uint32_t>(value) + 0x8000U) >> 16U);
}

inline float lengthen(ShortFloat value) { return std::bit_cast<float>(std::uint32_t{value} << 16U); }

}  // namespace drape
