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

/// A start of more leaves than this would need over 100 GB.
constexpr double kMostLeaves = 2e6;

[[noreturn]] void fail_as_too_large() {
  throw ReconstructionError("the starting surface is too large for this grid: raise the voxel size");
}

/// Adds the leaves that may hold a corner of a crossed cell, within the cube of `edge` leaves that starts at `low`.
void add_near_leaves(const std::function<double(const Vec3d&)>& distance, int dimensions, const Coord& low, int edge,
                     BandBuilder& leaves) {
  const double half = edge * (kLeafEdge / 2.0);
  Vec3d centre = (low.cast<double>() * kLeafEdge).array() + (half - 0.5);
  if (dimensions == 2) centre.x() = 0;
  if (std::abs(distance(centre)) > (half + 1) * std::sqrt(dimensions)) return;
  if (static_cast<double>(leaves.leaves().size()) > kMostLeaves) fail_as_too_large();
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

/// A level set's values everywhere, on its band or off it.
class Everywhere {
 public:
  explicit Everywhere(const Field& phi) : phi_(phi) {
    for (const Coord& leaf : phi.band().leaves()) sorted_.push_back({leaf.x(), leaf.y(), leaf.z()});
    std::ranges::sort(sorted_);
  }

  double interpolate(const Vec3d& position) const {
    const Coord low = floor_coord(position);
    const Eigen::Array3d fraction = position - low.cast<double>();
    double sum = 0;
    for (int corner = 0; corner < (1 << phi_.band().dimensions()); ++corner) {
      const Coord step = cube_corner(corner);
      sum += (step.array() == 1).select(fraction, 1 - fraction).prod() * at(low + step);
    }
    return sum;
  }

 private:
  // An absent leaf has the sign of the top of the last leaf below it, and is outside if there is none.
  float at(const Coord& voxel) const {
    const Coord leaf = leaf_of(voxel);
    if (const LeafIndex own = phi_.band().find(leaf); own != kNoLeaf) return phi_.leaf(own)[voxel_offset(voxel)];
    const auto above = std::ranges::lower_bound(sorted_, std::array{leaf.x(), leaf.y(), leaf.z()});
    if (above == sorted_.begin() || above[-1][0] != leaf.x() || above[-1][1] != leaf.y()) return kFarVoxels;
    const float top = phi_.leaf(phi_.band().find(Coord(above[-1].data())))[kLeafEdge - 1];
    return top < 0 ? -kFarVoxels : kFarVoxels;
  }

  const Field& phi_;
  std::vector<std::array<int, 3>> sorted_;
};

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

Field resample(const LevelSet& source, const Frame& frame) {
  constexpr double kLargestIndex = 1 << 29;
  const Band& band = source.phi.band();
  const double scale = source.frame.voxel_size / frame.voxel_size;
  if (static_cast<double>(band.leaf_count()) * std::pow(scale, band.dimensions()) > kMostLeaves) fail_as_too_large();
  BandBuilder leaves(band.dimensions());
  for (std::size_t leaf = 0; leaf < band.leaf_count(); ++leaf) {
    const Vec3d low = frame.to_index(source.frame.to_world(band.origin(leaf).cast<double>()));
    if (!(low.norm() < kLargestIndex)) throw ReconstructionError("the starting surface is far from the points");
    leaves.add_voxels(floor_coord(low.array() - 1), floor_coord(low.array() + kLeafEdge * scale + 2));
  }
  const Everywhere sampler(source.phi);
  return tabulate(leaves.build(), [&](const Coord& voxel) {
    return scale * sampler.interpolate(source.frame.to_index(frame.to_world(voxel.cast<double>())));
  });
}

}  // namespace drape::paper
