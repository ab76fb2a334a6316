// The operator splitting method (the paper's section 2.1), for the energy
//
//     integral of (d^s + eta |q|^t) delta(phi) |grad phi|,   with q = div(grad phi / |grad phi|).
//
// The paper takes the square root of each squared term. That only scales the term's force by one number for the whole
// box, which eta, the time step and alpha absorb here.
#pragma once

#include <optional>

#include "paper/scheme.h"

namespace drape::paper {

struct OsmParameters {
  int distance_power = 2;   ///< s: 1 or 2.
  int curvature_power = 2;  ///< t: 1 or 2.
  float eta = 0;
  std::optional<float> time_step{};  ///< Default: from alpha.
  std::optional<float> alpha{};      ///< Default: enough to keep each step stable.
  std::optional<float> gamma{};      ///< Default: from the time step.

  /// Whether each voxel has its own alpha and time step. None of the three above is given then.
  bool local_steps = false;

  double tolerance = kSolveTolerance;
};

struct OsmVariables {
  Field q;
  VectorField n;  ///< grad phi / |grad phi|
  Field slope;    ///< |grad phi|
  Field weight;   ///< d^s + eta |q|^t
};

class Osm final : public Scheme {
 public:
  Osm(const OsmParameters& parameters, const Tube& tube, const Field& phi);

  Advance advance(Field& phi, const Field& d, const Active& active) override;
  void update(const Field& phi, const Field& d, const Active& active) override;
  std::vector<Parameter> parameters() const override;

  const Field& q() const { return v_.q; }

 private:
  void choose_step(float enough);
  void follow_curvature(const Field& phi, const Active& active, float memory);

  OsmParameters given_;
  Tube tube_;
  float time_step_ = 0;
  float alpha_ = 0;
  float gamma_ = 0;
  OsmVariables v_;
  Field increment_;
};

}  // namespace drape::paper
