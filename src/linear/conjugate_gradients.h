// Preconditioned conjugate gradients, for a matrix that is known only by what it does to a vector.
//
// Vectors are arrays of floats whose size is a multiple of 64, as a `FlatField`'s is. Inner products are added up in
// double and in a fixed order, so a solve gives the same bits on any number of threads.
#pragma once

#include <functional>
#include <span>

#include "util/array.h"
#include "util/short_float.h"

namespace drape {

/// A symmetric, positive semi-definite matrix A.
class LinearOperator {
 public:
  virtual ~LinearOperator() = default;

  /// Sets y = A x and returns x . y, which costs nothing while both are in the cache.
  virtual double apply(std::span<const float> x, std::span<float> y) const = 0;
};

/// A diagonal matrix, whose entries are rounded to `ShortFloat`s. With the inverse of A's diagonal it is the Jacobi
/// preconditioner, and a zero entry holds that unknown fixed.
class DiagonalOperator final : public LinearOperator {
 public:
  explicit DiagonalOperator(std::span<const float> entries);
  double apply(std::span<const float> x, std::span<float> y) const override;
  std::span<const ShortFloat> entries() const { return entries_; }

 private:
  Array<ShortFloat> entries_;
};

struct SolveOptions {
  /// Stop when the residual, in the preconditioner's norm, has shrunk by this factor.
  double tolerance = 1e-3;
  int max_iterations = 100;

  /// Called before each iteration. It may throw to abandon the solve.
  std::function<void()> poll{};
};

struct SolveSummary {
  int iterations = 0;
  double relative_residual = 0;
  bool converged = false;
};

/// Adds to `x` the solution u of A u = `residual`, and leaves what remains of the residual in `residual`. To solve
/// A x = b from a guess, pass b - A x. `preconditioner` approximates the inverse of A.
SolveSummary conjugate_gradients(const LinearOperator& matrix, const LinearOperator& preconditioner,
                                 std::span<float> residual, std::span<float> x, const SolveOptions& options);

}  // namespace drape
