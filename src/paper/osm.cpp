#include "paper/osm.h"

#include "band/stencils.h"
#include "paper/helmholtz.h"
#include "paper/pointwise.h"

namespace drape::paper {
namespace {

/// The paper's products of the time step with alpha and with gamma, which the conversion leaves as they are.
constexpr float kAlphaTimeStep = 50;
constexpr float kGammaTimeStep = 500;

float power(float value, int exponent) { return exponent == 1 ? std::abs(value) : value * value; }

}  // namespace

Osm::Osm(const OsmParameters& parameters, const Tube& tube, const Field& phi)
    : given_(parameters), tube_(tube), q_(divergence(normals(phi))) {}

// The explicit part diffuses phi with the coefficient weight * delta, and half of that in the implicit part is stable.
// The surface moves by less than half_width * d^(s - 1) / alpha voxels, which should not exceed one. Without
// alpha, the step is explicit, and its length is the limit for diffusion.
void Osm::choose_step(const Field& weight, const Field& delta, const Field& d) {
  const float stiffest = largest(pointwise(std::multiplies(), weight, delta));
  const float furthest = largest(pointwise([](float di, float de) { return de > 0 ? di : 0; }, d, delta));
  const float enough = std::max(stiffest / 2, tube_.half_width * (given_.distance_power == 2 ? furthest : 1));
  alpha_ = given_.alpha.value_or(enough);
  time_step_ = given_.time_step.value_or(alpha_ > 0 ? kAlphaTimeStep / alpha_ : 1 / (8 * enough));
  gamma_ = given_.gamma.value_or(kGammaTimeStep / time_step_);
}

// (1 / dt - alpha Laplacian) (phi' - phi) = delta(phi) div((d^s + eta |q|^t) grad phi / |grad phi|)
Step Osm::advance(Field& phi, const Field& d) {
  const int s = given_.distance_power;
  const int t = given_.curvature_power;
  const Field delta = pointwise([&](float value) { return tube_.delta(value); }, phi);
  const Field weight = pointwise([&](float di, float q) { return power(di, s) + given_.eta * power(q, t); }, d, q_);
  const VectorField grad = gradient(phi);
  const VectorField flux = pointwise([](float w, const Vec3f& g) -> Vec3f { return w * unit(g); }, weight, grad);
  const Field force = pointwise(std::multiplies(), delta, divergence(flux));

  choose_step(weight, delta, d);
  const Helmholtz system{.a = alpha_, .b = 1 / time_step_, .tolerance = given_.tolerance};
  const int iterations = system.solve(force, tube_.mask(phi), increment_).iterations;
  add(increment_, phi);

  const Field area = pointwise([](float de, const Vec3f& g) { return de * g.norm(); }, delta, grad);
  return {.distance_energy = integral([&](float di, float a) { return power(di, s) * a; }, d, area),
          .curvature_energy = integral([&](float q, float a) { return power(q, t) * a; }, q_, area),
          .cg_iterations = iterations};
}

// q' = exp(-gamma dt) q + (1 - exp(-gamma dt)) curvature
void Osm::update(const Field& phi, const Field& /*d*/) {
  const float memory = std::exp(-gamma_ * time_step_);
  carry(q_, phi.band_ptr());
  q_ = pointwise([&](float q, float kappa) { return memory * q + (1 - memory) * kappa; }, q_, divergence(normals(phi)));
}

std::vector<Parameter> Osm::parameters() const {
  return {{"time_step", time_step_}, {"alpha", alpha_}, {"gamma", gamma_}};
}

}  // namespace drape::paper
