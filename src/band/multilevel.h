// A preconditioner under which conjugate gradients take as many iterations however far the stiffness carries.
//
// It is the additive multigrid of Bramble, Pasciak and Xu (1990), scaled by diagonals:
//
//   M^-1  =  D^-1  +  sum over levels l of  P_l D_l^-1 P_l^T.
//
// P_l prolongs from voxels 2^l times as large. Its columns are quadratic B-splines, which are smooth enough for a
// fourth-order operator. D_l is the energy of one of them, and follows from sums of the matrix's coefficients. So there
// is no coarse matrix, and the cost is one restriction and one prolongation. Where the mass outweighs the stiffness on
// one level, the next has nothing to add, and fades out.
#pragma once

#include <vector>

#include "band/packing.h"
#include "band/transfer.h"
#include "linear/conjugate_gradients.h"

namespace drape {

/// Roughly, a matrix on a band whose quadratic form is the sum over the voxels of
///
///   mass u^2  +  stiffness (tension |grad u|^2 + bending |Hessian u|^2).
struct MatrixOutline {
  LeafValues mass;
  LeafValues stiffness;
  float tension = 0;
  float bending = 0;
};

/// It acts on packed vectors, and views their packing.
class Multilevel final : public LinearOperator {
 public:
  static constexpr int kFewestLevels = 2;
  static constexpr int kNoLevels = std::numeric_limits<int>::max();

  /// `inverse_diagonal` is the matrix's own, with zero at each voxel that is to stay fixed. The coarse levels double
  /// the cost of an iteration, so there are none unless at least `fewest_levels` are needed.
  Multilevel(const LinearOperator& matrix, const Packing& packing, std::span<const float> inverse_diagonal,
             const MatrixOutline& outline, int fewest_levels = kFewestLevels);

  double apply(std::span<const float> x, std::span<float> y) const override;

  /// Besides the band's own. With none, this is Jacobi's preconditioner.
  std::size_t coarse_levels() const { return levels_.size(); }

 private:
  struct Level {
    Transfer from_finer;
    FlatField inverse;
    mutable FlatField work;
  };

  void add_level(const MatrixOutline& outline, FlatField& mass, FlatField& stiffness);

  const Packing& packing_;
  DiagonalOperator jacobi_;
  std::vector<Level> levels_;
};

}  // namespace drape
