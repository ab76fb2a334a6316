// Each subproblem uses the newest values of the others. Redistancing comes before p is solved for: after it, lambda1
// would take the correction for a violation of p = grad phi, and undo it.
#include "paper/alm.h"

#include "paper/helmholtz.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "paper/alm.cpp"
#include <hwy/foreach_target.h>

#include "paper/p_subproblem-inl.h"
#include "paper/terms-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

using paper::ActiveLeaf;
using paper::AlmParameters;
using paper::AlmVariables;
using paper::Tube;

// Voxels outside the tube, and those that have just entered it, take the paper's initial values: p = grad phi, n along
// it, and no multipliers. In a strip that is all outside, only n, the flux and the pressure are read, so only they are
// kept up.
HWY_INLINE StripMask stays(StripMask inside, const float* mask) { return hn::And(inside, load(mask) > all(0)); }

void admit_n(const Tube& tube, const Field& phi, std::size_t leaf, AlmVariables& v) {
  const Faces level(phi, leaf);
  const VectorLeaf<float> n(v.n, leaf);
  const float* mask = v.mask.leaf(leaf);
  for_each_strip(phi.band(), [&](int i) HWY_ATTR {
    n.set(i, either(stays(in_tube(tube, level.at(i)), mask + i), n.at(i), unit(level.gradient(i))));
  });
}

// The initial values of the others, once n has its own.
void start_from_n(float r1, const Tube& tube, const Field& phi, std::size_t leaf, AlmVariables& v) {
  const Faces level(phi, leaf);
  const VectorFaces n(v.n, leaf);
  for_each_strip(phi.band(), [&](int i) HWY_ATTR {
    VectorLeaf<float>(v.p, leaf).set(i, level.gradient(i));
    VectorLeaf<float>(v.flux, leaf).set(i, all(r1) * level.gradient(i));
    store(n.divergence(i), v.q.leaf(leaf) + i);
    store(one_if(in_tube(tube, level.at(i))), v.mask.leaf(leaf) + i);
  });
}

// force = r1 Laplacian phi - (d + eta |q|) |p| delta'(phi) - div(r1 p + lambda1). Gives the leaf's energy.
paper::Energy find_phi_force(const AlmParameters& given, const Tube& tube, const Field& phi, const Field& d,
                             const AlmVariables& v, ActiveLeaf leaf, paper::TubeEquation& equation) {
  const Faces level(phi, leaf.whole);
  const VectorFaces flux(v.flux, leaf.whole);
  const VectorLeaf<const float> p(v.p, leaf.whole);
  const float* distance = d.leaf(leaf.whole);
  const float* q = v.q.leaf(leaf.whole);
  float* force = equation.right.leaf(leaf.own);
  float* mask = equation.mask.leaf(leaf.own);
  Strip distance_energy = all(0);
  Strip curvature_energy = all(0);
  for_each_strip(phi.band(), [&](int i) HWY_ATTR {
    const StripMask inside = in_tube(tube, level.at(i));
    store(one_if(inside), mask + i);
    if (none(inside)) return store(all(0), force + i);
    const Delta delta(tube, level.at(i));
    const Strip bent = hn::Abs(load(q + i));
    const Strip weight = load(distance + i) + all(given.eta) * bent;
    store(all(given.r1) * level.laplacian(i) - weight * norm(p.at(i)) * delta.slope() - flux.divergence(i), force + i);
    const Strip area = delta.value() * norm(level.gradient(i));
    distance_energy += load(distance + i) * area;
    curvature_energy += bent * area;
  });
  return {lane_sum(distance_energy), lane_sum(curvature_energy)};
}

