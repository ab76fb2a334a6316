#include "mesh/distance.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "util/parallel.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// How many times `direction` a ray runs to a triangle, after Möller and Trumbore (1997). Infinite if it misses.
double ray_length(const Vec3d& start, const Vec3d& direction, const std::array<Vec3d, 3>& corners) {
  const Vec3d first = corners[1] - corners[0];
  const Vec3d second = corners[2] - corners[0];
  const Vec3d offset = start - corners[0];
  const Vec3d across = direction.cross(second);
  const Vec3d up = offset.cross(first);
  const Vec3d solved = Vec3d(offset.dot(across), direction.dot(up), second.dot(up)) / first.dot(across);
  return solved[0] >= 0 && solved[1] >= 0 && solved[0] + solved[1] <= 1 && solved[2] > 0 ? solved[2] : HUGE_VAL;
}

}  // namespace

Vec3d nearest_on(const std::array<Vec3d, 3>& corners, const Vec3d& point) {
  const Vec3d normal = area_vector_of(corners);
  Foot on_edges;
  for (int i = 0; i < 3; ++i) {
    const Vec3d edge = corners[(i + 1) % 3] - corners[i];
    const Vec3d offset = point - corners[i];
    if (edge.cross(offset).dot(normal) > 0) continue;  // The point is on the triangle's side of this edge.
    const double along = edge.isZero(0) ? 0 : std::clamp(offset.dot(edge) / edge.squaredNorm(), 0.0, 1.0);
    if (const double squared = (offset - along * edge).squaredNorm(); squared <= on_edges.squared_distance)
      on_edges = {0, corners[i] + along * edge, squared};
  }
  if (on_edges.squared_distance < HUGE_VAL) return on_edges.place;
  return point - (point - corners[0]).dot(normal) / normal.squaredNorm() * normal;
}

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
void MeshDistance::search(std::size_t node, std::size_t begin, std::size_t end, const Vec3d& point, Foot& best) const {
  if (end - begin <= kBucket) {
    for (std::size_t i = begin; i < end; ++i) {
      const Vec3d place = nearest_on(corners(order_[i]), point);
      if (const double squared = (place - point).squaredNorm(); squared < best.squared_distance)
        best = {order_[i], place, squared};
    }
    return;
  }
  const std::array<std::size_t, 3> cuts = {begin, std::midpoint(begin, end), end};
  const std::array gaps = {boxes_[2 * node].squaredExteriorDistance(point),
                           boxes_[2 * node + 1].squaredExteriorDistance(point)};
  const std::size_t nearer = gaps[1] < gaps[0] ? 1 : 0;
  for (const std::size_t half : {nearer, 1 - nearer}) {
    if (gaps[half] < best.squared_distance) search(2 * node + half, cuts[half], cuts[half + 1], point, best);
  }
}

Foot MeshDistance::foot_of(const Vec3d& point) const {
  Foot best;
  search(1, 0, order_.size(), point, best);
  return best;
}

bool MeshDistance::is_near(const Vec3d& point, double reach) const {
  bool found = false;
  walk([&](std::size_t /*node*/,
           const Eigen::AlignedBox3d& box) { return !found && box.squaredExteriorDistance(point) <= reach * reach; },
       [&](std::size_t /*node*/, std::uint32_t triangle) {
         found = found || (nearest_on(corners(triangle), point) - point).norm() <= reach;
       });
  return found;
}

double MeshDistance::hit(const Vec3d& start, const Vec3d& direction, std::uint32_t own, bool any_will_do) const {
  const Eigen::Array3d inverse = direction.array().inverse();
  double least = HUGE_VAL;
  const auto meets = [&](std::size_t /*node*/, const Eigen::AlignedBox3d& box) {
    if (any_will_do && least < HUGE_VAL) return false;
    const Eigen::Array3d low = (box.min() - start).array() * inverse;
    const Eigen::Array3d high = (box.max() - start).array() * inverse;
    return !(std::max(0.0, low.min(high).maxCoeff()) > std::min(least, low.max(high).minCoeff()));
  };
  walk(meets, [&](std::size_t /*node*/, std::uint32_t triangle) {
    if (triangle != own) least = std::min(least, ray_length(start, direction, corners(triangle)));
  });
  return least;
}

void MeshDistance::find_near(const Eigen::AlignedBox3d& box, std::vector<std::uint32_t>& found) const {
  found.clear();
  walk([&](std::size_t /*node*/, const Eigen::AlignedBox3d& own) { return own.intersects(box); },
       [&](std::size_t /*node*/, std::uint32_t triangle) { found.push_back(triangle); });
}

double area_of(const Mesh& mesh) {
  return parallel_sum(mesh.triangles.size(), kPointGrain, [&](std::size_t i) {
    return area_vector_of(corners_of(mesh.vertices, mesh.triangles[i])).norm() / 2;
  });
}

Array<Vec3d> vertices_of(const Mesh& mesh) {
  return parallel_map(mesh.vertices.size(), kPointGrain, [&](std::size_t v) { return Vec3d(mesh.vertices[v].data()); });
}

Array<Foot> sample_faces(const Mesh& mesh, std::size_t count) {
  const auto area_of = [&](std::size_t i) {
    return area_vector_of(corners_of(mesh.vertices, mesh.triangles[i])).norm();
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
    return Foot{static_cast<std::uint32_t>(triangle),
                u + v < 1 ? Vec3d(a + u * (b - a) + v * (c - a)) : Vec3d(a + (1 - u) * (b - a) + (1 - v) * (c - a)), 0};
  });
}

Array<Vec3d> sample_mesh(const Mesh& mesh, std::size_t count) {
  const Array<Foot> samples = sample_faces(mesh, count);
  return parallel_map(count, kPointGrain, [&](std::size_t i) { return samples[i].place; });
}

Distances order_statistics(std::span<const double> distances) {
  return {.median = median(distances), .p95 = quantile(distances, 0.95), .max = std::ranges::max(distances)};
}

}  // namespace drape
