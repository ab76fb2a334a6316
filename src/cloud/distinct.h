// The finite, distinct points of a cloud, ordered along a Z curve. That keeps neighbours close in memory, and each
// octree cell's points together.
#pragma once

#include <Eigen/Geometry>
#include <compare>
#include <cstdint>
#include <span>
#include <vector>

#include "drape/geometry.h"
#include "util/array.h"
#include "util/vectors.h"

namespace drape {

/// Cell coordinates run from 0 up to but excluding this.
inline constexpr int kMortonCells = 1 << 30;

/// The indices of `cells` in Z order. Equal cells keep their order.
Array<std::uint32_t> morton_order(std::span<const Coord> cells);

struct DistinctPoints {
  Array<Vec3d> points;  ///< In Z order, whatever the input's order was.
  std::size_t non_finite = 0;
  std::size_t duplicate = 0;
};

/// Throws `ReconstructionError` if the points are too many to number.
DistinctPoints distinct_points(std::span<const Point> points, int dimensions);

/// Keeps every `stride`-th point.
void thin_out(DistinctPoints& distinct, std::size_t stride);

/// The indices of finite `points` in Z order.
Array<std::uint32_t> z_order(std::span<const Vec3d> points);

Eigen::AlignedBox3d bounding_box(std::span<const Vec3d> points);

}  // namespace drape