// q = shrink(div n - lambda2 / r2, eta delta |p| / r2), then p, and lambda1 += r1 (p - grad phi). Gives the largest
// |p|^2 in the tube.
float solve_q_and_p(const AlmParameters& given, const Tube& tube, const Field& phi, const Field& d, std::size_t leaf,
                    AlmVariables& v) {
  const Faces level(phi, leaf);
  const VectorFaces normals(v.n, leaf);
  const VectorLeaf<float> ps(v.p, leaf);
  const VectorLeaf<float> lambda1s(v.lambda1, leaf);
  const VectorLeaf<float> lambda3s(v.lambda3, leaf);
  const VectorLeaf<float> flux(v.flux, leaf);
  const float* distance = d.leaf(leaf);
  float* lambda2s = v.lambda2.leaf(leaf);
  float* qs = v.q.leaf(leaf);
  float* pressure = v.pressure.leaf(leaf);
  float* mask = v.mask.leaf(leaf);
  Strip longest = all(0);
  for_each_strip(phi.band(), [&](int i) HWY_ATTR {
    const Strip r1 = all(given.r1);
    const Strip r3 = all(given.r3);
    const Vectors g = level.gradient(i);
    const StripMask inside = in_tube(tube, level.at(i));
    const StripMask keep = stays(inside, mask + i);
    store(one_if(inside), mask + i);
    if (none(inside)) {
      store(all(0), pressure + i);
      return flux.set(i, r1 * g);
    }
    const Vectors lambda1 = one_if(keep) * lambda1s.at(i);
    const Strip lambda2 = hn::IfThenElseZero(keep, load(lambda2s + i));
    const Vectors lambda3 = one_if(keep) * lambda3s.at(i);
    store(lambda2, lambda2s + i);
    lambda3s.set(i, lambda3);

    const Strip delta = Delta(tube, level.at(i)).value();
    const Strip div_n = normals.divergence(i);
    const Strip target = div_n - lambda2 * all(1 / given.r2);
    const Strip shrunk = hn::Abs(target) - all(given.eta / given.r2) * delta * norm(either(keep, ps.at(i), g));
    const Strip q = hn::CopySign(hn::Max(all(0), shrunk), target);
    store(q, qs + i);
    store(all(given.r2) * (q - div_n) + lambda2, pressure + i);

    const Vectors n = normals.at(i);
    const PStrip problem{.omega = (load(distance + i) + all(given.eta) * hn::Abs(q)) * delta + dot(lambda3, n),
                         .mu = r1 + r3 * (all(1) + dot(n, n)),
                         .mu_a = lambda3 + r1 * g - lambda1,
                         .nu = r3 * n};
    const Vectors p = either(inside, problem.minimiser(inside), g);
    longest = hn::Max(longest, hn::IfThenElseZero(inside, dot(p, p)));
    const Vectors next_lambda1 = lambda1 + r1 * (p - g);
    ps.set(i, p);
    lambda1s.set(i, next_lambda1);
    flux.set(i, r1 * p + next_lambda1);
  });
  return lane_max(longest);
}

// c = -grad(r2 (q - div n) + lambda2) - r3 |p|^2 n - (lambda3 - r3 p) |p|, in the tube
void find_n_force(const AlmParameters& given, const AlmVariables& v, ActiveLeaf leaf, VectorField& c, Field& mask) {
  const Faces pressure(v.pressure, leaf.whole);
  const VectorLeaf<const float> ps(v.p, leaf.whole);
  const VectorLeaf<const float> n(v.n, leaf.whole);
  const VectorLeaf<const float> lambda3(v.lambda3, leaf.whole);
  const VectorLeaf<float> out(c, leaf.own);
  const float* inside = v.mask.leaf(leaf.whole);
  std::copy_n(inside, mask.band().leaf_size(), mask.leaf(leaf.own));
  for_each_strip(mask.band(), [&](int i) HWY_ATTR {
    if (none(load(inside + i) > all(0))) return out.set(i, {all(0), all(0), all(0)});
    const Strip r3 = all(given.r3);
    const Vectors p = ps.at(i);
    out.set(i, hn::Neg(load(inside + i)) *
                   (pressure.gradient(i) + r3 * dot(p, p) * n.at(i) + norm(p) * (lambda3.at(i) - r3 * p)));
  });
}

void find_divergence(const VectorField& field, std::size_t leaf, Field& result) {
  const VectorFaces faces(field, leaf, Edge::kZero);
  float* out = result.leaf(leaf);
  for_each_strip(result.band(), [&](int i) HWY_ATTR { store(faces.divergence(i), out + i); });
}

// n += (c + r2 grad s) / D, and lambda3 += r3 (|p| n - p)
void move_n(const AlmParameters& given, float big_d, const VectorField& c, const Field& s, ActiveLeaf leaf,
            AlmVariables& v) {
  const Faces spread(s, leaf.whole, Edge::kZero);
  const VectorLeaf<const float> force(c, leaf.own);
  const VectorLeaf<const float> p(v.p, leaf.whole);
  const VectorLeaf<float> n(v.n, leaf.whole);
  const VectorLeaf<float> lambda3(v.lambda3, leaf.whole);
  const float* inside = v.mask.leaf(leaf.whole);
  for_each_strip(s.band(), [&](int i) HWY_ATTR {
    const Vectors spreading = all(given.r2) * spread.gradient(i);
    if (none(load(inside + i) > all(0))) return n.set(i, n.at(i) + all(1 / big_d) * spreading);
    const Vectors next = n.at(i) + all(1 / big_d) * (force.at(i) + spreading);
    n.set(i, next);
    lambda3.set(i, lambda3.at(i) + all(given.r3) * (norm(p.at(i)) * next - p.at(i)));
  });
}

