#include "mesh/distance.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "util/parallel.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// The most triangles in a leaf of the tree.
constexpr std::size_t kBucket = 8;

double squared_distance(const Vec3d& point, const std::array<Vec3d, 3>& corners) {
  const Vec3d normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
  double to_edges = std::numeric_limits<double>::infinity();
  for (int i = 0; i < 3; ++i) {
    const Vec3d edge = corners[(i + 1) % 3] - corners[i];
    const Vec3d offset = point - corners[i];
    if (edge.cross(offset).dot(normal) > 0) continue;  // The point is on the triangle's side of this edge.
    const double along = edge.isZero(0) ? 0 : std::clamp(offset.dot(edge) / edge.squaredNorm(), 0.0, 1.0);
    to_edges = std::min(to_edges, (offset - along * edge).squaredNorm());
  }
  return std::isinf(to_edges) ? std::pow((point - corners[0]).dot(normal), 2) / normal.squaredNorm() : to_edges;
}

}  // namespace

MeshDistance::MeshDistance(std::span<const Point> vertices, std::span<const Triangle> triangles)
    : vertices_(vertices),
      triangles_(triangles),
      order_(triangles.size()),
      boxes_(2 * std::bit_ceil(triangles.size() / kBucket + 1)) {
  std::iota(order_.begin(), order_.end(), 0);
  Array<Vec3d> centres = parallel_map(order_.size(), kPointGrain, [&](std::size_t i) {
    const auto [a, b, c] = corners_of(vertices, triangles[i]);
    return Vec3d((a + b + c) / 3);
  });
  build(1, 0, order_.size(), centres);
}

// NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the triangle count.
void MeshDistance::build(std::size_t node, std::size_t begin, std::size_t end, Array<Vec3d>& centres) {
  if (end - begin <= kBucket) {
    for (std::size_t i = begin; i < end; ++i) {
      for (const Vec3d& corner : corners_of(vertices_, triangles_[order_[i]])) boxes_[node].extend(corner);
    }
    return;
  }
  Eigen::AlignedBox3d spread;
  for (std::size_t i = begin; i < end; i += (end - begin) / 64 + 1) spread.extend(centres[order_[i]]);
  int axis = 0;
  spread.sizes().maxCoeff(&axis);
  const std::array<std::size_t, 3> cuts = {begin, std::midpoint(begin, end), end};
  std::nth_element(order_.data() + begin, order_.data() + cuts[1], order_.data() + end,
                   [&](std::uint32_t a, std::uint32_t b) { return centres[a][axis] < centres[b][axis]; });
  parallel_for(2, end - begin > kPointGrain ? 1 : 2,
               [&](std::size_t half) { build(2 * node + half, cuts[half], cuts[half + 1], centres); });
  boxes_[node] = boxes_[2 * node].merged(boxes_[2 * node + 1]);
}

// NOLINTNEXTLINE(misc-no-recursion): as above.
void MeshDistance::search(std::size_t node, std::size_t begin, std::size_t end, const Vec3d& point,
                          double& best2) const {
  if (end - begin <= kBucket) {
    for (std::size_t i = begin; i < end; ++i)
      best2 = std::min(best2, squared_distance(point, corners_of(vertices_, triangles_[order_[i]])));
    return;
  }
  const std::array<std::size_t, 3> cuts = {begin, std::midpoint(begin, end), end};
  const std::array gaps = {boxes_[2 * node].squaredExteriorDistance(point),
                           boxes_[2 * node + 1].squaredExteriorDistance(point)};
  const std::size_t nearer = gaps[1] < gaps[0] ? 1 : 0;
  for (const std::size_t half : {nearer, 1 - nearer}) {
    if (gaps[half] < best2) search(2 * node + half, cuts[half], cuts[half + 1], point, best2);
  }
}

double MeshDistance::operator()(const Vec3d& point) const {
  double best2 = std::numeric_limits<double>::infinity();
  search(1, 0, order_.size(), point, best2);
  return std::sqrt(best2);
}

void MeshDistance::find_near(const Eigen::AlignedBox3d& box, std::vector<std::uint32_t>& found) const {
  found.clear();
  std::array<std::array<std::size_t, 3>, 64> stack;  // A node and its range. Each level adds one.
  stack[0] = {1, 0, order_.size()};
  for (std::size_t depth = 1; depth > 0;) {
    const auto [node, begin, end] = stack[--depth];
    if (!boxes_[node].intersects(box)) continue;
    if (end - begin <= kBucket) {
      found.insert(found.end(), order_.data() + begin, order_.data() + end);
    } else {
      stack[depth++] = {2 * node, begin, std::midpoint(begin, end)};
      stack[depth++] = {2 * node + 1, std::midpoint(begin, end), end};
    }
  }
}

Array<Vec3d> vertices_of(const Mesh& mesh) {
  return parallel_map(mesh.vertices.size(), kPointGrain, [&](std::size_t v) { return Vec3d(mesh.vertices[v].data()); });
}

Array<Vec3d> sample_mesh(const Mesh& mesh, std::size_t count) {
  const auto area_of = [&](std::size_t i) {
    const auto [a, b, c] = corners_of(mesh.vertices, mesh.triangles[i]);
    return (b - a).cross(c - a).norm();
  };
  constexpr std::size_t kBlock = 32;
  std::vector<double> ends = map_blocks(mesh.triangles.size(), kBlock, [&](std::size_t begin, std::size_t end) {
    double sum = 0;
    for (std::size_t i = begin; i < end; ++i) sum += area_of(i);
    return sum;
  });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  // Equal steps of area choose the triangle. Multiples of two irrational numbers choose the place in it.
  return parallel_map(count, 256, [&](std::size_t i) {
    const double n = static_cast<double>(i) + 0.5;
    const double wanted = ends.back() * n / static_cast<double>(count);
    const auto block = static_cast<std::size_t>(std::ranges::lower_bound(ends, wanted) - ends.begin());
    std::size_t triangle = std::min((block + 1) * kBlock, mesh.triangles.size()) - 1;
    for (double start = ends[block] - area_of(triangle); triangle > block * kBlock && start >= wanted;) {
      start -= area_of(--triangle);
    }
    const auto [a, b, c] = corners_of(mesh.vertices, mesh.triangles[triangle]);
    const double u = std::fmod(n * 0.7548776662466927, 1.0);
    const double v = std::fmod(n * 0.5698402909980532, 1.0);
    return u + v < 1 ? Vec3d(a + u * (b - a) + v * (c - a)) : Vec3d(a + (1 - u) * (b - a) + (1 - v) * (c - a));
  });
}

Distances order_statistics(std::span<const double> distances) {
  return {.median = median(distances), .p95 = quantile(distances, 0.95), .max = std::ranges::max(distances)};
}

}  // namespace drape
