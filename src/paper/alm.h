// The augmented Lagrangian method (the paper's section 2.2), for the energy
//
//     integral of (d + eta |q|) delta(phi) |p|,   with p = grad phi, p = |p| n and q = div n.
//
// The three constraints have the multipliers lambda1, lambda3 and lambda2, and the penalties r1, r3 and r2.
#pragma once

#include <optional>

#include "paper/scheme.h"

namespace drape::paper {

/// The defaults are the paper's.
struct AlmParameters {
  float eta = 0;
  float r1 = 15;
  float r2 = 10;
  float r3 = 3;
  float beta = 0.1F;
  double tolerance = kSolveTolerance;
  std::optional<double> n_tolerance{};  ///< Of the solve for n. Default: the same.
};

struct AlmVariables {
  Field q;
  VectorField p;
  VectorField n;
  VectorField lambda1;
  Field lambda2;
  VectorField lambda3;

  Field mask;        ///< 1 where they have been solved for.
  VectorField flux;  ///< r1 p + lambda1
  Field pressure;    ///< r2 (q - div n) + lambda2, before n moves.
};

class Alm final : public Scheme {
 public:
  /// The paper's "small positive number" in the subproblem for n.
  static constexpr float kBeta2 = 0.1F;

  Alm(const AlmParameters& parameters, const Tube& tube, const Field& phi);

  Advance advance(Field& phi, const Field& d, const Active& active) override;
  void update(const Field& phi, const Field& d, const Active& active) override;
  std::vector<Parameter> parameters() const override;

  const AlmVariables& variables() const { return v_; }

 private:
  void follow_tube(const Field& phi, const Active& active);
  void solve_n(const Active& active, float big_d);

  AlmParameters given_;
  Tube tube_;
  AlmVariables v_;
  Field phi_increment_;
  Field divergence_increment_;
  int n_iterations_ = 0;
};

}  // namespace drape::paper
