// What the published schemes have in common. All lengths are in voxels.
//
// The source is He, Kang and Liu, "Curvature Regularized Surface Reconstruction from Point Cloud" (arXiv 2001.07884).
// docs/paper.md lists its misprints and every departure from it.
#pragma once

#include <vector>

#include "drape/summary.h"
#include "paper/motion.h"
#include "paper/tube.h"

namespace drape::paper {

/// The share of its right-hand side that a linear solve may leave.
inline constexpr double kSolveTolerance = 3e-3;

/// The distance term, and the curvature term without eta.
using Energy = Eigen::Array2d;

struct Advance {
  Array<Energy> energies{};  ///< Of each active leaf, before the move.
  int cg_iterations = 0;     ///< Of the solves since the last move.
  Move move{};
};

/// A step is `advance`, then redistancing, which may move the band, and then `update`. `d` is the distance to the
/// points, on the band of `phi`. An `advance` has the active leaves of the `update` before it, and at first all.
class Scheme {
 public:
  virtual ~Scheme() = default;

  /// Moves `phi`.
  virtual Advance advance(Field& phi, const Field& d, const Active& active) = 0;

  /// Brings all other variables up to date with `phi`.
  virtual void update(const Field& phi, const Field& d, const Active& active) = 0;

  /// The scheme's own parameters, as the last step used them.
  virtual std::vector<Parameter> parameters() const = 0;
};

}  // namespace drape::paper
