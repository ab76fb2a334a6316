#include "linear/conjugate_gradients.h"

#include <cmath>

#include "linear/vector_ops.h"
#include "util/buffer.h"

namespace drape {

double DiagonalOperator::apply(std::span<const float> x, std::span<float> y) const { return multiply(entries_, x, y); }

SolveSummary conjugate_gradients(const LinearOperator& matrix, const LinearOperator& preconditioner,
                                 std::span<float> residual, std::span<float> x, const SolveOptions& options) {
  Buffer direction(x.size());
  Buffer scratch(x.size());  // A times the direction, and then the preconditioned residual.
  const double initial = preconditioner.apply(residual, direction.values());
  if (initial == 0) return {.converged = true};

  SolveSummary summary{.relative_residual = 1};
  double current = initial;
  while (!summary.converged && summary.iterations < options.max_iterations) {
    if (options.poll) options.poll();
    const double stiffness = matrix.apply(direction.values(), scratch.values());
    if (!(stiffness > 0)) break;  // The matrix is not positive along this direction, or a value is not a number.
    const auto step = static_cast<float>(current / stiffness);
    add_scaled(-step, scratch.values(), residual);
    const double next = preconditioner.apply(residual, scratch.values());
    step_and_turn(step, static_cast<float>(next / current), scratch.values(), direction.values(), x);
    current = next;
    ++summary.iterations;
    summary.relative_residual = std::sqrt(current / initial);
    summary.converged = summary.relative_residual <= options.tolerance;
  }
  return summary;
}

}  // namespace drape
