// The edges of any triangles, each with all that meet along it.
#pragma once

#include <algorithm>

#include "mesh/buckets.h"
#include "util/parallel.h"

namespace drape {

class Edges {
 public:
  /// A triangle's use of an edge.
  struct Side {
    std::uint32_t low;
    std::uint32_t high;
    std::uint32_t triangle;
    int flow;  ///< 1 if the triangle runs from `low` to `high`, and otherwise -1.
  };

  explicit Edges(const Mesh& mesh) : sides_(3 * mesh.triangles.size()) {
    const auto side = [&](std::uint32_t index) {
      const std::uint32_t from = mesh.triangles[index / 3][index % 3];
      const std::uint32_t to = mesh.triangles[index / 3][(index + 1) % 3];
      return Side{std::min(from, to), std::max(from, to), index / 3, from < to ? 1 : -1};
    };
    const Buckets by_low(mesh.vertices.size(), [&](const auto& add) {
      for (std::uint32_t index = 0; index < sides_.size(); ++index) add(side(index).low, index);
    });
    parallel_for(mesh.vertices.size(), kPointGrain, [&](std::size_t low) {
      Side* const first = sides_.data() + (by_low[low].data() - by_low[0].data());
      std::sort(first, std::ranges::transform(by_low[low], first, side).out, [](const Side& a, const Side& b) {
        return std::pair(a.high, a.triangle) < std::pair(b.high, b.triangle);
      });
    });
    starts_ = parallel_select(sides_.size() + 1, [&](std::size_t i) {
      return i == 0 || i == sides_.size() || sides_[i].low != sides_[i - 1].low || sides_[i].high != sides_[i - 1].high;
    });
  }

  std::size_t size() const { return starts_.size() - 1; }

  std::span<const Side> operator[](std::size_t edge) const {
    return {sides_.data() + starts_[edge], sides_.data() + starts_[edge + 1]};
  }

 private:
  Array<Side> sides_;
  Array<std::uint32_t> starts_;
};

}  // namespace drape
