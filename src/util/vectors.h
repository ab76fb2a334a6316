// The small vectors that the library computes with.
#pragma once

#include <Eigen/Core>

namespace drape {

using Vec3f = Eigen::Vector3f;
using Vec3d = Eigen::Vector3d;

/// The index of a voxel, or of a leaf.
using Coord = Eigen::Vector3i;

/// The largest integers not above `position`.
inline Coord floor_coord(const Vec3d& position) {
  const auto down = [](double x) { return static_cast<int>(x) - static_cast<int>(x < static_cast<int>(x)); };
  return {down(position.x()), down(position.y()), down(position.z())};
}

/// Division by 2^bits, rounding down.
inline Coord shift_down(const Coord& c, int bits) { return {c.x() >> bits, c.y() >> bits, c.z() >> bits}; }

/// Corner 0 to 7 of the unit cube, numbered 4 x + 2 y + z.
inline Coord cube_corner(int corner) { return {corner >> 2, (corner >> 1) & 1, corner & 1}; }

/// The voxel whose centre is nearest to `position`.
inline Coord nearest_coord(const Vec3d& position) { return floor_coord(position.array() + 0.5); }

}  // namespace drape
