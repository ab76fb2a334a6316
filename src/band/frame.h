// Where the voxel grid lies in the world.
#pragma once

#include "drape/geometry.h"
#include "util/vectors.h"

namespace drape {

/// A point as the library holds it. A 2D point (x, y) becomes (0, x, y), since a 2D band is constant along axis 0.
inline Vec3d to_internal(const Point& p, int dimensions) {
  return dimensions == 2 ? Vec3d(0, p[0], p[1]) : Vec3d(p[0], p[1], p[2]);
}

inline Point to_external(const Vec3d& p, int dimensions) {
  return dimensions == 2 ? Point{p.y(), p.z(), 0} : Point{p.x(), p.y(), p.z()};
}

/// The solver works in voxel indices, near the origin, so the input's units and offset never reach a float.
struct Frame {
  Vec3d origin = Vec3d::Zero();  ///< The centre of voxel (0, 0, 0).
  double voxel_size = 1;

  Vec3d to_index(const Vec3d& world) const { return (world - origin) / voxel_size; }
  Vec3d to_world(const Vec3d& index) const { return origin + voxel_size * index; }

  /// The frame whose voxels each cover 2^`levels` of these along an axis.
  Frame coarser(int levels) const {
    const double size = std::ldexp(voxel_size, levels);
    return {origin.array() + (size - voxel_size) / 2, size};
  }
};

}  // namespace drape
