// The one kind of linear system that the published schemes need: (b - a Laplacian) u = c. The paper solves it by FFT on
// a periodic box. Here conjugate gradients solve it in the tube, with u = 0 on the wall, and u is always an increment.
#pragma once

#include "band/field.h"
#include "linear/conjugate_gradients.h"

namespace drape::paper {

struct Helmholtz {
  float a = 0;  ///< Zero or more.
  float b = 0;  ///< Positive.

  /// 1 for the usual Laplacian. 2 for the central divergence of the central gradient, which skips a voxel.
  int reach = 1;

  /// The residual to reach, as a share of `c`.
  double tolerance = 0;

  /// Solves where `mask` is 1. `u` holds a guess, on any band or none.
  SolveSummary solve(const Field& c, const Field& mask, Field& u) const;
};

}  // namespace drape::paper
