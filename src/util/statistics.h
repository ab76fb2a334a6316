// Order statistics.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace drape {

/// The value that `share` of `values` do not exceed. `values` is not empty.
template <class T>
T quantile(std::vector<T> values, double share) {
  const auto nth = values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

template <class T>
T median(std::vector<T> values) {
  return quantile(std::move(values), 0.5);
}

}  // namespace drape
