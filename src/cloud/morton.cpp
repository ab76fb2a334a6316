#include "cloud/morton.h"

#include "cloud/distinct.h"
#include "util/groups.h"

namespace drape {
namespace {

/// The keys that one thread sorts in its cache.
constexpr std::size_t kKeysInCache = 1 << 15;

/// No more keys than this are sorted by comparing them.
constexpr std::size_t kFewKeys = 24;

/// The widest digit, whose counts still fit the nearest cache.
constexpr int kDigitBits = 11;

int width_of(std::uint64_t bits) { return static_cast<int>(std::bit_width(bits)); }

/// The width of the largest `bits(i)`.
template <class Bits>
int widest(std::size_t count, const Bits& bits) {
  const auto blocks = map_blocks(count, kKeysInCache, [&](std::size_t begin, std::size_t end) {
    std::uint64_t some = 0;
    for (std::size_t i = begin; i < end; ++i) some |= bits(i);
    return some;
  });
  return width_of(std::accumulate(blocks.begin(), blocks.end(), std::uint64_t{0}, std::bit_or()));
}

/// Sorts by the highest two digits in which the keys differ, the lower digit first, and then each run that shares
/// both. Keys that agree from bit `lowest` up are in order already.
// NOLINTNEXTLINE(misc-no-recursion): each call takes two digits.
void sort_by_digits(std::span<std::uint64_t> keys, std::span<std::uint64_t> spare, int lowest) {
  if (keys.size() <= kFewKeys) return std::sort(keys.begin(), keys.end());
  if (std::ranges::is_sorted(keys)) return;
  std::uint64_t differing = 0;
  for (const std::uint64_t key : keys) differing |= key ^ keys[0];
  const int bits = std::min({kDigitBits, width_of(keys.size()), (width_of(differing) - lowest + 1) / 2});
  const int shift = std::max(lowest, width_of(differing) - 2 * bits);
  const std::size_t digits = std::size_t{1} << bits;
  const auto low = [=](std::uint64_t key) { return key >> shift & (digits - 1); };
  const auto high = [=](std::uint64_t key) { return key >> (shift + bits) & (digits - 1); };
  std::array<std::uint32_t, 2U << kDigitBits> places;
  std::uint32_t* lows = places.data();
  std::uint32_t* highs = lows + digits;
  std::fill_n(lows, 2 * digits, 0);
  for (const std::uint64_t key : keys) {
    ++lows[low(key)];
    ++highs[high(key)];
  }
  std::exclusive_scan(lows, lows + digits, lows, 0U);
  std::exclusive_scan(highs, highs + digits, highs, 0U);
  for (const std::uint64_t key : keys) spare[lows[low(key)]++] = key;
  for (const std::uint64_t key : spare.first(keys.size())) keys[highs[high(key)]++] = key;
  for (std::size_t i = 1; i < keys.size(); ++i) {
    if (keys[i - 1] < keys[i]) continue;
    const auto in_run = [&, run = keys[i] >> shift](std::size_t k) { return keys[k] >> shift == run; };
    std::size_t begin = i - 1;
    while (begin > 0 && in_run(begin - 1)) --begin;
    while (i + 1 < keys.size() && in_run(i + 1)) ++i;
    sort_by_digits(keys.subspan(begin, i + 1 - begin), spare, lowest);
  }
}

/// Puts `order` in Z order, given that its cells agree in all but their lowest `levels` bits.
// NOLINTNEXTLINE(misc-no-recursion): each call takes ten levels or more.
void order_cells(std::span<const Coord> cells, int levels, std::span<std::uint32_t> order) {
  const MortonKeys format(cells.size());
  const int below = std::max(0, levels - format.levels());
  const auto part = [below, mask = (1 << (levels - below)) - 1](int bits) { return bits >> below & mask; };
  Array<std::uint64_t> keys = parallel_map(
      order.size(), kPointGrain, [&](std::size_t i) { return format.key(cells[order[i]].unaryExpr(part), order[i]); });
  format.sort(keys);
  parallel_for(keys.size(), kPointGrain, [&](std::size_t i) { order[i] = format.index_of(keys[i]); });
  if (below == 0) return;
  const auto repeats = [&](std::size_t i) {
    return i > 0 && i < keys.size() && format.cell_of(keys[i]) == format.cell_of(keys[i - 1]);
  };
  parallel_for(keys.size(), kPointGrain, [&](std::size_t begin) {
    if (!repeats(begin + 1) || repeats(begin)) return;
    std::size_t end = begin + 2;
    while (repeats(end)) ++end;
    const std::span<std::uint32_t> run = order.subspan(begin, end - begin);
    if (run.size() > kFewKeys) return order_cells(cells, below, run);
    std::ranges::sort(run, [&](std::uint32_t a, std::uint32_t b) {
      // The axis with the highest differing bit decides.
      const auto width = [&](int axis) { return width_of(cells[a][axis] ^ cells[b][axis]); };
      int axis = width(1) > width(0) ? 1 : 0;
      if (width(2) > width(axis)) axis = 2;
      return std::pair(cells[a][axis], a) < std::pair(cells[b][axis], b);
    });
  });
}

}  // namespace

constinit const std::array<std::uint32_t, 1U << MortonKeys::kSpreadBits> MortonKeys::kSpread = [] {
  std::array<std::uint32_t, 1U << kSpreadBits> table{};
  for (std::uint32_t bits = 1; bits < table.size(); ++bits) table[bits] = table[bits / 2] << 3U | bits % 2;
  return table;
}();

// Many keys are first dealt into buckets by the highest bits in which they differ.
// NOLINTNEXTLINE(misc-no-recursion): each call takes a digit.
void MortonKeys::sort(std::span<std::uint64_t> keys) const {
  if (keys.size() <= kKeysInCache) {
    std::vector<std::uint64_t> spare(keys.size());
    return sort_by_digits(keys, spare, index_bits_);
  }
  const int differing = widest(keys.size(), [&](std::size_t i) { return cell_of(keys[i] ^ keys[0]); });
  if (differing == 0) return;
  const int bits = std::min({differing, kDigitBits + 1, width_of(keys.size()) - 9});
  const std::size_t count = std::size_t{1} << bits;
  const auto bucket_of = [keys, count, shift = index_bits_ + differing - bits](std::size_t i) {
    return keys[i] >> shift & (count - 1);
  };
  Groups<std::uint64_t> buckets = group_by(keys.size(), count, bucket_of, [keys](std::size_t i) { return keys[i]; });
  parallel_for(count, 1, [&](std::size_t bucket) {
    const std::span<std::uint64_t> dealt = buckets[bucket];
    const std::span<std::uint64_t> home = keys.subspan(buckets.starts[bucket], dealt.size());
    std::ranges::copy(dealt, home.begin());
    home.size() <= kKeysInCache ? sort_by_digits(home, dealt, index_bits_) : sort(home);
  });
}

Array<std::uint32_t> morton_order(std::span<const Coord> cells) {
  Array<std::uint32_t> order =
      parallel_map(cells.size(), kPointGrain, [](std::size_t i) { return static_cast<std::uint32_t>(i); });
  order_cells(cells, widest(cells.size(), [&](std::size_t i) { return cells[i].x() | cells[i].y() | cells[i].z(); }),
              order);
  return order;
}

}  // namespace drape
