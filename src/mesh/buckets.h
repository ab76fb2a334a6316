// Numbered items sorted into numbered groups, such as the triangles around each vertex.
#pragma once

#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "drape/geometry.h"

namespace drape {

/// In place of the number of an item, a group, a vertex or a triangle.
inline constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();

class Buckets {
 public:
  /// `list(add)` calls `add(group, item)` for each member of each of `count` groups. It is run twice.
  template <typename List>
  Buckets(std::size_t count, const List& list) : starts_(count + 2) {
    list([&](std::size_t group, std::uint32_t /*item*/) { ++starts_[group + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    items_.resize(starts_.back());
    list([&](std::size_t group, std::uint32_t item) { items_[starts_[group + 1]++] = item; });
  }

  /// In the order in which they were listed.
  std::span<const std::uint32_t> operator[](std::size_t group) const {
    return {items_.data() + starts_[group], items_.data() + starts_[group + 1]};
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<std::uint32_t> items_;
};

/// Puts item i in the group `keys[i]`, unless that is `kNone`.
inline Buckets bucket_by(std::span<const std::uint32_t> keys, std::size_t count) {
  return {count, [&](const auto& add) {
            for (std::uint32_t item = 0; item < keys.size(); ++item) {
              if (keys[item] != kNone) add(keys[item], item);
            }
          }};
}

/// The triangles around each vertex.
inline Buckets fans_of(std::span<const Triangle> triangles, std::size_t vertex_count) {
  return {vertex_count, [&](const auto& add) {
            for (std::uint32_t index = 0; index < triangles.size(); ++index) {
              for (const std::uint32_t corner : triangles[index]) add(corner, index);
            }
          }};
}

/// The other two corners of a triangle that has `vertex`, counter-clockwise from it.
inline std::array<std::uint32_t, 2> far_side(const Triangle& triangle, std::uint32_t vertex) {
  const auto [a, b, c] = triangle;
  return vertex == a ? std::array{b, c} : vertex == b ? std::array{c, a} : std::array{a, b};
}

}  // namespace drape
