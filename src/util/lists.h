// Short lists, such as those that parallel loops gather.
#pragma once

#include <algorithm>
#include <vector>

namespace drape {

/// The items of all `parts`, in order.
template <class Parts>
typename Parts::value_type concatenated(const Parts& parts) {
  typename Parts::value_type all;
  for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

/// Sorts `items` and drops the repeats.
template <class Items>
void make_distinct(Items& items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

}  // namespace drape
