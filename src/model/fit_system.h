// The linear system of one step of the default method: the increment u that minimises
//
//   sum over samples of  w_i (r_i + u(q_i))^2   +   the bending energy of phi + u,
//
// where r_i = phi(p_i) is sample i's distance and q_i its foot on the surface. Measuring at the foot, and not at the
// sample, leaves noise no way to lower the energy by flattening phi.
#pragma once

#include <vector>

#include "band/bins.h"
#include "band/packing.h"
#include "drape/summary.h"
#include "linear/conjugate_gradients.h"
#include "model/bending.h"

namespace drape {

/// What the samples ask of the surface.
struct Pulls {
  Array<Vec3d> feet;
  Array<float> distances;
  Array<float> weights;
};

class FitSystem final : public LinearOperator {
 public:
  /// How the matrix holds the samples. Lumping gives each voxel the sum of its row. That only damps a step, and by
  /// little where u is smooth, so the steps end at the same surface.
  enum class Coupling { kExact, kLumped };

  /// Only the leaves of `phi` that are flagged as `moving` have unknowns, or by default all.
  FitSystem(const Field& phi, Pulls pulls, const BendingShape& shape, Coupling coupling = Coupling::kExact,
            std::span<const std::uint8_t> moving = {});
  FitSystem(const FitSystem&) = delete;
  FitSystem& operator=(const FitSystem&) = delete;
  ~FitSystem() override = default;

  /// Of the vectors.
  const Packing& packing() const { return packing_; }

  double apply(std::span<const float> x, std::span<float> y) const override;

  /// Zero at voxels that the system does not involve.
  std::span<const float> inverse_diagonal() const { return inverse_diagonal_; }

  /// Fixes the voxels that `clear` sets to zero in a field.
  void hold(const std::function<void(Field&)>& clear);

  /// Sets a leaf buffer to W of `BendingLeaf`.
  void bending_weights(std::size_t leaf, float* weights) const;

  /// Which waves a solve is for. Short ones need no coarser levels. A rough solve ends before those of middling length
  /// are all that is left, so it gains by coarser levels only if there are far longer ones.
  enum class Waves { kAll, kShortAndLongest, kShort };

  struct Effort {
    Waves waves;
    double tolerance;  ///< As in `SolveOptions`.
  };

  struct Solution {
    FlatField increment;
    Array<float> energies;  ///< Of the bending, for each leaf that moves.
    bool local;  ///< Whether the samples hold the surface so firmly that a move carries no further than a leaf.
  };

  /// Sets what `step` says of the solve and of the bending energy.
  Solution solve(const SolveOptions& options, Step& step, Waves waves = Waves::kAll) &&;

  /// How much of the matrix's own data `apply` reads.
  std::size_t bytes() const;

 private:
  void linearise(const Field& phi, std::size_t leaf, std::span<const float> distances);

  BendingShape shape_;
  Bins bins_;  // Emptied if the coupling is lumped.
  Array<float> weights_;
  Array<BendingLeaf> bending_;
  Packing packing_;
  PackedHalos halos_;
  Array<float> right_hand_side_;
  Array<float> inverse_diagonal_;
  Array<float> lumped_;  // Empty unless the coupling is.
};

}  // namespace drape
