#include "cloud/neighbours.h"

#include <tbb/task_arena.h>
#include <bit>
#include <cmath>
#include <limits>

#include "cloud/box_search.h"

namespace drape {
namespace {

constexpr double kNoBound = std::numeric_limits<double>::max();

/// The last query's neighbours tell how far the next one's will reach. A search looks this many times as far, in
/// squared distance: first as far as chance mostly goes, and then past a change of density.
constexpr std::array kGuessedReaches{1.5, 5.0};

}  // namespace

struct NeighbourIndex::Tree : BoxTree {
  using BoxTree::BoxTree;
};

NeighbourIndex::NeighbourIndex(std::span<const Vec3d> points) : tree_(std::make_unique<Tree>(points)) {}

NeighbourIndex::~NeighbourIndex() = default;

std::span<const Vec3d> NeighbourIndex::points() const { return tree_->points; }

void NeighbourIndex::find(const Vec3d& query, std::size_t count, Nearest& nearest) const {
  count = std::min(count, tree_->points.size());
  std::vector<double>& distances = nearest.squared_distances;
  const double last = count > 1 && distances.size() == count ? distances.back() : kNoBound;
  nearest.indices.resize(count);
  distances.resize(count);
  const auto search = [&](double bound) {
    return search_tree(*tree_, query, count, bound, nearest.indices.data(), distances.data());
  };
  for (const double factor : kGuessedReaches) {
    if (last < kNoBound / factor && search(factor * last) == count) return;
  }
  distances.resize(search(kNoBound));
  nearest.indices.resize(distances.size());
}

std::uint32_t NeighbourIndex::nearest(const Vec3d& query) const {
  std::uint32_t index = 0;
  double distance2 = 0;
  search_tree(*tree_, query, 1, kNoBound, &index, &distance2);
  return index;
}

const NeighbourIndex& ThinnedIndices::every(std::size_t stride) {
  if (stride == 1) return whole_;
  Thinned& level = levels_.at(std::countr_zero(stride));
  const auto build = [&] {
    const std::span<const Vec3d> all = whole_.points();
    level.points =
        parallel_map((all.size() + stride - 1) / stride, kPointGrain, [&](std::size_t i) { return all[i * stride]; });
    level.index = std::make_unique<NeighbourIndex>(level.points);
  };
  // While it builds, this thread must not take up a task that waits for the same tree.
  std::call_once(level.built, [&] { tbb::this_task_arena::isolate(build); });
  return *level.index;
}

Array<double> NeighbourIndex::distances_from(std::span<const Vec3d> queries) const {
  return parallel_map(queries.size(), 256, [&](std::size_t i) {
    std::uint32_t index = 0;
    double distance2 = HUGE_VAL;
    search_tree(*tree_, queries[i], 1, kNoBound, &index, &distance2);
    return std::sqrt(distance2);
  });
}

}  // namespace drape
