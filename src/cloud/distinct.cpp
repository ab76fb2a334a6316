#include "cloud/distinct.h"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "band/frame.h"
#include "drape/errors.h"
#include "util/parallel.h"

namespace drape {
namespace {

Array<Coord> cells_of(std::span<const Vec3d> points, const Eigen::AlignedBox3d& box) {
  // Halving first keeps the extent finite, whatever the coordinates are.
  const double extent = std::max((box.max() / 2 - box.min() / 2).maxCoeff(), std::numeric_limits<double>::min());
  return parallel_map(points.size(), kPointGrain, [&](std::size_t i) {
    return Coord(((points[i] / 2 - box.min() / 2) / extent * (kMortonCells - 1)).cast<int>());
  });
}

}  // namespace

void thin_out(DistinctPoints& distinct, std::size_t stride) {
  if (stride > 1) keep_if(distinct.points, [&](std::size_t i) { return i % stride == 0; });
}

Array<std::uint32_t> z_order(std::span<const Vec3d> points) {
  return points.empty() ? Array<std::uint32_t>() : morton_order(cells_of(points, bounding_box(points)));
}

Eigen::AlignedBox3d bounding_box(std::span<const Vec3d> points) {
  const auto box_of = [&](std::size_t begin, std::size_t end) {
    Eigen::AlignedBox3d part;
    for (std::size_t i = begin; i < end; ++i) part.extend(points[i]);
    return part;
  };
  Eigen::AlignedBox3d box;
  for (const Eigen::AlignedBox3d& part : map_blocks(points.size(), 8 * kPointGrain, box_of)) box.extend(part);
  return box;
}

DistinctPoints distinct_points(std::span<const Point> points, int dimensions) {
  constexpr std::size_t kMostPoints = 2'000'000'000;  // Points are numbered with 32 bits.
  if (points.size() > kMostPoints) {
    throw ReconstructionError(fmt::format("too many points: {}, and the limit is {}", points.size(), kMostPoints));
  }
  Array<Vec3d> finite =
      parallel_map(points.size(), kPointGrain, [&](std::size_t i) { return to_internal(points[i], dimensions); });
  keep_if(finite, [&](std::size_t i) { return finite[i].allFinite(); });
  DistinctPoints result{.points = {}, .non_finite = points.size() - finite.size()};
  if (finite.empty()) return result;

  const Eigen::AlignedBox3d box = bounding_box(finite);
  Array<Vec3d>& sorted = result.points = pick(finite, morton_order(cells_of(finite, box)));

  // Equal points share a cell. Sorting each cell's few points brings them together.
  const Array<Coord> cells = cells_of(sorted, box);
  const auto before = [](const Vec3d& a, const Vec3d& b) { return std::ranges::lexicographical_compare(a, b); };
  parallel_for(cells.size(), kPointGrain, [&](std::size_t begin) {
    if (begin > 0 && cells[begin - 1] == cells[begin]) return;
    std::size_t end = begin + 1;
    while (end < cells.size() && cells[end] == cells[begin]) ++end;
    if (end - begin > 1) std::sort(sorted.data() + begin, sorted.data() + end, before);
  });
  keep_if(sorted, [&](std::size_t i) { return i == 0 || sorted[i] != sorted[i - 1]; });
  result.duplicate = finite.size() - sorted.size();
  return result;
}

}  // namespace drape
