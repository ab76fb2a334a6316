#include "cloud/patch.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

namespace drape {

Patch::Patch(std::span<const Vec3d> points, std::span<const std::uint32_t> members, int dimensions)
    : dimensions_(dimensions) {
  const auto count = static_cast<double>(members.size());
  local_.reserve(members.size());
  Vec3d mean = Vec3d::Zero();
  for (const std::uint32_t i : members) mean += local_.emplace_back(points[i] - points[members[0]]) / count;
  Eigen::Matrix3d covariance = Eigen::Matrix3d::Zero();
  for (Vec3d& p : local_) {
    p -= mean;
    covariance += p * p.transpose() / count;
  }
  if (dimensions == 2) covariance(0, 0) = 2 * covariance.trace();  // Sorts the unused axis last.
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(covariance);
  spread_ = axes.eigenvalues().cwiseMax(0).cwiseSqrt();
  if (dimensions == 2) spread_[2] = 0;
  for (Vec3d& p : local_) p = axes.eigenvectors().transpose() * p;
}

double Patch::roughness() const {
  using Terms = Eigen::Matrix<double, 6, 1>;
  constexpr double kRidge = 1e-9;  // Settles the terms that the points leave open, as in 2D.
  const double freedom = static_cast<double>(local_.size()) - (dimensions_ == 2 ? 3 : 6);
  if (freedom <= 0) return 0;
  Eigen::Matrix<double, 6, 6> normal = kRidge * Eigen::Matrix<double, 6, 6>::Identity();
  Terms moments = Terms::Zero();
  double squares = 0;
  const double scale = 1 / spread_.maxCoeff();
  for (const Vec3d& p : local_) {
    const double u = scale * p[1];
    const double v = scale * p[2];
    const Terms terms(1, u, v, u * u, u * v, v * v);
    normal += terms * terms.transpose();
    moments += p[0] * terms;
    squares += p[0] * p[0];
  }
  return std::sqrt(std::max(0.0, squares - moments.dot(normal.ldlt().solve(moments))) / freedom);
}

}  // namespace drape
