// The paper's grid: a dense, periodic box of unit cells, in doubles, with its differences and its FFT solves. It shares
// no code with the band.
#pragma once

#include <array>
#include <functional>

#include "util/vectors.h"

namespace drape::test {

using Scalars = Eigen::ArrayXd;
using Vectors = Eigen::ArrayX3d;  ///< A row for each cell.

/// A 2D box is one cell deep along axis 0, as a 2D band is.
class DenseBox {
 public:
  DenseBox(int dimensions, int side) : sides_(dimensions == 2 ? 1 : side, side, side) {}

  int dimensions() const { return sides_[0] == 1 ? 2 : 3; }
  int side() const { return sides_[2]; }
  Eigen::Index size() const { return sides_.prod(); }
  Eigen::Index index(const Coord& c) const { return (c.x() * side() + c.y()) * side() + c.z(); }

  Scalars tabulate(const std::function<double(const Vec3d&)>& function) const;

  /// The value `step` (1 or -1) cells further along `axis`.
  Scalars shifted(const Scalars& u, int axis, int step) const;

  Vectors gradient(const Scalars& u) const;
  Scalars divergence(const Vectors& v) const;
  Scalars laplacian(const Scalars& u) const;

  /// Solves -a Laplacian u + b u = c.
  Scalars solve_helmholtz(double a, double b, const Scalars& c) const;

  /// Solves -a grad div v + b v = c.
  Vectors solve_grad_div(double a, double b, const Vectors& c) const;

  /// One upwind step of phi_t + sign(phi) (|grad phi| - 1) = 0.
  void reinitialise(Scalars& phi) const;

  /// The paper's Lax-Friedrichs sweeps for |grad d| = 1 in 2D, until nothing changes. Cells where `d` is below `held`
  /// keep their values, and the others start large.
  Scalars sweep_distance(Scalars d, double held) const;

 private:
  Eigen::Index stride(int axis) const { return axis == 2 ? 1 : axis == 1 ? side() : side() * side(); }
  void transform(Eigen::ArrayXcd& values, bool forward) const;

  /// `symbol` of each cell's frequency along `axis`, in radians.
  Scalars along(int axis, const std::function<double(double)>& symbol) const;

  Coord sides_;
};

inline Scalars lengths(const Vectors& v) { return v.square().rowwise().sum().sqrt(); }

}  // namespace drape::test
