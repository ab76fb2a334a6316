#include "linear/conjugate_gradients.h"

#include <Eigen/Cholesky>
#include <stdexcept>

#include "band/fields.h"
#include "band/instruction_sets.h"
#include "band/stencils.h"
#include "linear/vector_ops.h"

namespace drape::test {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using Floats = std::vector<float>;

VectorXd as_doubles(std::span<const float> x) {
  VectorXd result(x.size());
  std::ranges::copy(x, result.data());
  return result;
}

Floats random_floats(std::size_t size, Random& random) {
  Floats values(size);
  for (float& value : values) value = static_cast<float>(random.uniform());
  return values;
}

class Dense final : public LinearOperator {
 public:
  explicit Dense(MatrixXd entries) : entries_(std::move(entries)) {}

  double apply(std::span<const float> x, std::span<float> y) const override {
    const VectorXd product = entries_ * as_doubles(x);
    std::ranges::copy(product, y.begin());
    return product.dot(as_doubles(x));
  }

 private:
  MatrixXd entries_;
};

/// Minus the Laplacian, with zero beyond the band.
class Poisson final : public LinearOperator {
 public:
  explicit Poisson(BandPtr band) : band_(std::move(band)) {}

  double apply(std::span<const float> x, std::span<float> y) const override {
    FlatField field(band_);
    copy(x, field.values());
    std::ranges::transform(FlatField(laplacian(field, Edge::kZero)).values(), y.begin(), std::negate());
    return as_doubles(x).dot(as_doubles(y));
  }

 private:
  BandPtr band_;
};

/// A random system whose rows differ in scale, so that the Jacobi preconditioner matters.
class RandomSystem : public testing::Test {
 protected:
  static constexpr int kSize = 128;

  RandomSystem() {
    MatrixXd factor(kSize, 2 * kSize);
    for (int row = 0; row < kSize; ++row) {
      const double scale = std::pow(3, random.uniform());
      for (int column = 0; column < 2 * kSize; ++column) factor(row, column) = scale * random.normal();
    }
    matrix = factor.lazyProduct(factor.transpose());
    for (int i = 0; i < kSize; ++i) jacobi.push_back(lengthen(shorten(static_cast<float>(1 / matrix(i, i)))));
  }

  SolveSummary solve(const SolveOptions& options) {
    return conjugate_gradients(Dense(matrix), DiagonalOperator(jacobi), residual, x, options);
  }

