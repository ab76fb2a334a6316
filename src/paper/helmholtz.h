// The one kind of linear system that the published schemes need: (b - a Laplacian) u = c. The paper solves it by FFT on
// a periodic box. Here conjugate gradients solve it in the tube, with u = 0 on the wall, and u is always an increment.
#pragma once

#include "linear/conjugate_gradients.h"
#include "paper/active.h"

namespace drape::paper {

struct Helmholtz {
  float a = 0;  ///< Zero or more.
  float b = 0;  ///< Positive.

  /// 1 for the usual Laplacian. 2 for the central divergence of the central gradient, which skips a voxel.
  int reach = 1;

  /// The residual to reach, as a share of `c`.
  double tolerance = 0;

  /// Solves where `mask` is 1. It and `c` lie on the band of `active`. `u` lies on the whole band, and holds a guess.
  /// In the other leaves it stays, as the value on the boundary.
  SolveSummary solve(const Field& c, const FlatField& mask, const Active& active, Field& u) const;

  /// With all leaves active.
  SolveSummary solve(const Field& c, const Field& mask, Field& u) const {
    return solve(c, FlatField(mask), Active(c.band_ptr()), u);
  }
};

/// What a scheme fills in for a solve.
struct TubeEquation {
  explicit TubeEquation(const BandPtr& band) : right(band), mask(band) {}

  FlatField right;
  FlatField mask;
};

}  // namespace drape::paper
