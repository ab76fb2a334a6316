#include "paper/helmholtz.h"

#include <cmath>

#include "band/halo.h"
#include "linear/conjugate_gradients.h"
#include "paper/pointwise.h"

namespace drape::paper {
namespace {

/// The tube is thin, so a solve takes a few dozen. This many are only reached on a whole box.
constexpr int kMostIterations = 1000;

class Matrix final : public LinearOperator {
 public:
  Matrix(const Helmholtz& system, const Band& band) : system_(system), band_(band) {}

  double apply(std::span<const float> x, std::span<float> y) const override {
    using Row = Eigen::Array<float, kLeafEdge, 1>;
    const int reach = system_.reach;
    const float a = system_.a / static_cast<float>(reach * reach);
    return sum_over_leaves(band_, [&](std::size_t leaf) {
      const Halo halo(band_, x, leaf, Edge::kZero, reach);
      float* out = y.data() + leaf * band_.leaf_size();
      Row product = Row::Zero();
      for (int row = 0; row < band_.depth() * kLeafEdge; ++row, out += kLeafEdge) {
        const float* at = halo.data() + Halo::offset(row / kLeafEdge, row % kLeafEdge, 0);
        const Row centre = Row::Map(at);
        Row around = -6 * centre;
        for (const int stride : Halo::kStride) around += Row::Map(at - reach * stride) + Row::Map(at + reach * stride);
        const Row value = system_.b * centre - a * around;
        Row::Map(out) = value;
        product += centre * value;
      }
      return product.sum();
    });
  }

 private:
  Helmholtz system_;
  const Band& band_;
};

double norm(const Field& field, const Field& mask) {
  return std::sqrt(integral([](float value, float inside) { return inside * value * value; }, field, mask));
}

}  // namespace

SolveSummary Helmholtz::solve(const Field& c, const Field& mask, Field& u) const {
  const Matrix matrix(*this, c.band());
  carry(u, c.band_ptr());
  FlatField x(c.band_ptr());
  for_each_voxel(
      x, [](float& value, float guess, float inside) { value = guess * inside; }, u, mask);
  FlatField residual(c.band_ptr());
  matrix.apply(x.values(), residual.values());
  for_each_voxel(
      residual, [](float& value, float wanted) { value = wanted - value; }, c);

  const double wanted = tolerance * norm(c, mask);
  const double initial = norm(residual, mask);
  SolveSummary summary{.converged = initial <= wanted};
  if (!std::isfinite(initial)) {
    x.fill(NAN);  // Lets the caller see that the scheme has diverged.
  } else if (initial > wanted) {
    // The diagonal is constant, so the mask is the Jacobi preconditioner.
    summary = conjugate_gradients(matrix, DiagonalOperator(FlatField(mask).values()), residual.values(), x.values(),
                                  {.tolerance = wanted / initial, .max_iterations = kMostIterations});
  }
  u.assign(x);
  return summary;
}

}  // namespace drape::paper
