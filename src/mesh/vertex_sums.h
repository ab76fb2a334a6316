// Sums at the vertices of a mesh, over its faces, in parallel.
#pragma once

#include <array>

#include "util/parallel.h"

namespace drape {

/// One block's way to integers that other threads add to. An atomic addition is slow, and faces that follow each other
/// mostly have vertices that do. So those near the block's first are added up here, and passed on once.
template <class Integer>
class VertexSums {
 public:
  /// A block has about this many vertices of its own.
  static constexpr std::uint32_t kBlockVertices = 2048;

  VertexSums(std::span<Integer> sums, std::uint32_t first)
      : sums_(sums), low_(first - std::min(first, kBlockVertices * 3 / 4)) {}
  VertexSums(const VertexSums&) = delete;
  VertexSums& operator=(const VertexSums&) = delete;

  ~VertexSums() {
    for (std::size_t i = 0; i < near_.size(); ++i) {
      if (near_[i] != 0) add_shared(sums_[low_ + i], near_[i]);
    }
  }

  void add(std::uint32_t vertex, Integer amount) {
    if (vertex - low_ < near_.size()) {
      near_[vertex - low_] += amount;
    } else {
      add_shared(sums_[vertex], amount);
    }
  }

 private:
  std::span<Integer> sums_;
  std::uint32_t low_;
  std::array<Integer, std::size_t{2} * kBlockVertices> near_{};
};

/// For each of `vertices`, the sum of what `add_block(begin, end, sums)` adds over all blocks of [0, `faces`). There
/// are about `faces_each` to a vertex, and `vertex_of(face)` is any corner of one.
template <class Integer, class VertexOf, class AddBlock>
Array<Integer> sum_at_vertices(std::size_t vertices, std::size_t faces, std::size_t faces_each,
                               const VertexOf& vertex_of, const AddBlock& add_block) {
  Array<Integer> sums = filled(vertices, Integer{0});
  const std::size_t size = faces_each * VertexSums<Integer>::kBlockVertices;
  parallel_for((faces + size - 1) / size, 1, [&](std::size_t block) {
    VertexSums<Integer> own(sums, vertex_of(block * size));
    add_block(block * size, std::min(faces, (block + 1) * size), own);
  });
  return sums;
}

}  // namespace drape
