// The linear system of one step of the default method: the increment u that minimises
//
//   sum over samples of  w_i (r_i + u(q_i))^2   +   the bending energy of phi + u,
//
// where r_i = phi(p_i) is sample i's distance and q_i its foot on the surface. Measuring at the foot, and not at the
// sample, leaves noise no way to lower the energy by flattening phi.
#pragma once

#include <vector>

#include "band/bins.h"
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

  /// Views `phi`.
  FitSystem(const Field& phi, Pulls pulls, const BendingShape& shape, Coupling coupling = Coupling::kExact);

  double apply(std::span<const float> x, std::span<float> y) const override;

  /// Sets `rhs` to the right-hand side, with the bending force scaled by `force`. Returns the bending energy.
  double right_hand_side(float force, FlatField& rhs) const;

  /// The inverse of the diagonal, and zero at voxels that the system does not involve.
  FlatField inverse_diagonal() const;

  /// How much of the matrix's own data `apply` reads.
  std::size_t bytes() const {
    return bending_.bytes() + bins_.size() * sizeof(BinnedPoint) + weights_.size() * sizeof(float);
  }

 private:
  /// The sum of `term(leaf, workspace, its buffer in out)` over the leaves that the system involves. The others get
  /// zeros in `out`.
  template <class Term>
  double over_leaves(std::span<float> out, const Term& term) const;
  const Field& phi_;
  Bins bins_;
  Array<float> distances_;
  Array<float> weights_;
  Bending bending_;
  FlatField lumped_;  // Empty unless the coupling is.
};

}  // namespace drape
