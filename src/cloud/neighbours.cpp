#include "cloud/neighbours.h"

#include <cmath>
#include <limits>
#include <nanoflann.hpp>

#include "util/parallel.h"

namespace drape {
namespace {

/// The interface through which nanoflann reads points.
struct Source {
  std::span<const Vec3d> points;

  std::size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(std::uint32_t i, std::size_t axis) const { return points[i].data()[axis]; }
  template <class Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }
};

constexpr std::size_t kBucketSize = 24;

}  // namespace

struct NeighbourIndex::Tree {
  explicit Tree(std::span<const Vec3d> points) : source{points}, index(3, source, {kBucketSize}) {}

  Source source;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Source>, Source, 3, std::uint32_t> index;
};

NeighbourIndex::NeighbourIndex(std::span<const Vec3d> points) : tree_(std::make_unique<Tree>(points)) {}

NeighbourIndex::~NeighbourIndex() = default;

std::span<const Vec3d> NeighbourIndex::points() const { return tree_->source.points; }

void NeighbourIndex::find(const Vec3d& query, std::size_t count, Nearest& nearest) const {
  nearest.indices.resize(count);
  nearest.squared_distances.resize(count);
  const std::size_t found =
      tree_->index.knnSearch(query.data(), count, nearest.indices.data(), nearest.squared_distances.data());
  nearest.indices.resize(found);
  nearest.squared_distances.resize(found);
}

std::vector<double> NeighbourIndex::distances_from(std::span<const Vec3d> queries) const {
  return parallel_map(queries.size(), 256, [&](std::size_t i) {
    std::uint32_t index = 0;
    double distance2 = 0;
    const bool found = tree_->index.knnSearch(queries[i].data(), 1, &index, &distance2) == 1;
    return found ? std::sqrt(distance2) : std::numeric_limits<double>::infinity();
  });
}

}  // namespace drape
