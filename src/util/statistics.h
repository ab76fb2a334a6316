// Order statistics.
#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>

#include "util/parallel.h"

namespace drape {

/// The value that `share` of `values` do not exceed. `values` is not empty.
template <class Values>
auto quantile(const Values& values, double share) {
  using Value = std::iter_value_t<decltype(values.begin())>;
  const auto nth = [](Array<Value>& some, std::size_t rank) {
    std::nth_element(some.data(), some.data() + rank, some.data() + some.size());
    return some[rank];
  };
  const std::size_t count = values.size();
  const auto rank = static_cast<std::size_t>(share * static_cast<double>(count - 1));

  // Among many values, a sample brackets the answer, and only those in the bracket need ordering.
  constexpr std::size_t kSample = 4096;
  constexpr std::size_t kMargin = 128;
  if (count > 8 * kSample) {
    Array<Value> sample = parallel_map(kSample, kSample, [&](std::size_t i) { return values[i * count / kSample]; });
    const std::size_t middle = rank * kSample / count;
    const Value low = nth(sample, middle - std::min(middle, kMargin));
    const Value high = nth(sample, std::min(middle + kMargin, kSample - 1));
    const auto below =
        static_cast<std::size_t>(parallel_sum(count, kPointGrain, [&](std::size_t i) { return values[i] < low; }));
    Array<Value> between =
        pick(values, parallel_select(count, [&](std::size_t i) { return (values[i] >= low) & (values[i] <= high); }));
    if (rank >= below && rank < below + between.size()) return nth(between, rank - below);
  }
  Array<Value> all(values.begin(), values.end());
  return nth(all, rank);
}

template <class Values>
auto median(const Values& values) {
  return quantile(values, 0.5);
}

}  // namespace drape
