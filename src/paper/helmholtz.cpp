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

int Helmholtz::solve(const Field& c, const Field& mask, Field& u) const {
  const Matrix matrix(*this, c.band());
  carry(u, c.band_ptr());
  for_each_voxel(u, [&](std::size_t i, float& value) { value *= mask.values()[i]; });
  Field residual(c.band_ptr());
  matrix.apply(u.values(), residual.values());
  for_each_voxel(residual, [&](std::size_t i, float& value) { value = c.values()[i] - value; });

  const double wanted = tolerance * norm(c, mask);
  const double initial = norm(residual, mask);
  if (!std::isfinite(initial)) fill(u.values(), NAN);  // Lets the caller see that the scheme has diverged.
  if (!(initial > wanted)) return 0;
  // The diagonal is constant, so the mask is the Jacobi preconditioner.
  return conjugate_gradients(matrix, DiagonalOperator(mask.values()), residual.values(), u.values(),
                             {.tolerance = wanted / initial, .max_iterations = kMostIterations})
      .iterations;
}

}  // namespace drape::paper
