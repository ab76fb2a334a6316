#include "cloud/distinct.h"

#include <tbb/parallel_sort.h>

#include <bit>

#include "util/groups.h"

namespace drape {
namespace {

/// Moves bit i of the low 21 to bit 3 i.
std::uint64_t spread(std::uint64_t bits) {
  bits &= 0x1fffffU;
  bits = (bits | bits << 32U) & 0x1f00000000ffffU;
  bits = (bits | bits << 16U) & 0x1f0000ff0000ffU;
  bits = (bits | bits << 8U) & 0x100f00f00f00f00fU;
  bits = (bits | bits << 4U) & 0x10c30c30c30c30c3U;
  return (bits | bits << 2U) & 0x1249249249249249U;
}

std::uint64_t interleave(const Coord& c) { return spread(c.x()) << 2U | spread(c.y()) << 1U | spread(c.z()); }

/// The top 21 bits of each coordinate, then the others and the index.
struct Key {
  std::uint64_t high;
  std::uint64_t low;
  bool operator<(const Key& other) const { return high != other.high ? high < other.high : low < other.low; }
};

/// The bits that are set in any `bits(i)`.
template <class Bits>
std::uint64_t any_of_bits(std::size_t count, const Bits& bits) {
  const auto blocks = map_blocks(count, 8 * kPointGrain, [&](std::size_t begin, std::size_t end) {
    std::uint64_t some = 0;
    for (std::size_t i = begin; i < end; ++i) some |= bits(i);
    return some;
  });
  return std::accumulate(blocks.begin(), blocks.end(), std::uint64_t{0}, std::bit_or());
}

int width_of(std::uint64_t bits) { return static_cast<int>(std::bit_width(bits)); }

/// Sorts keys that agree above bit `shift` of their high part, by dealing them out a digit at a time.
// NOLINTNEXTLINE(misc-no-recursion): each call takes a digit.
void sort_below(int shift, std::span<Key> keys, std::span<Key> spare) {
  constexpr std::size_t kFew = 24;
  constexpr int kDigitBits = 9;
  if (keys.size() <= kFew || shift == 0) return std::sort(keys.begin(), keys.end());
  const int bits = std::min({shift, kDigitBits, width_of(keys.size()) + 1});
  const auto digit = [&](const Key& key) { return key.high >> (shift - bits) & ((1U << bits) - 1); };
  std::array<std::uint32_t, (1U << kDigitBits) + 1> ends{};
  for (const Key& key : keys) ++ends[digit(key) + 1];
  std::partial_sum(ends.begin(), ends.begin() + (1U << bits), ends.begin());
  std::ranges::copy(keys, spare.begin());
  for (const Key& key : spare.first(keys.size())) keys[ends[digit(key)]++] = key;
  for (std::size_t i = 0, begin = 0; i < 1U << bits; begin = ends[i++]) {
    if (ends[i] - begin > 1) sort_below(shift - bits, keys.subspan(begin, ends[i] - begin), spare);
  }
}

/// Deals the keys into buckets by the highest bits in which they differ, and sorts each bucket in the cache.
Array<Key> sorted(const Array<Key>& keys) {
  const int differing = width_of(any_of_bits(keys.size(), [&](std::size_t i) { return keys[i].high ^ keys[0].high; }));
  const int bits = std::clamp(width_of(keys.size()) - 3, 1, 16);
  const int shift = std::max(0, differing - bits);
  const std::size_t count = std::size_t{1} << bits;
  Groups<Key> buckets = group_by(
      keys.size(), count, [&](std::size_t i) { return keys[i].high >> shift & (count - 1); },
      [&](std::size_t i) { return keys[i]; });
  parallel_ranges(count, 64, [&](std::size_t begin, std::size_t end) {
    constexpr std::size_t kForOneThread = 1 << 16;
    std::vector<Key> spare;
    for (std::size_t i = begin; i < end; ++i) {
      if (buckets[i].size() > kForOneThread) {
        tbb::parallel_sort(buckets[i].begin(), buckets[i].end());
        continue;
      }
      spare.resize(std::max(spare.size(), buckets[i].size()));
      sort_below(shift, buckets[i], spare);
    }
  });
  return std::move(buckets.items);
}

}  // namespace

Array<std::uint32_t> morton_order(std::span<const Coord> cells) {
  const int used =
      width_of(any_of_bits(cells.size(), [&](std::size_t i) { return cells[i].x() | cells[i].y() | cells[i].z(); }));
  const int low_bits = std::max(0, used - 21);
  const Array<Key> keys = sorted(parallel_map(cells.size(), kPointGrain, [&](std::size_t i) {
    const Coord top = shift_down(cells[i], low_bits);
    return Key{interleave(top), interleave(cells[i] - top * (1 << low_bits)) << 32U | i};
  }));
  return parallel_map(keys.size(), kPointGrain, [&](std::size_t i) { return static_cast<std::uint32_t>(keys[i].low); });
}

}  // namespace drape
