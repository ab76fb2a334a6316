// Sorting along a Z curve, by keys of one word: a cell's interleaved bits above the index of its point.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "util/vectors.h"

namespace drape {

/// The keys of some number of points. The fewer they are, the more levels of an octree a key tells apart.
class MortonKeys {
 public:
  explicit MortonKeys(std::size_t points) : index_bits_(static_cast<int>(std::bit_width(points))) {}

  /// From 10 to 21.
  int levels() const { return std::min(64 - index_bits_, 63) / 3; }

  /// Each coordinate of `cell` is from 0 up to but excluding 2^`levels()`.
  std::uint64_t key(const Coord& cell, std::size_t index) const {
    return (spread(cell.x()) << 2U | spread(cell.y()) << 1U | spread(cell.z())) << index_bits_ | index;
  }

  std::uint64_t cell_of(std::uint64_t key) const { return key >> index_bits_; }
  std::uint32_t index_of(std::uint64_t key) const {
    return static_cast<std::uint32_t>(key & ((std::uint64_t{1} << index_bits_) - 1));
  }

  /// Sorts keys whose indices rise, in parallel if they are many.
  void sort(std::span<std::uint64_t> keys) const;

 private:
  static constexpr int kSpreadBits = 11;
  static const std::array<std::uint32_t, 1U << kSpreadBits> kSpread;

  /// Moves bit i to bit 3 i.
  static std::uint64_t spread(std::uint32_t bits) {
    return std::uint64_t{kSpread[bits >> kSpreadBits]} << (3 * kSpreadBits) | kSpread[bits % kSpread.size()];
  }

  int index_bits_;
};

}  // namespace drape
