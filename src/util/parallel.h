// Parallel loops whose results do not depend on the number of threads. TBB stays behind this header.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <numeric>
#include <optional>
#include <vector>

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

/// The sum of `term(i)` over [0, count). Each block of `grain` terms is summed in order, and then the blocks are, so
/// the rounding is the same however the blocks are scheduled.
template <class Term>
double parallel_sum(std::size_t count, std::size_t grain, const Term& term) {
  std::vector<double> blocks((count + grain - 1) / grain);
  parallel_for(blocks.size(), 1, [&](std::size_t block) {
    double sum = 0;
    for (std::size_t i = block * grain; i < std::min(count, (block + 1) * grain); ++i) sum += term(i);
    blocks[block] = sum;
  });
  return std::accumulate(blocks.begin(), blocks.end(), 0.0);
}

/// Runs two jobs, side by side if there are threads for it.
template <class First, class Second>
void parallel_both(const First& first, const Second& second) {
  parallel_for(2, 1, [&](std::size_t job) { job == 0 ? first() : second(); });
}

/// The vector whose element i is `function(i)`. The element type is not `bool`.
template <class Function>
auto parallel_map(std::size_t count, std::size_t grain, const Function& function) {
  std::vector<decltype(function(count))> result(count);
  parallel_for(count, grain, [&](std::size_t i) { result[i] = function(i); });
  return result;
}

}  // namespace drape
