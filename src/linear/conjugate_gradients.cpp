#include "linear/conjugate_gradients.h"

#include <cmath>

#include "linear/vector_ops.h"
#include "util/parallel.h"

namespace drape {

DiagonalOperator::DiagonalOperator(std::span<const float> entries)
    : entries_(parallel_map(entries.size(), 8 * kPointGrain, [&](std::size_t i) { return shorten(entries[i]); })) {}

double DiagonalOperator::apply(std::span<const float> x, std::span<float> y) const { return multiply(entries_, x, y); }

SolveSummary conjugate_gradients(const LinearOperator& matrix, const LinearOperator& preconditioner,
                                 std::span<float> residual, std::span<float> x, const SolveOptions& options) {
  Array<float> direction(x.size());
  Array<float> scratch(x.size());  // A times the direction, and then the preconditioned residual.
  const double initial = preconditioner.apply(residual, direction);
  if (initial == 0) return {.converged = true};

  SolveSummary summary{.relative_residual = 1};
  double current = initial;
  while (!summary.converged && summary.iterations < options.max_iterations) {
    if (options.poll) options.poll();
    const double stiffness = matrix.apply(direction, scratch);
    if (!(stiffness > 0)) break;  // The matrix is not positive along this direction, or a value is not a number.
    const auto step = static_cast<float>(current / stiffness);
    add_scaled(-step, scratch, residual);
    const double next = preconditioner.apply(residual, scratch);
    step_and_turn(step, static_cast<float>(next / current), scratch, direction, x);
    current = next;
    ++summary.iterations;
    summary.relative_residual = std::sqrt(current / initial);
    summary.converged = summary.relative_residual <= options.tolerance;
  }
  return summary;
}

}  // namespace drape
