// Nearest-neighbour queries on a cloud.
#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "util/array.h"
#include "util/parallel.h"
#include "util/vectors.h"

namespace drape {

/// The answer to a query, nearest first, and by index where points are equally near. Reusing one for a query nearby
/// saves its allocations and shortens the search.
struct Nearest {
  std::vector<std::uint32_t> indices;
  std::vector<double> squared_distances;
};

/// A tree that views its points. Queries may run on many threads at once.
class NeighbourIndex {
 public:
  explicit NeighbourIndex(std::span<const Vec3d> points);
  ~NeighbourIndex();

  std::span<const Vec3d> points() const;

  /// Finds the `count` points nearest to `query`, or all that lie at a finite distance if they are fewer.
  void find(const Vec3d& query, std::size_t count, Nearest& nearest) const;

  /// The nearest point, of which there is one at a finite distance.
  std::uint32_t nearest(const Vec3d& query) const;

  /// The distance from each query to its nearest point.
  Array<double> distances_from(std::span<const Vec3d> queries) const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

/// Calls `body(i, nearest)` for each i in [0, count), in parallel, with an answer to reuse.
template <class Body>
void for_each_query(std::size_t count, const Body& body) {
  parallel_ranges(count, 64, [&](std::size_t begin, std::size_t end) {
    Nearest nearest;
    for (std::size_t i = begin; i < end; ++i) body(i, nearest);
  });
}

/// Trees over every 4th, 16th, 64th... point of a cloud in Z order, in which a few neighbours stand for many. Each is
/// built when it is first asked for, by any thread.
class ThinnedIndices {
 public:
  /// Views `whole`.
  explicit ThinnedIndices(const NeighbourIndex& whole) : whole_(whole) {}

  /// `stride` is a power of two below 2^16.
  const NeighbourIndex& every(std::size_t stride);

 private:
  struct Thinned {
    std::once_flag built;
    Array<Vec3d> points;
    std::unique_ptr<NeighbourIndex> index;
  };

  const NeighbourIndex& whole_;
  std::array<Thinned, 16> levels_;
};

}  // namespace drape
