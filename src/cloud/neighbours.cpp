#include "cloud/neighbours.h"

#include <tbb/task_arena.h>
#include <bit>
#include <cmath>
#include <limits>
#include <nanoflann.hpp>

#include "cloud/distinct.h"
#include "util/groups.h"

namespace drape {
namespace {

/// The interface through which nanoflann reads some of the points.
struct Source {
  std::span<const Vec3d> points;
  std::span<const std::uint32_t> members;

  std::size_t kdtree_get_point_count() const { return members.size(); }
  double kdtree_get_pt(std::uint32_t i, std::size_t axis) const { return points[members[i]].data()[axis]; }
  template <class Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }
};

/// The most points in a leaf of a tree.
constexpr std::size_t kBucketSize = 24;

/// Space is first cut into cells of about this many points, whose trees are built side by side and in the cache.
constexpr std::size_t kCellSize = 8192;

/// The cuts between cells are placed from this many points for each.
constexpr std::size_t kSamplesPerCell = 16;

struct CellTree {
  explicit CellTree(const Source& of) : source(of), index(3, source, {kBucketSize}) {
    for (const std::uint32_t i : source.members) box.extend(source.points[i]);
  }

  Source source;
  Eigen::AlignedBox3d box;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Source>, Source, 3, std::uint32_t> index;
};

/// Gathers the nearest points over several cells, through the interface that nanoflann asks for.
class Found {
 public:
  Found(std::size_t count, std::uint32_t* indices, double* squared_distances) : set_(count) {
    set_.init(indices, squared_distances);
  }

  void enter(const CellTree& cell) { members_ = cell.source.members.data(); }
  std::size_t size() const { return set_.size(); }
  bool full() const { return set_.full(); }
  double worstDist() const { return set_.worstDist(); }  // NOLINT(readability-identifier-naming)
  bool addPoint(double distance2, std::uint32_t i) {     // NOLINT(readability-identifier-naming)
    return set_.addPoint(distance2, members_[i]);
  }
  void sort() {}  // Later releases of nanoflann end a search with it. The set is in order already.

 private:
  nanoflann::KNNResultSet<double, std::uint32_t> set_;
  const std::uint32_t* members_ = nullptr;
};

/// A plane across an axis.
struct Cut {
  int axis = 0;
  double at = 0;

  std::size_t side_of(const Vec3d& point) const { return point[axis] < at ? 0 : 1; }
};

/// Cuts that halve a sample of the points down to `cells`, a power of two. Node i has children 2 i and 2 i + 1.
std::vector<Cut> choose_cuts(std::span<const Vec3d> points, std::size_t cells) {
  std::vector<Cut> cuts(cells);
  const std::size_t count = cells > 1 ? cells * kSamplesPerCell : 0;
  Array<Vec3d> sample =
      parallel_map(count, kPointGrain, [&](std::size_t i) { return points[i * points.size() / count]; });
  for (std::size_t node = 1; node < cells; ++node) {
    const std::size_t size = count / std::bit_floor(node);
    Vec3d* first = &sample[(node - std::bit_floor(node)) * size];
    Cut& cut = cuts[node];
    bounding_box({first, size}).sizes().maxCoeff(&cut.axis);
    std::nth_element(first, first + size / 2, first + size,
                     [&](const Vec3d& a, const Vec3d& b) { return a[cut.axis] < b[cut.axis]; });
    cut.at = first[size / 2][cut.axis];
  }
  return cuts;
}

}  // namespace

struct NeighbourIndex::Tree {
  explicit Tree(std::span<const Vec3d> all)
      : points(all), cuts(choose_cuts(all, std::bit_ceil(all.size() / kCellSize))) {
    const Array<std::uint32_t> homes = parallel_map(points.size(), kPointGrain, [&](std::size_t i) {
      std::size_t node = 1;
      while (node < cuts.size()) node = 2 * node + cuts[node].side_of(points[i]);
      return static_cast<std::uint32_t>(node - cuts.size());
    });
    members = group_by(
        points.size(), cuts.size(), [&](std::size_t i) { return homes[i]; },
        [](std::size_t i) { return static_cast<std::uint32_t>(i); });
    cells = parallel_map(cuts.size(), 1, [&](std::size_t cell) {
      return std::make_unique<CellTree>(Source{points, members[cell]});
    });
  }

  // NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the number of cells.
  void search(std::size_t node, const Vec3d& query, Found& found) const {
    if (node >= cuts.size()) {
      const CellTree& cell = *cells[node - cuts.size()];
      if (cell.box.isEmpty() || !(cell.box.squaredExteriorDistance(query) < found.worstDist())) return;
      found.enter(cell);
      cell.index.findNeighbors(found, query.data(), {});
      return;
    }
    const std::size_t side = cuts[node].side_of(query);
    search(2 * node + side, query, found);
    const double gap = query[cuts[node].axis] - cuts[node].at;
    if (gap * gap < found.worstDist()) search(2 * node + 1 - side, query, found);
  }

  std::span<const Vec3d> points;
  std::vector<Cut> cuts;
  Groups<std::uint32_t> members;
  Array<std::unique_ptr<CellTree>> cells;
};

NeighbourIndex::NeighbourIndex(std::span<const Vec3d> points) : tree_(std::make_unique<Tree>(points)) {}

NeighbourIndex::~NeighbourIndex() = default;

std::span<const Vec3d> NeighbourIndex::points() const { return tree_->points; }

void NeighbourIndex::find(const Vec3d& query, std::size_t count, Nearest& nearest) const {
  nearest.indices.resize(count);
  nearest.squared_distances.resize(count);
  Found found(count, nearest.indices.data(), nearest.squared_distances.data());
  tree_->search(1, query, found);
  nearest.indices.resize(found.size());
  nearest.squared_distances.resize(found.size());
}

std::uint32_t NeighbourIndex::nearest(const Vec3d& query) const {
  std::uint32_t index = 0;
  double distance2 = 0;
  Found found(1, &index, &distance2);
  tree_->search(1, query, found);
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
    double distance2 = 0;
    Found found(1, &index, &distance2);
    tree_->search(1, queries[i], found);
    return found.full() ? std::sqrt(distance2) : std::numeric_limits<double>::infinity();
  });
}

}  // namespace drape