  Random random;
  MatrixXd matrix;
  Floats jacobi;
  Floats residual = random_floats(kSize, random);
  Floats x = Floats(kSize);
  VectorXd rhs = as_doubles(residual);
};

TEST_F(RandomSystem, EqualsTheDirectSolve) {
  const SolveSummary summary = solve({.tolerance = 1e-7});
  const VectorXd exact = matrix.ldlt().solve(rhs);
  EXPECT_TRUE(summary.converged);
  EXPECT_LT((as_doubles(x) - exact).norm() / exact.norm(), 2e-6);
  // The scaled matrix has a condition number near 34, for which theory allows 49 iterations.
  EXPECT_LT(summary.iterations, 52);
}

TEST_F(RandomSystem, StopsAtTheLimitAndResumesFromItsResidual) {
  const SolveSummary summary = solve({.tolerance = 1e-7, .max_iterations = 5});
  EXPECT_FALSE(summary.converged);
  EXPECT_EQ(summary.iterations, 5);
  const VectorXd remains = rhs - matrix * as_doubles(x);
  EXPECT_LT((as_doubles(residual) - remains).norm() / rhs.norm(), 1e-6);
  const auto norm = [&](const VectorXd& r) { return std::sqrt(r.dot(as_doubles(jacobi).cwiseProduct(r))); };
  EXPECT_NEAR(summary.relative_residual, norm(remains) / norm(rhs), 1e-6);

  EXPECT_TRUE(solve({.tolerance = 1e-7}).converged);
  EXPECT_LT((rhs - matrix * as_doubles(x)).norm() / rhs.norm(), 1e-5);
}

TEST_F(RandomSystem, AZeroInThePreconditionerHoldsAnUnknownFixed) {
  constexpr int kFree = 100;
  std::fill(jacobi.begin() + kFree, jacobi.end(), 0.0F);
  EXPECT_TRUE(solve({.tolerance = 1e-7}).converged);
  const VectorXd exact = MatrixXd(matrix.topLeftCorner(kFree, kFree)).ldlt().solve(VectorXd(rhs.head(kFree)));
  EXPECT_LT((as_doubles(x).head(kFree) - exact).norm() / exact.norm(), 2e-6);
  EXPECT_TRUE(as_doubles(x).tail(kSize - kFree).isZero(0));
}

TEST_F(RandomSystem, AZeroResidualNeedsNoIteration) {
  residual.assign(kSize, 0);
  const SolveSummary summary = solve({});
  EXPECT_TRUE(summary.converged);
  EXPECT_EQ(summary.iterations, 0);
  EXPECT_EQ(x, Floats(kSize));
}

TEST_F(RandomSystem, AMatrixThatIsNotPositiveLeavesTheGuessAlone) {
  for (const double factor : {-1.0, std::nan("")}) {
    matrix *= factor;
    EXPECT_FALSE(solve({}).converged);
    EXPECT_EQ(x, Floats(kSize));
  }
}

TEST_F(RandomSystem, PollingCanAbandonTheSolve) {
  int polls = 0;
  const auto poll = [&] {
    if (++polls == 3) throw std::runtime_error("stop");
  };
  EXPECT_THROW(solve({.poll = poll}), std::runtime_error);
  EXPECT_EQ(polls, 3);
}

TEST(ConjugateGradients, EqualsTheDirectSolveOnABand) {
  const std::map<int, std::vector<Coord>> leaves = {{2, {{0, -1, 0}, {0, 0, 0}, {0, 0, -1}, {0, 1, 1}, {0, 0, 1}}},
                                                    {3, {{-1, 0, 0}, {0, 0, 0}}}};
  for (const auto& [dimensions, some] : leaves) {
    Random random;
    const auto band = std::make_shared<const Band>(dimensions, some);
    FlatField residual = random_field(band, random);
    std::vector<Coord> voxels;
    for_each_value(residual, [&](const Coord& voxel, double /*value*/) { voxels.push_back(voxel); });
    MatrixXd matrix = MatrixXd::Zero(std::ssize(voxels), std::ssize(voxels));
    for (int i = 0; i < matrix.rows(); ++i) {
      for (int j = 0; j < matrix.rows(); ++j) matrix(i, j) = (voxels[i] - voxels[j]).squaredNorm() == 1 ? -1 : 0;
      matrix(i, i) = 2 * dimensions;
    }
    const VectorXd exact = matrix.ldlt().solve(as_doubles(residual.values()));

    Floats x(voxels.size());
    const Floats ones(voxels.size(), 1);
    EXPECT_TRUE(conjugate_gradients(Poisson(band), DiagonalOperator(ones), residual.values(), x, {.tolerance = 1e-7})
                    .converged);
    EXPECT_LT((as_doubles(x) - exact).norm() / exact.norm(), 2e-6) << dimensions << "D";
  }
}

TEST(VectorOps, EqualScalarArithmeticOnEachInstructionSet) {
  Random random;
  for (const std::size_t size : {64, 4096, 5 * 4096 + 192}) {
    const Floats a = random_floats(size, random);
    const Floats b = random_floats(size, random);
    const auto error = [](const Floats& got, const VectorXd& exact) { return (as_doubles(got) - exact).norm(); };
    const double rounding = 1e-7 * std::sqrt(size);
    on_each_instruction_set([&] {
      Floats y = b;
      add_scaled(0.75F, a, y);
      EXPECT_LE(error(y, as_doubles(b) + 0.75 * as_doubles(a)), rounding);

      Floats rounded = a;
      for (float& value : rounded) value = lengthen(shorten(value));
      EXPECT_LE(error(rounded, as_doubles(a)), as_doubles(a).norm() / 256);
      const VectorXd product = as_doubles(rounded).cwiseProduct(as_doubles(b));
      EXPECT_LE(std::abs(DiagonalOperator(a).apply(b, y) - product.dot(as_doubles(b))), 10 * rounding);
      EXPECT_LE(error(y, product), rounding);

      Floats direction = b;
      Floats x = a;
      step_and_turn(0.75F, -0.375F, a, direction, x);
      EXPECT_LE(error(x, as_doubles(a) + 0.75 * as_doubles(b)), rounding);
      EXPECT_LE(error(direction, as_doubles(a) - 0.375 * as_doubles(b)), rounding);
    });
  }
}

TEST(Sums, HaveTheSameBitsOnAnyNumberOfThreads) {
  // Terms of very different sizes make any change of order show in the rounding.
  Random random;
  Floats terms(1 << 19);
  for (float& term : terms) term = static_cast<float>(random.uniform() * std::exp(20 * random.uniform()));
  const auto sums_on = [&](int threads) {
    std::array<double, 2> sums{};
    Floats scratch(terms.size());
    run_with_threads(threads, [&] {
      sums = {parallel_sum(terms.size(), 100, [&](std::size_t i) { return terms[i]; }),
              DiagonalOperator(terms).apply(terms, scratch)};
    });
    return sums;
  };
  const std::array<double, 2> serial = sums_on(1);
  EXPECT_NEAR(serial[0] / as_doubles(terms).sum(), 1, 1e-12);
  for (const int threads : {2, 3, 8, 8, 8}) EXPECT_EQ(sums_on(threads), serial) << threads << " threads";
}

}  // namespace
}  // namespace drape::test
