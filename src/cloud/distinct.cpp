#include "cloud/distinct.h"

#include <algorithm>
#include <limits>

#include "cloud/frame.h"
#include "cloud/morton.h"
#include "util/parallel.h"

namespace drape {

Eigen::AlignedBox3d bounding_box(std::span<const Vec3d> points) {
  Eigen::AlignedBox3d box;
  for (const Vec3d& point : points) box.extend(point);
  return box;
}

DistinctPoints distinct_points(std::span<const Point> points, int dimensions) {
  std::vector<Vec3d> finite;
  finite.reserve(points.size());
  for (const Point& point : points) {
    if (const Vec3d p = to_internal(point, dimensions); p.allFinite()) finite.push_back(p);
  }
  DistinctPoints result{.points = {}, .non_finite = points.size() - finite.size()};
  if (finite.empty()) return result;

  // Halving first keeps the extent finite, whatever the coordinates are.
  const Eigen::AlignedBox3d box = bounding_box(finite);
  const double extent = std::max((box.max() / 2 - box.min() / 2).maxCoeff(), std::numeric_limits<double>::min());
  const std::vector<Coord> cells = parallel_map(finite.size(), kPointGrain, [&](std::size_t i) {
    return Coord(((finite[i] / 2 - box.min() / 2) / extent * (kMortonCells - 1)).cast<int>());
  });
  const std::vector<std::uint32_t> order = morton_order(cells);
  std::vector<Vec3d>& sorted = result.points;
  sorted = parallel_map(order.size(), kPointGrain, [&](std::size_t i) { return finite[order[i]]; });

  // Equal points share a cell. Sorting each cell's few points brings them together.
  const auto before = [](const Vec3d& a, const Vec3d& b) { return std::ranges::lexicographical_compare(a, b); };
  for (std::size_t begin = 0, end = 1; begin < order.size(); begin = end++) {
    while (end < order.size() && cells[order[end]] == cells[order[begin]]) ++end;
    if (end - begin > 1) std::sort(sorted.data() + begin, sorted.data() + end, before);
  }
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  result.duplicate = finite.size() - sorted.size();
  return result;
}

}  // namespace drape
