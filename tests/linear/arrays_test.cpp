// The parallel array operations against their serial counterparts, and the pool of pages.
#include <gtest/gtest.h>

#include <algorithm>

#include "shapes.h"
#include "util/groups.h"
#include "util/statistics.h"

namespace drape::test {
namespace {

constexpr std::array<std::size_t, 4> kSizes = {1, 100, 16384, 200'001};

std::vector<std::uint32_t> random_numbers(std::size_t count, int below) {
  Random random;
  std::vector<std::uint32_t> numbers(count);
  for (std::uint32_t& number : numbers) number = random.below(below);
  return numbers;
}

TEST(Arrays, SelectionAndOffsetsEqualSerialOnes) {
  for (const std::size_t size : kSizes) {
    std::vector<std::uint32_t> numbers = random_numbers(size, 5);
    std::vector<std::uint32_t> expected;
    for (std::uint32_t i = 0; i < size; ++i) {
      if (numbers[i] == 3) expected.push_back(i);
    }
    EXPECT_TRUE(std::ranges::equal(parallel_select(size, [&](std::size_t i) { return numbers[i] == 3; }), expected));

    expected.resize(size);
    std::exclusive_scan(numbers.begin(), numbers.end(), expected.begin(), 0U);
    const std::size_t total = expected.back() + numbers.back();
    EXPECT_EQ(to_offsets(numbers), total);
    EXPECT_EQ(numbers, expected);
  }
}

TEST(Arrays, OffsetsThatOverflowAreRefused) {
  std::vector<std::uint32_t> counts(3, 1U << 31U);
  EXPECT_THROW(to_offsets(counts), std::length_error);
}

TEST(Arrays, GroupingIsAStableSort) {
  for (const std::size_t size : kSizes) {
    const std::vector<std::uint32_t> keys = random_numbers(size, 37);
    const auto key_of = [&](std::size_t i) { return keys[i]; };
    std::vector<std::size_t> expected(size);
    std::iota(expected.begin(), expected.end(), 0);
    std::ranges::stable_sort(expected, {}, key_of);
    auto groups = group_by(size, 37, key_of, [](std::size_t i) { return i; });
    EXPECT_TRUE(std::ranges::equal(groups.items, expected));
    EXPECT_EQ(std::ssize(groups[20]), std::ranges::count(keys, 20));
  }
}

TEST(Arrays, QuantilesAreExactEvenWhereASampleMisleads) {
  std::vector<std::uint32_t> values = random_numbers(4096 * 16, 1'000'000);
  for (const bool misleading : {false, true}) {
    for (std::size_t i = 0; misleading && i < values.size(); i += 16) values[i] = 0;
    std::vector<std::uint32_t> sorted = values;
    std::ranges::sort(sorted);
    for (const double share : {0.0, 0.5, 0.95, 1.0}) {
      EXPECT_EQ(quantile(values, share), sorted[static_cast<std::size_t>(share * (4096 * 16 - 1))]);
    }
  }
}

TEST(PagePool, GivesABlockOutAgain) {
  const PagePool pool;
  const void* first = Array<float>(1'000'000, 1).data();
  const Array<float> half(500'000);
  EXPECT_EQ(half.data(), first);
  EXPECT_EQ(half.back(), 1);  // The system would have cleared it.
}

#ifdef __linux__
TEST(PagePool, PiecesALargerBlockTogetherFromThePagesOfSmallerOnes) {
  constexpr std::size_t kMillions = std::size_t{1} << 20;
  const PagePool pool;
  { const std::array blocks{Array<int>(kMillions, 1), Array<int>(2 * kMillions, 1)}; }
  const Array<int> larger(4 * kMillions);
  EXPECT_EQ(std::ranges::count(larger, 1), 3 * kMillions);
}
#endif

TEST(PagePool, LiveArraysNeverOverlap) {
  const PagePool pool;
  Random random;
  std::vector<Array<int>> arrays(12);
  for (int turn = 0; turn < 300; ++turn) {
    Array<int>& array = arrays[random.below(12)];
    ASSERT_TRUE(std::ranges::all_of(array, [&](int value) { return value == std::ssize(array); }));
    const int size = random.below(1 << random.below(23));
    array = Array<int>(size, size);
  }
}

}  // namespace
}  // namespace drape::test
