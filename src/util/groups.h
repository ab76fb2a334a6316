// A parallel counting sort.
#pragma once

#include <utility>

#include "util/parallel.h"

namespace drape {

/// Items sorted by the number of their group, and within a group as they were.
template <class Item>
struct Groups {
  Array<Item> items;
  Array<std::uint32_t> starts;  ///< Of each group, and then the number of items.

  std::span<Item> operator[](std::size_t group) {
    return {items.data() + starts[group], items.data() + starts[group + 1]};
  }
};

/// Groups `item(i)` for i in [0, count) by `group_of(i)`, which is below `group_count` and is asked twice.
template <class GroupOf, class MakeItem>
auto group_by(std::size_t count, std::size_t group_count, const GroupOf& group_of, const MakeItem& item) {
  constexpr std::size_t kLeastBlock = 32768;
  constexpr std::size_t kMostBlocks = 64;
  const std::size_t block_size = std::max(kLeastBlock, count / kMostBlocks + 1);
  // For each block and group, a count and then the place of the next item within the group.
  auto places = map_blocks(count, block_size, [&](std::size_t begin, std::size_t end) {
    std::vector<std::uint32_t> counts(group_count);
    for (std::size_t i = begin; i < end; ++i) ++counts[group_of(i)];
    return counts;
  });
  Groups<decltype(item(count))> groups{{}, Array<std::uint32_t>(group_count + 1, 0)};
  parallel_for(group_count, kPointGrain, [&](std::size_t group) {
    std::uint32_t sum = 0;
    for (std::vector<std::uint32_t>& block : places) sum += std::exchange(block[group], sum);
    groups.starts[group] = sum;
  });
  groups.items.resize(to_offsets(groups.starts));
  parallel_for(places.size(), 1, [&](std::size_t block) {
    for (std::size_t i = block * block_size; i < std::min(count, (block + 1) * block_size); ++i) {
      const std::size_t group = group_of(i);
      groups.items[groups.starts[group] + places[block][group]++] = item(i);
    }
  });
  return groups;
}

}  // namespace drape
