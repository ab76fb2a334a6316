#include "paper/osm.h"

#include "paper/helmholtz.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "paper/osm.cpp"
#include <hwy/foreach_target.h>

#include "paper/terms-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

using paper::ActiveLeaf;
using paper::OsmParameters;
using paper::OsmVariables;
using paper::Tube;

HWY_INLINE Strip power(Strip value, int exponent) { return exponent == 1 ? hn::Abs(value) : value * value; }

// n = grad phi / |grad phi|
void find_normals(const Field& phi, std::size_t leaf, OsmVariables& v) {
  const Faces level(phi, leaf);
  const VectorLeaf<float> n(v.n, leaf);
  float* slope = v.slope.leaf(leaf);
  for_each_strip(phi.band(), [&](int i) HWY_ATTR {
    const Vectors g = level.gradient(i);
    n.set(i, unit(g));
    store(norm(g), slope + i);
  });
}

// q' = memory q + (1 - memory) div n
void relax_q(float memory, std::size_t leaf, OsmVariables& v) {
  const VectorFaces n(v.n, leaf);
  float* q = v.q.leaf(leaf);
  for_each_strip(v.q.band(),
                 [&](int i) HWY_ATTR { store(all(memory) * load(q + i) + all(1 - memory) * n.divergence(i), q + i); });
}

// weight = d^s + eta |q|^t. Gives the leaf's energy, and the alpha that is enough for it.
//
// The explicit part diffuses phi with the coefficient weight * delta, and half of that in the implicit part is stable.
// The surface moves by less than half_width * d^(s - 1) / alpha voxels, which should not exceed one.
std::pair<paper::Energy, float> weigh(const OsmParameters& given, const Tube& tube, const Field& phi, const Field& d,
                                      std::size_t leaf, OsmVariables& v) {
  const float* level = phi.leaf(leaf);
  const float* distance = d.leaf(leaf);
  const float* q = v.q.leaf(leaf);
  const float* slope = v.slope.leaf(leaf);
  float* weights = v.weight.leaf(leaf);
  Strip distance_energy = all(0);
  Strip curvature_energy = all(0);
  Strip stiffest = all(0);
  Strip furthest = all(0);
  for_each_strip(phi.band(), [&](int i) HWY_ATTR {
    const Strip delta = Delta(tube, load(level + i)).value();
    const Strip far = power(load(distance + i), given.distance_power);
    const Strip bent = power(load(q + i), given.curvature_power);
    const Strip weight = far + all(given.eta) * bent;
    store(weight, weights + i);
    distance_energy += far * delta * load(slope + i);
    curvature_energy += bent * delta * load(slope + i);
    stiffest = hn::Max(stiffest, weight * delta);
    furthest = hn::Max(furthest, hn::IfThenElseZero(delta > all(0), load(distance + i)));
  });
  const float speed = given.distance_power == 2 ? lane_max(furthest) : 1;
  return {{lane_sum(distance_energy), lane_sum(curvature_energy)},
          std::max(lane_max(stiffest) / 2, tube.half_width * speed)};
}

