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

/// False if a coordinate is not finite, or the height is one of the marks that rasters have for no data.
inline bool is_measured(const Vec3d& point) {
  const double depth = -point.z();
  const bool largest_float = std::abs(std::abs(depth) / 3.4e38 - 1) < 0.001;  // However it was rounded for print.
  return point.allFinite() && !largest_float && depth != 9999 && depth != 32768 && depth != 99999 && depth < 1.79e308;
}

/// How a point was seen.
struct Sight {
  Vec3f normal = Vec3f::Zero();  ///< As given, of unit length, or zero.
  std::int32_t station = -1;     ///< Of its sensor, if that is known.
  float count = 1;               ///< The given points that it stands for: none if it was added to fill a gap.
  bool linked = false;           ///< Whether it lies on a surface that resampling has found across a gap.
};

struct DistinctPoints {
  Array<Vec3d> points{};  ///< In Z order, whatever the input's order was.
  std::size_t non_finite = 0;
  std::size_t duplicate = 0;
  Array<Sight> sights{};  ///< Empty if all are the default.

  /// Keeps these points, in this order.
  void keep(std::span<const std::uint32_t> chosen);
};

/// For `count` points with three `normals` each, or none, and these `stations`. Empty if they have neither. A station's
/// number is that of its position in `positions`, which grows by those that are new.
Array<Sight> sights_of(std::size_t count, std::span<const float> normals, std::span<const Station> stations,
                       std::vector<Vec3d>& positions);

/// `sights` has one for each point, or none. Throws `ReconstructionError` if the points are too many to number.
DistinctPoints distinct_points(std::span<const Point> points, int dimensions, Array<Sight> sights = {});

/// The finest cell that each of some finite points is in, of an octree over them.
struct Octree {
  explicit Octree(std::span<const Vec3d> points);

  Array<Coord> cells;
  double edge = 0;  ///< Of those cells.
};

/// Keeps every `stride`-th point.
void thin_out(DistinctPoints& distinct, std::size_t stride);

/// The indices of finite `points` in Z order.
Array<std::uint32_t> z_order(std::span<const Vec3d> points);

Eigen::AlignedBox3d bounding_box(std::span<const Vec3d> points);

}  // namespace drape
