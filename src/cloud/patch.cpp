#include "cloud/patch.h"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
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
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes(covariance);
  spread_ = axes.eigenvalues().cwiseMax(0).cwiseSqrt();
  if (dimensions == 2) spread_[2] = 0;
  for (Vec3d& p : local_) p = axes.eigenvectors().transpose() * p;
}

std::vector<double> Patch::height_jumps() const {
  using Terms = Eigen::Matrix<double, 6, 1>;
  constexpr double kRidge = 1e-9;  // Settles the terms that the points leave open, as in 2D.
  constexpr std::size_t kMostJumps = 16;
  const double scale = 1 / spread_.maxCoeff();
  const auto terms_at = [&](const Vec3d& p) {
    const double u = scale * p[1];
    const double v = scale * p[2];
    return Terms(1, u, v, u * u, u * v, v * v);
  };
  Eigen::Matrix<double, 6, 6> normal = kRidge * Eigen::Matrix<double, 6, 6>::Identity();
  Terms moments = Terms::Zero();
  for (const Vec3d& p : local_) {
    const Terms terms = terms_at(p);
    normal += terms * terms.transpose();
    moments += p[0] * terms;
  }
  const Eigen::Matrix<double, 6, 6> inverse = normal.inverse();
  const Terms quadric = inverse * moments;

  std::vector<double> jumps;
  const std::size_t stride = local_.size() / (2 * kMostJumps) + 1;
  for (std::size_t i = 0; i <= local_.size() / 2; i += stride) {
    const Vec3d& p = local_[i];
    const auto along = [&](const Vec3d& q) {
      return &q == &p ? std::numeric_limits<double>::infinity() : (q - p).tail<2>().squaredNorm();
    };
    const Vec3d& q = *std::ranges::min_element(local_, {}, along);
    const Terms step = terms_at(q) - terms_at(p);
    const double variance = 2 - step.dot(inverse * step);  // The fit absorbs the rest.
    jumps.push_back(variance > 0.1 ? std::abs(q[0] - p[0] - step.dot(quadric)) / std::sqrt(variance) : 0);
  }
  return jumps;
}

}  // namespace drape
