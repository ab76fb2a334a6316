#include "paper/starts.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "band/tracking.h"
#include "drape/errors.h"

namespace drape::paper {
namespace {

/// The enclosing surface stays this many voxels from the points.
constexpr double kClearance = 4;

/// Adds the leaves that may hold a corner of a crossed cell, within the cube of `edge` leaves that starts at `low`.
void add_near_leaves(const std::function<double(const Vec3d&)>& distance, int dimensions, const Coord& low, int edge,
                     BandBuilder& leaves) {
  const double half = edge * (kLeafEdge / 2.0);
  Vec3d centre = (low.cast<double>() * kLeafEdge).array() + (half - 0.5);
  if (dimensions == 2) centre.x() = 0;
  if (std::abs(distance(centre)) > (half + 1) * std::sqrt(dimensions)) return;
  require_room_for_start(static_cast<double>(leaves.leaves().size()));
  if (edge == 1) return leaves.add_leaf(low);
  for (int corner = 0; corner < (1 << dimensions); ++corner) {
    add_near_leaves(distance, dimensions, low + cube_corner(corner) * (edge / 2), edge / 2, leaves);
  }
}

/// The directions of small whole vectors: 48 in the plane and 98 in space.
std::vector<Vec3d> directions(int dimensions) {
  const int most = dimensions == 2 ? 4 : 2;
  const int most_x = dimensions == 2 ? 0 : most;
  std::vector<Vec3d> all;
  for (int x = -most_x; x <= most_x; ++x) {
    for (int y = -most; y <= most; ++y) {
      for (int z = -most; z <= most; ++z) {
        if (std::gcd(x, std::gcd(y, z)) == 1) all.push_back(Vec3d(x, y, z).normalized());
      }
    }
  }
  return all;
}

}  // namespace

Field level_set_of(const std::function<double(const Vec3d&)>& distance, const Eigen::AlignedBox3d& bounds,
                   int dimensions) {
  Coord low = leaf_of(floor_coord(bounds.min())).array() - 1;
  if (dimensions == 2) low.x() = 0;
  int edge = 4;
  while (edge - 3 < bounds.sizes().maxCoeff() / kLeafEdge) edge *= 2;
  BandBuilder leaves(dimensions);
  add_near_leaves(distance, dimensions, low, edge, leaves);
  return tabulate(leaves.build(), [&](const Coord& voxel) { return distance(voxel.cast<double>()); });
}

// The intersection of the half-spaces that hold the points, in many directions: nearly their convex hull.
Field enclosing_surface(std::span<const Vec3d> points, int dimensions) {
  const std::vector<Vec3d> normals = directions(dimensions);
  const Array<double> heights = parallel_map(normals.size(), 1, [&](std::size_t k) {
    double height = normals[k].dot(points[0]);
    for (const Vec3d& point : points) height = std::max(height, normals[k].dot(point));
    return height + kClearance;
  });
  Eigen::AlignedBox3d bounds;
  for (const Vec3d& point : points) bounds.extend(point);
  bounds.min().array() -= kClearance;
  bounds.max().array() += kClearance;
  const auto distance = [&](const Vec3d& position) {
    double most = normals[0].dot(position) - heights[0];
    for (std::size_t k = 1; k < normals.size(); ++k) most = std::max(most, normals[k].dot(position) - heights[k]);
    return most;
  };
  return level_set_of(distance, bounds, dimensions);
}

}  // namespace drape::paper
