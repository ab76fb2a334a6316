// The shape of a few neighbouring points.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "util/vectors.h"

namespace drape {

/// The principal axes of some points, least first, by a formula that is fast and good to a few digits.
struct Axes {
  Vec3d spread;  ///< Standard deviations.
  Eigen::Matrix3d directions;
};

Axes axes_of(std::span<const Vec3d> points, std::span<const std::uint32_t> members);

/// How the heights of a patch vary about the quadric that fits it best.
struct Relief {
  double height = 0;  ///< Their root mean square.
  double torn = 0;    ///< The share of the points whose nearest along the patch is over 1.5 times that above or below.
};

/// A set of points in the frame of their principal axes.
class Patch {
 public:
  /// `members` index `points`, and are not all in one place.
  Patch(std::span<const Vec3d> points, std::span<const std::uint32_t> members, int dimensions);

  /// Standard deviations along the principal axes, least first. In 2D the last is zero.
  const Vec3d& spread() const { return spread_; }

  /// The least spread over the next: near 0 on a surface, near 1 in a volume.
  double thickness() const { return spread_[0] / spread_[1]; }

  /// Whether it is two-dimensional: neither a volume nor a line.
  bool is_sheet() const { return thickness() < 0.35 && spread_[1] > 0.45 * spread_[2]; }

  Relief relief() const;

  /// If the points lie in a few exact and parallel planes that cross the patch at a shallow angle, the height from one
  /// to the next. Otherwise zero.
  double terrace_step() const;

  /// For each point, the difference in height between it and the one nearest along the patch, after taking away the
  /// quadric that fits best. Noise shows in full in these differences, while shape, being smooth, mostly cancels.
  /// They are scaled so that, on a noisy plane, their standard deviation is the noise's.
  std::vector<double> height_jumps() const;

  /// Of the heights above that quadric: near 3 for noise, and under 2 for the two sides of a wall or a tube.
  double kurtosis() const;

 private:
  int dimensions_;
  std::vector<Vec3d> local_;  // Height first.
  Vec3d spread_;
};

}  // namespace drape
