// What the mesh writers share: normals, and how to store coordinates so that the mesh stays in place.
#pragma once

#include <array>
#include <vector>

#include "drape/geometry.h"
#include "io/bounds.h"
#include "io/output_file.h"

namespace drape::io {

using Floats = std::array<float, 3>;

inline Floats to_floats(const Point& point, const Point& origin = {}) {
  return {static_cast<float>(point[0] - origin[0]), static_cast<float>(point[1] - origin[1]),
          static_cast<float>(point[2] - origin[2])};
}

/// A colour component from 0 to 1. NaN gives 0.
inline float unit_range(float value) { return value > 0 ? (value < 1 ? value : 1) : 0; }

/// Twice the triangle's area, times its outward normal.
inline Point area_vector(const Point& a, const Point& b, const Point& c) {
  const Point u{b[0] - a[0], b[1] - a[1], b[2] - a[2]};
  const Point v{c[0] - a[0], c[1] - a[1], c[2] - a[2]};
  return {u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]};
}

/// Of length 1. A zero vector gives the z axis, since formats forbid a zero normal.
Floats to_unit(const Point& vector);

/// The mean of the normals around each vertex, weighted by area, of length 1.
std::vector<Floats> vertex_normals(const Mesh& mesh);

/// How well 32-bit floats hold a mesh's coordinates.
class FloatFit {
 public:
  FloatFit(const Bounds& bounds, double mean_edge)
      : low_(bounds.low), high_(bounds.high), size_(bounds.longest_side()), edge_(mean_edge) {}

  /// The most that rounding changes a coordinate that is measured from `origin`. Infinite if it overflows.
  double error(const Point& origin = {}) const;

  /// Whether rounding moves no vertex noticeably.
  bool suffices() const;

  /// Whether rounding would visibly bend the triangles.
  bool distorts() const;

  /// A round position near the mesh's centre, which floats hold exactly.
  Point local_origin() const;

  /// The corners of the box around the mesh.
  const Point& low() const { return low_; }
  const Point& high() const { return high_; }

 private:
  Point low_;
  Point high_;
  double size_;
  double edge_;
};

/// For a format that has only floats. Warns if they cannot keep the mesh in place, and throws `FileError` if they
/// overflow.
void check_float_range(const FloatFit& fit, const Point& origin, OutputFile& file);

}  // namespace drape::io
