#include "paper/dense_schemes.h"

#include <numbers>

#include "paper/p_subproblem.h"

namespace drape::test {
namespace {

/// With epsilon = 1.
Scalars delta(const Scalars& phi) { return 1 / (std::numbers::pi * (1 + phi.square())); }

Vectors scaled(const Scalars& factor, const Vectors& v) { return v.colwise() * factor; }

Vectors unit(const Vectors& v) { return scaled((lengths(v).square() + 1e-8).rsqrt(), v); }

}  // namespace

DenseOsm::DenseOsm(const DenseBox& grid, Scalars distance, Scalars start)
    : box(grid), d(std::move(distance)), phi(std::move(start)), q(box.divergence(unit(box.gradient(phi)))) {}

void DenseOsm::step() {
  const Vectors gradient = box.gradient(phi);
  const auto term = [&](const Scalars& u, int power, double& divisor) -> Scalars {
    if (power == 1) return u.abs();
    divisor = 2 * std::sqrt((u.square() * delta(phi) * lengths(gradient)).sum());
    return u.square() / divisor;
  };
  const Scalars weight = term(d, distance_power, distance_divisor) + eta * term(q, curvature_power, curvature_divisor);
  const Scalars force = delta(phi) * box.divergence(scaled(weight, unit(gradient)));
  phi = box.solve_helmholtz(alpha, 1 / time_step, phi / time_step - alpha * box.laplacian(phi) + force);
  const double memory = std::exp(-gamma * time_step);
  q = memory * q + (1 - memory) * box.divergence(unit(box.gradient(phi)));
}

DenseAlm::DenseAlm(const DenseBox& grid, Scalars distance, Scalars start)
    : box(grid),
      d(std::move(distance)),
      phi(std::move(start)),
      p(box.gradient(phi)),
      n(unit(p)),
      q(box.divergence(n)),
      lambda1(Vectors::Zero(box.size(), 3)),
      lambda2(Scalars::Zero(box.size())),
      lambda3(lambda1) {}

void DenseAlm::solve_phi() {
  const Scalars pull = (d + eta * q.abs()) * 2 * lengths(p) * phi / (std::numbers::pi * (1 + phi.square()).square());
  phi = box.solve_helmholtz(r1, beta, beta * phi + pull - box.divergence(r1 * p + lambda1));
}

void DenseAlm::solve_others() {
  const Vectors gradient = box.gradient(phi);
  const Scalars target = box.divergence(n) - lambda2 / r2;
  q = (1 - eta * delta(phi) * lengths(p) / (r2 * target.abs() + 1e-300)).max(0) * target;

  const Scalars omega = (d + eta * q.abs()) * delta(phi) + (lambda3 * n).rowwise().sum();
  const Scalars mu = r1 + r3 * (1 + lengths(n).square());
  const Vectors a = scaled(1 / mu, lambda3 + r1 * gradient - lambda1);
  for (Eigen::Index i = 0; i < box.size(); ++i) {
    p.row(i) = paper::PSubproblem{omega[i], mu[i], a.row(i), r3 * n.row(i)}.minimiser();
  }

  const Scalars length = lengths(p);
  const double big_d = (r3 * length.square() + beta2).maxCoeff();
  n = box.solve_grad_div(
      r2, big_d,
      scaled(big_d - r3 * length.square(), n) - box.gradient(r2 * q + lambda2) - scaled(length, lambda3 - r3 * p));

  lambda1 += r1 * (p - gradient);
  lambda2 += r2 * (q - box.divergence(n));
  lambda3 += r3 * (scaled(length, n) - p);
}

}  // namespace drape::test
