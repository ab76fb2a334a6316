#include "cloud/morton.h"

#include <tbb/parallel_sort.h>

#include "util/parallel.h"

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

/// The top 21 bits of each coordinate, then the other 9 and the index.
struct Key {
  std::uint64_t high;
  std::uint64_t low;
  bool operator<(const Key& other) const { return high != other.high ? high < other.high : low < other.low; }
};

}  // namespace

std::vector<std::uint32_t> morton_order(std::span<const Coord> cells) {
  constexpr int kLowBits = 9;
  std::vector<Key> keys = parallel_map(cells.size(), kPointGrain, [&](std::size_t i) {
    const Coord top = shift_down(cells[i], kLowBits);
    return Key{interleave(top), interleave(cells[i] - top * (1 << kLowBits)) << 32U | i};
  });
  tbb::parallel_sort(keys.begin(), keys.end());
  return parallel_map(keys.size(), kPointGrain, [&](std::size_t i) { return static_cast<std::uint32_t>(keys[i].low); });
}

}  // namespace drape
