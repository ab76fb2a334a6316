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

/// A point lies in a box if it is not below `min()` and is below `max()`, so boxes that adjoin share none.
using Box = Eigen::AlignedBox3d;

inline bool holds(const Box& box, const Vec3d& point) {
  return (point.array() >= box.min().array()).all() && (point.array() < box.max().array()).all();
}

inline Box grown(const Box& box, double margin) {
  return {Vec3d(box.min().array() - margin), Vec3d(box.max().array() + margin)};
}

inline Box all_space() { return {Vec3d::Constant(-HUGE_VAL), Vec3d::Constant(HUGE_VAL)}; }

inline std::size_t count_in(const Box& box, std::span<const Vec3d> points) {
  return std::ranges::count_if(points, [&](const Vec3d& point) { return holds(box, point); });
}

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
