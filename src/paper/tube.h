// The voxels on which the published schemes act: those within a fixed distance of the surface.
//
// The paper's smoothed delta function, epsilon / (pi (epsilon^2 + phi^2)), has tails that reach across its whole box.
// Here it fades to zero between half the tube's width and its wall. The tube follows phi and not the band's leaves, so
// a result does not depend on where the leaves happen to end.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "band/field.h"

namespace drape::paper {

/// Lengths are in voxels.
struct Tube {
  float half_width = 0;  ///< Infinite for a band that is the paper's whole box.
  float epsilon = 1;

  bool contains(float phi) const { return std::abs(phi) < half_width; }

  float delta(float phi) const { return fade(phi) * lorentzian(phi); }

  /// The derivative of `delta`.
  float delta_slope(float phi) const {
    const float t = depth(phi);
    const float fade_slope = -std::copysign(12 * t * (1 - t) / half_width, phi);
    return lorentzian(phi) * (fade_slope - fade(phi) * 2 * phi / (epsilon * epsilon + phi * phi));
  }

  /// 1 inside the tube and 0 outside.
  Field mask(const Field& phi) const;

  /// Brings `phi` closer to a signed distance without moving its zero set, and moves its band to hold the tube.
  void follow(Field& phi, int sweeps) const;

 private:
  float lorentzian(float phi) const { return epsilon / (std::numbers::pi_v<float> * (epsilon * epsilon + phi * phi)); }

  /// From 0 at the wall to 1 in the inner half.
  float depth(float phi) const { return std::clamp(2 - 2 * std::abs(phi) / half_width, 0.0F, 1.0F); }

  float fade(float phi) const { return depth(phi) * depth(phi) * (3 - 2 * depth(phi)); }
};

/// The unit vector along a gradient, or zero where it vanishes.
inline Vec3f unit(const Vec3f& gradient) { return gradient / std::sqrt(gradient.squaredNorm() + 1e-8F); }

/// grad phi / |grad phi|, by central differences.
VectorField normals(const Field& phi);

}  // namespace drape::paper
