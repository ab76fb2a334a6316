#include "paper/helmholtz.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "paper/helmholtz.cpp"
#include <hwy/foreach_target.h>

#include "band/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

/// Sets `out` to the system's left side in one leaf, and gives its product with u.
float left_side(const paper::Helmholtz& system, const Halo& u, int depth, float* out) {
  const int reach = system.reach;
  const Row a = all(system.a / static_cast<float>(reach * reach));
  const Row b = all(system.b);
  Row product = all(0);
  for_each_row(depth, [&](int h, int v) HWY_ATTR {
    const float* at = u.data() + h;
    Row around = all(-6) * load(at);
    for (const int stride : Halo::kStride) around += load(at - reach * stride) + load(at + reach * stride);
    const Row value = b * load(at) - a * around;
    product += load(at) * value;
    store(value, out + v);
  });
  return lane_sum(product);
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(left_side);

namespace paper {
namespace {

/// The tube is thin, so a solve takes a few dozen. This many are only reached on a whole box.
constexpr int kMostIterations = 1000;

class Matrix final : public LinearOperator {
 public:
  Matrix(const Helmholtz& system, const Band& band) : system_(system), band_(band) {}

  double apply(std::span<const float> x, std::span<float> y) const override {
    return sum_over_leaves(band_, [&](std::size_t leaf) {
      const Halo halo(band_, x, leaf, Edge::kZero, system_.reach);
      return HWY_DYNAMIC_DISPATCH(left_side)(system_, halo, band_.depth(), &y[leaf * band_.leaf_size()]);
    });
  }

 private:
  Helmholtz system_;
  const Band& band_;
};

}  // namespace

SolveSummary Helmholtz::solve(const Field& c, const Field& mask, const Active& active, Field& u) const {
  const Band& band = c.band();
  active.for_each([&](ActiveLeaf leaf) { values(u, leaf.whole) *= values(mask, leaf.own); });
  FlatField residual(c.band_ptr());
  const Array<Eigen::Array2d> squares = active.map([&](ActiveLeaf leaf) {
    HWY_DYNAMIC_DISPATCH(left_side)
    (*this, Halo(u, leaf.whole, Edge::kZero, reach), band.depth(), residual.leaf(leaf.own));
    const auto right = values(c, leaf.own) * values(mask, leaf.own);
    values(residual, leaf.own) = right - values(residual, leaf.own) * values(mask, leaf.own);
    return Eigen::Array2d(right.square().sum(), values(residual, leaf.own).square().sum());
  });
  const Eigen::Array2d norms = std::accumulate(squares.begin(), squares.end(), Eigen::Array2d(0, 0)).sqrt();
  const double wanted = tolerance * norms[0];
  const double initial = norms[1];
  if (!std::isfinite(initial)) u.fill(NAN);  // Lets the caller see that the scheme has diverged.
  if (!std::isfinite(initial) || initial <= wanted) return {.converged = std::isfinite(initial)};

  FlatField correction(c.band_ptr(), 0);
  // The diagonal is constant, so the mask is the Jacobi preconditioner.
  const SolveSummary summary =
      conjugate_gradients(Matrix(*this, band), DiagonalOperator(FlatField(mask).values()), residual.values(),
                          correction.values(), {.tolerance = wanted / initial, .max_iterations = kMostIterations});
  active.for_each([&](ActiveLeaf leaf) { values(u, leaf.whole) += values(correction, leaf.own); });
  return summary;
}

}  // namespace paper
}  // namespace drape
#endif
