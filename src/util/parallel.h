// Parallel loops whose results do not depend on the number of threads. TBB stays behind this header.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "util/array.h"

namespace drape {

/// Calls `body(begin, end)` on disjoint ranges that cover [0, count). Ranges of `grain` items are not split further.
void parallel_ranges(std::size_t count, std::size_t grain, const std::function<void(std::size_t, std::size_t)>& body);

/// Runs `job` on the calling thread, with `threads` threads for its loops, or with the caller's arena if empty.
void run_with_threads(std::optional<int> threads, const std::function<void()>& job);

/// A grain for loops over points, where one item is a few nanoseconds of work.
inline constexpr std::size_t kPointGrain = 2048;

/// A grain for loops over leaves, where one item is about a microsecond of work.
inline constexpr std::size_t kLeafGrain = 8;

/// Calls `body(i)` for each i in [0, count).
template <class Body>
void parallel_for(std::size_t count, std::size_t grain, const Body& body) {
  parallel_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) body(i);
  });
}

/// Element k is `function(begin, end)` for the k-th block of `grain` items of [0, count).
template <class Function>
auto map_blocks(std::size_t count, std::size_t grain, const Function& function) {
  std::vector<decltype(function(count, count))> results((count + grain - 1) / grain);
  parallel_for(results.size(), 1, [&](std::size_t block) {
    results[block] = function(block * grain, std::min(count, (block + 1) * grain));
  });
  return results;
}

/// The sum of `term(i)` over [0, count). Each block of `grain` terms is summed in order, and then the blocks are, so
/// the rounding is the same however the blocks are scheduled.
template <class Term>
double parallel_sum(std::size_t count, std::size_t grain, const Term& term) {
  const std::vector<double> blocks = map_blocks(count, grain, [&](std::size_t begin, std::size_t end) {
    double sum = 0;
    for (std::size_t i = begin; i < end; ++i) sum += term(i);
    return sum;
  });
  return std::accumulate(blocks.begin(), blocks.end(), 0.0);
}

/// Runs two jobs, side by side if there are threads for it.
template <class First, class Second>
void parallel_both(const First& first, const Second& second) {
  parallel_for(2, 1, [&](std::size_t job) { job == 0 ? first() : second(); });
}

/// The array whose element i is `function(i)`. The element type is not `bool`.
template <class Function>
auto parallel_map(std::size_t count, std::size_t grain, const Function& function) {
  Array<decltype(function(count))> result(count);
  parallel_for(count, grain, [&](std::size_t i) { result[i] = function(i); });
  return result;
}

/// `count` copies of `value`.
template <class T>
Array<T> filled(std::size_t count, const T& value) {
  return parallel_map(count, 8 * kPointGrain, [&](std::size_t /*i*/) { return value; });
}

/// The indices of the flags that are 1, in order. The others are 0.
Array<std::uint32_t> flagged(std::span<const std::uint8_t> flags);

/// Those i in [0, count) for which `keep(i)` is true, in order.
template <class Keep>
Array<std::uint32_t> parallel_select(std::size_t count, const Keep& keep) {
  return flagged(parallel_map(count, kPointGrain, [&](std::size_t i) { return static_cast<std::uint8_t>(keep(i)); }));
}

/// The elements of `values` at the indices `chosen`.
template <class Values>
auto pick(const Values& values, std::span<const std::uint32_t> chosen) {
  return parallel_map(chosen.size(), kPointGrain, [&](std::size_t i) { return values[chosen[i]]; });
}

/// Drops each element i for which `keep(i)` is false.
template <class T, class Keep>
void keep_if(Array<T>& values, const Keep& keep) {
  const Array<std::uint32_t> kept = parallel_select(values.size(), keep);
  if (kept.size() < values.size()) values = pick(values, kept);
}

/// Replaces each count by the sum of those before it, and returns the total.
std::size_t to_offsets(std::span<std::uint32_t> counts);

/// Adds to an integer that other threads add to, and returns its last value. Integers give one sum in any order.
template <class Integer>
Integer add_shared(Integer& sum, std::type_identity_t<Integer> amount) {
  return std::atomic_ref(sum).fetch_add(amount, std::memory_order_relaxed);
}

/// Lowers an integer that other threads lower to `value`, if it is above that.
template <class Integer>
void lower_shared(Integer& least, std::type_identity_t<Integer> value) {
  const std::atomic_ref shared(least);
  Integer known = shared.load(std::memory_order_relaxed);
  while (known > value && !shared.compare_exchange_weak(known, value, std::memory_order_relaxed)) continue;
}

/// Sets every element, in parallel.
void fill(std::span<float> values, float value);

/// Copies between arrays of one size, in parallel.
void copy(std::span<const float> from, std::span<float> to);

}  // namespace drape
