// The signed distance to a result's surface, from anywhere. Its level set holds only the nearest few voxels.
//
//   const drape::SignedDistance distance(result);
//   const bool inside = distance({0, 0, 0}) < 0;
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "drape/drape.h"
#include "drape/export.h"

namespace DRAPE_PUBLIC drape {

/// The exact distance to `Result::mesh` as it was before any `simplify`, in the input's units, negative inside. A mesh
/// with a rim has no inside: there it is negative behind the nearest part of the sheet. For a 2D result it is the
/// distance to the outlines, and z is ignored. Copies are cheap, and any number of threads may query one at once.
class SignedDistance {
 public:
  /// Copies and indexes the surface, so `result` need not outlive this. Throws `Error` if it has no surface.
  explicit SignedDistance(const Result& result);

  /// NaN if the point is not finite. A point that is equally far from much of the surface costs the most.
  double operator()(const Point& point) const;

  /// The distance of each point, found in parallel in the caller's TBB arena.
  std::vector<double> operator()(std::span<const Point> points) const;

 private:
  class DRAPE_PRIVATE Surface;
  std::shared_ptr<const Surface> surface_;
};

}  // namespace drape
