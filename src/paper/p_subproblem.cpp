// The paper solves for the angle of p in the plane. Solving for its length t instead needs no angles. For a given t the
// best direction is that of v(t) = mu a + t nu, which leaves, but for a constant,
//
//     h(t) = omega t + mu t^2 / 2 - t |v(t)|.
//
// The third derivative of h has the sign of -a . v(t), so the slope h' is concave at first and then, only if a . nu <
// 0, convex. So h has at most two minima with t > 0, and Newton's method runs straight to one from t = 0 and to the
// other from an upper bound.
#include "paper/p_subproblem.h"

#include <algorithm>
#include <cmath>

namespace drape::paper {
namespace {

/// Newton's method stops after this many steps.
constexpr int kMostNewtonSteps = 40;

/// Or once a step changes the root by less than this share.
constexpr double kPrecision = 1e-7;

Vec3d direction(const PSubproblem& e, double t) { return e.mu * e.a + t * e.nu; }

double energy(const PSubproblem& e, double t) { return t * (e.omega + e.mu * t / 2 - direction(e, t).norm()); }

/// Newton's method on h' from `t`, within [0, `bound`]. Where no minimum lies ahead, it stops anywhere.
double descend(const PSubproblem& e, double t, double bound) {
  for (int step = 0; step < kMostNewtonSteps; ++step) {
    const Vec3d v = direction(e, t);
    const double length = v.norm();
    if (length == 0) break;
    const double rate = v.dot(e.nu) / length;
    const double slope = e.omega + e.mu * t - length - t * rate;
    const double bend = e.mu - 2 * rate - t * (e.nu.squaredNorm() - rate * rate) / length;
    if (!(bend > 0)) break;
    const double before = t;
    t = std::clamp(t - slope / bend, 0.0, bound);
    if (std::abs(t - before) <= kPrecision * t) break;
  }
  return t;
}

}  // namespace

Vec3d PSubproblem::minimiser() const {
  const double bound = (mu * a.norm() - omega) / (mu - 2 * nu.norm());  // Beyond it, h rises.
  if (bound <= 0) return Vec3d::Zero();
  double t = descend(*this, 0, bound);
  if (a.dot(nu) <= 0) {
    const double other = descend(*this, bound, bound);
    if (energy(*this, other) < energy(*this, t)) t = other;
  }
  const Vec3d v = direction(*this, t);
  return t * (v.isZero(0) ? Vec3d::UnitZ() : v.normalized());
}

}  // namespace drape::paper