// force = delta(phi) div(weight n)
//
// A voxel that needs k times `alpha` takes that, with a time step k times as short. Its equation divided by k has the
// others' left side, and the force divided by k. The surface near it is at least d - |phi| from the points.
void find_force(const OsmParameters& given, const Tube& tube, float alpha, const Field& phi, const Field& d,
                const OsmVariables& v, ActiveLeaf leaf, paper::TubeEquation& equation) {
  const VectorFaces n(v.n, leaf.whole);
  const Faces weight(v.weight, leaf.whole);
  const float* level = phi.leaf(leaf.whole);
  const float* distance = d.leaf(leaf.whole);
  float* forces = equation.right.leaf(leaf.own);
  float* mask = equation.mask.leaf(leaf.own);
  for_each_strip(phi.band(), [&](int i) HWY_ATTR {
    const Strip value = load(level + i);
    const Strip delta = Delta(tube, value).value();
    Strip force = delta * all(0.5F) * (dot(weight.above(i), n.above(i)) - dot(weight.below(i), n.below(i)));
    if (given.local_steps) {
      const Strip speed = given.distance_power == 2 ? load(distance + i) - hn::Abs(value) : all(1);
      const Strip enough = hn::Max(all(0.5F) * weight.at(i) * delta, all(tube.half_width) * speed);
      force *= all(alpha) / hn::Max(enough, all(alpha));
    }
    store(force, forces + i);
    store(one_if(in_tube(tube, value)), mask + i);
  });
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(find_normals);
HWY_EXPORT(relax_q);
HWY_EXPORT(weigh);
HWY_EXPORT(find_force);

namespace paper {
namespace {

/// The paper's products of the time step with alpha and with gamma, which the conversion leaves as they are.
constexpr float kAlphaTimeStep = 50;
constexpr float kGammaTimeStep = 500;

/// With local steps and s = 2, the alpha of a voxel at the points, in half widths of the tube. A step then closes a
/// third of the gap to them.
constexpr float kLeastAlpha = 1.5F;

}  // namespace

Osm::Osm(const OsmParameters& parameters, const Tube& tube, const Field& phi) : given_(parameters), tube_(tube) {
  follow_curvature(phi, Active(phi.band_ptr()), 0);
}

// Without alpha, the step is explicit, and its length is the limit for diffusion.
void Osm::choose_step(float enough) {
  alpha_ = given_.alpha.value_or(enough);
  time_step_ = given_.time_step.value_or(alpha_ > 0 ? kAlphaTimeStep / alpha_ : 1 / (8 * enough));
  gamma_ = given_.gamma.value_or(kGammaTimeStep / time_step_);
}

// (1 / dt - alpha Laplacian) (phi' - phi) = delta(phi) div((d^s + eta |q|^t) grad phi / |grad phi|)
Advance Osm::advance(Field& phi, const Field& d, const Active& active) {
  Advance advance;
  float enough = 0;
  for (const auto& [energy, alpha] : active.map(
           [&](ActiveLeaf leaf) { return HWY_DYNAMIC_DISPATCH(weigh)(given_, tube_, phi, d, leaf.whole, v_); })) {
    advance.energies.push_back(energy);
    enough = std::max(enough, alpha);
  }
  choose_step(given_.local_steps ? (given_.distance_power == 2 ? kLeastAlpha : 1) * tube_.half_width : enough);

  TubeEquation equation(active.band());
  active.for_each([&](ActiveLeaf leaf) {
    HWY_DYNAMIC_DISPATCH(find_force)(given_, tube_, alpha_, phi, d, v_, leaf, equation);
  });
  const Helmholtz system{.a = alpha_, .b = 1 / time_step_, .tolerance = given_.tolerance};
  advance.cg_iterations = system.solve(equation.right, equation.mask, active, increment_).iterations;
  advance.move = add_increment(increment_, active, phi);
  return advance;
}

void Osm::update(const Field& phi, const Field& /*d*/, const Active& active) {
  follow_curvature(phi, active, std::exp(-gamma_ * time_step_));
}

void Osm::follow_curvature(const Field& phi, const Active& active, float memory) {
  for (Field* field : {&v_.q, &v_.slope, &v_.weight, &increment_}) carry(*field, phi.band_ptr());
  carry(v_.n, phi.band_ptr());
  active.for_each([&](ActiveLeaf leaf) { HWY_DYNAMIC_DISPATCH(find_normals)(phi, leaf.whole, v_); });
  active.for_each([&](ActiveLeaf leaf) { HWY_DYNAMIC_DISPATCH(relax_q)(memory, leaf.whole, v_); });
}

std::vector<Parameter> Osm::parameters() const {
  return {{"time_step", time_step_}, {"alpha", alpha_}, {"gamma", gamma_}};
}

}  // namespace paper
}  // namespace drape
#endif
