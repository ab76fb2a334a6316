// What the mesh writers share: how to store coordinates so that the mesh stays in place.
#pragma once

#include <array>
#include <vector>

#include "drape/geometry.h"
#include "io/output_file.h"
#include "mesh/bounds.h"
#include "mesh/normals.h"

namespace drape::io {

/// A colour component from 0 to 1. NaN gives 0.
inline float unit_range(float value) { return value > 0 ? (value < 1 ? value : 1) : 0; }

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

  /// One on a lattice as coarse as floats allow, so that the frames of a sequence share it unless they move far.
  Point steady_origin() const;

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
