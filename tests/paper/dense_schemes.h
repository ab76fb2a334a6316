// The paper's schemes as it writes them, on its dense box, with its misprints corrected: the oracle for the band.
#pragma once

#include "paper/dense_box.h"

namespace drape::test {

/// With the paper's own eta and time step.
struct DenseOsm {
  DenseOsm(const DenseBox& grid, Scalars distance, Scalars start);

  /// One step, without reinitialisation.
  void step();

  DenseBox box;
  Scalars d;
  Scalars phi;
  Scalars q;

  int distance_power = 2;
  int curvature_power = 2;
  double eta = 0;
  double time_step = 50;
  double alpha = 1;
  double gamma = 10;

  /// What the last step divided each term's force by: twice the root of a squared term, or else 1.
  double distance_divisor = 1;
  double curvature_divisor = 1;
};

struct DenseAlm {
  DenseAlm(const DenseBox& grid, Scalars distance, Scalars start);

  void solve_phi();

  /// The subproblems for q, p and n, and then the multipliers.
  void solve_others();

  DenseBox box;
  Scalars d;
  Scalars phi;
  Vectors p;
  Vectors n;
  Scalars q;
  Vectors lambda1;
  Scalars lambda2;
  Vectors lambda3;

  double eta = 0;
  double r1 = 15;
  double r2 = 10;
  double r3 = 3;
  double beta = 0.1;
  double beta2 = 0.1;
};

}  // namespace drape::test