// lambda2 += r2 (q - div n)
void update_lambda2(float r2, std::size_t leaf, AlmVariables& v) {
  const VectorFaces n(v.n, leaf);
  const float* q = v.q.leaf(leaf);
  float* lambda2 = v.lambda2.leaf(leaf);
  const float* inside = v.mask.leaf(leaf);
  for_each_strip(v.q.band(), [&](int i) HWY_ATTR {
    if (none(load(inside + i) > all(0))) return;
    store(load(lambda2 + i) + all(r2) * (load(q + i) - n.divergence(i)), lambda2 + i);
  });
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(admit_n);
HWY_EXPORT(start_from_n);
HWY_EXPORT(find_phi_force);
HWY_EXPORT(solve_q_and_p);
HWY_EXPORT(find_n_force);
HWY_EXPORT(find_divergence);
HWY_EXPORT(move_n);
HWY_EXPORT(update_lambda2);

namespace paper {

Alm::Alm(const AlmParameters& parameters, const Tube& tube, const Field& phi) : given_(parameters), tube_(tube) {
  follow_tube(phi, Active(phi.band_ptr()));
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    HWY_DYNAMIC_DISPATCH(start_from_n)(given_.r1, tube_, phi, leaf, v_);
  });
}

void Alm::follow_tube(const Field& phi, const Active& active) {
  for (Field* field : {&v_.q, &v_.lambda2, &v_.mask, &v_.pressure, &phi_increment_, &divergence_increment_})
    carry(*field, phi.band_ptr());
  for (VectorField* field : {&v_.p, &v_.n, &v_.lambda1, &v_.lambda3, &v_.flux}) carry(*field, phi.band_ptr());
  active.for_each([&](ActiveLeaf leaf) { HWY_DYNAMIC_DISPATCH(admit_n)(tube_, phi, leaf.whole, v_); });
}

// (beta - r1 Laplacian) (phi' - phi) = force
Advance Alm::advance(Field& phi, const Field& d, const Active& active) {
  TubeEquation equation(active.band());
  Advance advance{.energies = active.map([&](ActiveLeaf leaf) {
    return HWY_DYNAMIC_DISPATCH(find_phi_force)(given_, tube_, phi, d, v_, leaf, equation);
  })};
  const Helmholtz system{.a = given_.r1, .b = given_.beta, .tolerance = given_.tolerance};
  advance.cg_iterations =
      system.solve(equation.right, equation.mask, active, phi_increment_).iterations + n_iterations_;
  advance.move = add_increment(phi_increment_, active, phi);
  return advance;
}

void Alm::update(const Field& phi, const Field& d, const Active& active) {
  follow_tube(phi, active);
  const Array<float> longest = active.map(
      [&](ActiveLeaf leaf) { return HWY_DYNAMIC_DISPATCH(solve_q_and_p)(given_, tube_, phi, d, leaf.whole, v_); });
  solve_n(active, kBeta2 + given_.r3 * std::ranges::max(longest));
  active.for_each([&](ActiveLeaf leaf) { HWY_DYNAMIC_DISPATCH(update_lambda2)(given_.r2, leaf.whole, v_); });
}

// The increment w of n solves (D - r2 grad div) w = c. Its divergence s solves the scalar system
// (D - r2 div grad) s = div c, and then w = (c + r2 grad s) / D.
void Alm::solve_n(const Active& active, float big_d) {
  const BandPtr& band = active.band();
  VectorField c{FlatField(band), FlatField(band), FlatField(band)};
  TubeEquation equation(band);
  active.for_each([&](ActiveLeaf leaf) { HWY_DYNAMIC_DISPATCH(find_n_force)(given_, v_, leaf, c, equation.mask); });
  for_each_leaf(*band, [&](std::size_t leaf) { HWY_DYNAMIC_DISPATCH(find_divergence)(c, leaf, equation.right); });
  const Helmholtz system{
      .a = given_.r2, .b = big_d, .reach = 2, .tolerance = given_.n_tolerance.value_or(given_.tolerance)};
  n_iterations_ = system.solve(equation.right, equation.mask, active, divergence_increment_).iterations;
  active.for_each([&](ActiveLeaf leaf) {
    HWY_DYNAMIC_DISPATCH(move_n)(given_, big_d, c, divergence_increment_, leaf, v_);
  });
}

std::vector<Parameter> Alm::parameters() const {
  return {{"r1", given_.r1}, {"r2", given_.r2}, {"r3", given_.r3}, {"beta", given_.beta}};
}

}  // namespace paper
}  // namespace drape
#endif
