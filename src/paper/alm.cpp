// Each subproblem uses the newest values of the others. Redistancing comes before p is solved for: after it, lambda1
// would take the correction for a violation of p = grad phi, and undo it.
#include "paper/alm.h"

#include "band/stencils.h"
#include "paper/helmholtz.h"
#include "paper/p_subproblem.h"
#include "paper/pointwise.h"

namespace drape::paper {
namespace {

using Vector = const Vec3f&;

/// Sets `field` to `fresh` wherever `keep` is 0.
void restart(Field& field, const Field& keep, const Field& fresh) {
  carry(field, keep.band_ptr());
  for_each_voxel(
      field, [](float& value, float kept, float other) { value = kept > 0 ? value : other; }, keep, fresh);
}

}  // namespace

Alm::Alm(const AlmParameters& parameters, const Tube& tube, const Field& phi) : given_(parameters), tube_(tube) {
  admit(phi, gradient(phi));
}

// Voxels outside the tube, and those that have just entered it, take the paper's initial values.
void Alm::admit(const Field& phi, const VectorField& grad) {
  carry(mask_, phi.band_ptr());
  Field inside = tube_.mask(phi);
  const Field keep = pointwise(std::multiplies(), mask_, inside);
  mask_ = std::move(inside);
  const VectorField n = pointwise(unit, grad);
  const FlatField zero(phi.band_ptr(), 0);
  restart(v_.q, keep, divergence(n));
  restart(v_.lambda2, keep, zero);
  for (int axis = 0; axis < 3; ++axis) {
    restart(v_.p[axis], keep, grad[axis]);
    restart(v_.n[axis], keep, n[axis]);
    restart(v_.lambda1[axis], keep, zero);
    restart(v_.lambda3[axis], keep, zero);
  }
}

// (beta - r1 Laplacian) (phi' - phi) = r1 Laplacian phi - (d + eta |q|) |p| delta'(phi) - div(r1 p + lambda1)
Step Alm::advance(Field& phi, const Field& d) {
  const float r1 = given_.r1;
  const VectorField flux = pointwise([&](Vector p, Vector l1) -> Vec3f { return r1 * p + l1; }, v_.p, v_.lambda1);
  const Field force = pointwise(
      [&](float value, float bend, float di, float q, Vector p, float outflow) {
        return r1 * bend - (di + given_.eta * std::abs(q)) * p.norm() * tube_.delta_slope(value) - outflow;
      },
      phi, laplacian(phi), d, v_.q, v_.p, divergence(flux));
  const Field area =
      pointwise([&](float value, Vector g) { return tube_.delta(value) * g.norm(); }, phi, gradient(phi));

  const Helmholtz system{.a = r1, .b = given_.beta, .tolerance = given_.tolerance};
  const int iterations = system.solve(force, mask_, phi_increment_).iterations;
  add(phi_increment_, phi);
  return {.distance_energy = integral(std::multiplies(), d, area),
          .curvature_energy = integral([](float q, float a) { return std::abs(q) * a; }, v_.q, area),
          .cg_iterations = iterations + n_iterations_};
}

void Alm::update(const Field& phi, const Field& d) {
  const VectorField grad = gradient(phi);
  const Field delta = pointwise([&](float value) { return tube_.delta(value); }, phi);
  admit(phi, grad);
  solve_q(delta);
  solve_p(delta, d, grad);
  solve_n();
  update_multipliers(grad);
}

// q = shrink(div n - lambda2 / r2, eta delta |p| / r2)
void Alm::solve_q(const Field& delta) {
  v_.q = pointwise(
      [&](float div_n, float l2, float de, Vector p) {
        const float target = div_n - l2 / given_.r2;
        return std::copysign(std::max(0.0F, std::abs(target) - given_.eta * de * p.norm() / given_.r2), target);
      },
      divergence(v_.n), v_.lambda2, delta, v_.p);
}

void Alm::solve_p(const Field& delta, const Field& d, const VectorField& grad) {
  v_.p = pointwise(
      [&](float inside, float de, float di, float q, Vector g, Vector n, Vector l1, Vector l3) -> Vec3f {
        if (inside == 0) return g;
        const double mu = given_.r1 + given_.r3 * (1 + n.cast<double>().squaredNorm());
        const PSubproblem problem{.omega = (di + given_.eta * std::abs(q)) * de + l3.dot(n),
                                  .mu = mu,
                                  .a = (l3 + given_.r1 * g - l1).cast<double>() / mu,
                                  .nu = given_.r3 * n.cast<double>()};
        return problem.minimiser().cast<float>();
      },
      mask_, delta, d, v_.q, grad, v_.n, v_.lambda1, v_.lambda3);
}

// The increment w of n solves (D - r2 grad div) w = c, with
//     c = -grad(r2 (q - div n) + lambda2) - r3 |p|^2 n - (lambda3 - r3 p) |p|.
// Its divergence s solves the scalar system (D - r2 div grad) s = div c, and then w = (c + r2 grad s) / D.
void Alm::solve_n() {
  const float r2 = given_.r2;
  const float r3 = given_.r3;
  const Field pressure = pointwise([&](float q, float div_n, float l2) { return r2 * (q - div_n) + l2; }, v_.q,
                                   divergence(v_.n), v_.lambda2);
  const VectorField c = pointwise(
      [&](float inside, Vector push, Vector p, Vector n, Vector l3) -> Vec3f {
        return inside * (-push - r3 * p.squaredNorm() * n - (l3 - r3 * p) * p.norm());
      },
      mask_, gradient(pressure), v_.p, v_.n, v_.lambda3);
  const float big_d =
      kBeta2 + r3 * largest(pointwise([](float inside, Vector p) { return inside * p.squaredNorm(); }, mask_, v_.p));

  const Helmholtz system{.a = r2, .b = big_d, .reach = 2, .tolerance = given_.tolerance};
  n_iterations_ = system.solve(divergence(c), mask_, divergence_increment_).iterations;
  v_.n = pointwise([&](Vector n, Vector ci, Vector grad_s) -> Vec3f { return n + (ci + r2 * grad_s) / big_d; }, v_.n, c,
                   gradient(divergence_increment_));
}

void Alm::update_multipliers(const VectorField& grad) {
  v_.lambda1 = pointwise([&](Vector l1, Vector p, Vector g) -> Vec3f { return l1 + given_.r1 * (p - g); }, v_.lambda1,
                         v_.p, grad);
  v_.lambda2 = pointwise([&](float l2, float q, float div_n) { return l2 + given_.r2 * (q - div_n); }, v_.lambda2, v_.q,
                         divergence(v_.n));
  v_.lambda3 = pointwise([&](Vector l3, Vector p, Vector n) -> Vec3f { return l3 + given_.r3 * (p.norm() * n - p); },
                         v_.lambda3, v_.p, v_.n);
}

std::vector<Parameter> Alm::parameters() const {
  return {{"r1", given_.r1}, {"r2", given_.r2}, {"r3", given_.r3}, {"beta", given_.beta}};
}

}  // namespace drape::paper
