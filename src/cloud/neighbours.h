// Nearest-neighbour queries on a cloud.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "util/array.h"
#include "util/vectors.h"

namespace drape {

/// The answer to a query, nearest first. Reusing one saves its allocations.
struct Nearest {
  std::vector<std::uint32_t> indices;
  std::vector<double> squared_distances;
};

/// A k-d tree that views its points. Queries may run on many threads at once.
class NeighbourIndex {
 public:
  explicit NeighbourIndex(std::span<const Vec3d> points);
  ~NeighbourIndex();

  std::span<const Vec3d> points() const;

  /// Finds the `count` points nearest to `query`, or all that lie at a finite distance if they are fewer.
  void find(const Vec3d& query, std::size_t count, Nearest& nearest) const;

  /// The distance from each query to its nearest point.
  Array<double> distances_from(std::span<const Vec3d> queries) const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace drape
