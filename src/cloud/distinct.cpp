#include "cloud/distinct.h"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>

#include "band/frame.h"
#include "drape/errors.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// Equal points are told apart by how they were seen, so that the one that stays does not depend on their order.
bool comes_before(const DistinctPoints& cloud, std::uint32_t a, std::uint32_t b) {
  if (cloud.points[a] != cloud.points[b] || cloud.sights.empty())
    return std::ranges::lexicographical_compare(cloud.points[a], cloud.points[b]);
  const auto key = [&](const Sight& sight) {
    return std::tuple(-sight.station, sight.normal.x(), sight.normal.y(), sight.normal.z());
  };
  return key(cloud.sights[a]) < key(cloud.sights[b]);
}

}  // namespace

Octree::Octree(std::span<const Vec3d> points) {
  const Box box = bounding_box(points);
  // Halving first keeps the extent finite, whatever the coordinates are.
  const double extent = std::max((box.max() / 2 - box.min() / 2).maxCoeff(), std::numeric_limits<double>::min());
  edge = extent / (kMortonCells - 1) * 2;
  cells = parallel_map(points.size(), kPointGrain, [&](std::size_t i) {
    return Coord(((points[i] / 2 - box.min() / 2) / extent * (kMortonCells - 1)).cast<int>());
  });
}

void DistinctPoints::keep(std::span<const std::uint32_t> chosen) {
  points = pick(points, chosen);
  if (!sights.empty()) sights = pick(sights, chosen);
}

void thin_out(DistinctPoints& distinct, std::size_t stride) {
  if (stride > 1)
    distinct.keep(parallel_select(distinct.points.size(), [&](std::size_t i) { return i % stride == 0; }));
}

Array<std::uint32_t> z_order(std::span<const Vec3d> points) {
  return points.empty() ? Array<std::uint32_t>() : morton_order(Octree(points).cells);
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

Array<Sight> sights_of(std::size_t count, std::span<const float> normals, std::span<const Station> stations,
                       std::vector<Vec3d>& positions) {
  if (normals.empty() && stations.empty()) return {};
  Array<Sight> sights = parallel_map(count, kPointGrain, [&](std::size_t i) {
    const Vec3f normal = normals.empty() ? Vec3f::Zero() : Vec3f(&normals[3 * i]);
    return std::isnormal(normal.squaredNorm()) ? Sight{normal.normalized()} : Sight();
  });
  std::map<Point, std::int32_t> numbers;
  for (const Vec3d& position : positions) numbers.emplace(to_external(position, 3), numbers.size());
  for (const Station& station : stations) {
    const auto [number, is_new] = numbers.emplace(station.position, numbers.size());
    if (is_new) positions.emplace_back(station.position.data());
    for (Sight& sight : std::span(sights).subspan(station.first, station.count)) sight.station = number->second;
  }
  return sights;
}

DistinctPoints distinct_points(std::span<const Point> points, int dimensions, Array<Sight> sights) {
  constexpr std::size_t kMostPoints = 2'000'000'000;  // Points are numbered with 32 bits.
  if (points.size() > kMostPoints) {
    throw ReconstructionError(fmt::format("too many points: {}, and the limit is {}", points.size(), kMostPoints));
  }
  DistinctPoints cloud{.points = parallel_map(points.size(), kPointGrain,
                                              [&](std::size_t i) { return to_internal(points[i], dimensions); }),
                       .sights = std::move(sights)};
  const Array<std::uint32_t> finite = parallel_select(points.size(), [&](std::size_t i) {
    return dimensions == 2 ? cloud.points[i].allFinite() : is_measured(cloud.points[i]);
  });
  cloud.non_finite = points.size() - finite.size();
  if (cloud.non_finite > 0) cloud.keep(finite);
  if (finite.empty()) return cloud;

  // Equal points share a cell. Sorting each cell's few points brings them together.
  Array<Coord> cells = Octree(cloud.points).cells;
  Array<std::uint32_t> order = morton_order(cells);
  cells = pick(cells, order);
  parallel_for(cells.size(), kPointGrain, [&](std::size_t begin) {
    if (begin > 0 && cells[begin - 1] == cells[begin]) return;
    std::size_t end = begin + 1;
    while (end < cells.size() && cells[end] == cells[begin]) ++end;
    if (end - begin > 1)
      std::sort(order.data() + begin, order.data() + end,
                [&](std::uint32_t a, std::uint32_t b) { return comes_before(cloud, a, b); });
  });
  keep_if(order, [&](std::size_t i) {
    return i == 0 || cells[i] != cells[i - 1] || cloud.points[order[i]] != cloud.points[order[i - 1]];
  });
  cloud.duplicate = finite.size() - order.size();
  cloud.keep(order);
  return cloud;
}

}  // namespace drape
