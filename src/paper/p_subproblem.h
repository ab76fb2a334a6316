// The augmented Lagrangian method's subproblem for p, in any dimension.
#pragma once

#include "util/vectors.h"

namespace drape::paper {

/// E(p) = omega |p| + (mu / 2) |p - a|^2 - (nu . p) |p|, with mu > 2 |nu|.
struct PSubproblem {
  double omega = 0;
  double mu = 0;
  Vec3d a = Vec3d::Zero();
  Vec3d nu = Vec3d::Zero();

  /// A global minimiser. Its component 0 is zero if those of `a` and `nu` are, as on a 2D band.
  Vec3d minimiser() const;
};

}  // namespace drape::paper
