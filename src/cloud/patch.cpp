#include "cloud/patch.h"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace drape {

namespace {

/// The least-squares quadric height field through points given height first.
class Quadric {
 public:
  Quadric(std::span<const Vec3d> points, double radius) : scale_(1 / radius) {
    constexpr double kRidge = 1e-9;  // Settles the terms that the points leave open, as in 2D.
    Matrix normal = kRidge * Matrix::Identity();
    Terms moments = Terms::Zero();
    for (const Vec3d& p : points) {
      const Terms terms = terms_at(p);
      normal += terms * terms.transpose();
      moments += p[0] * terms;
    }
    inverse_ = normal.inverse();
    coefficients_ = inverse_ * moments;
  }

  double residual(const Vec3d& p) const { return p[0] - terms_at(p).dot(coefficients_); }

  /// The variance of the difference of two residuals, for noise of variance 1. The fit absorbs some of it.
  double variance_between(const Vec3d& p, const Vec3d& q) const {
    const Terms step = terms_at(q) - terms_at(p);
    return 2 - step.dot(inverse_ * step);
  }

 private:
  using Terms = Eigen::Matrix<double, 6, 1>;
  using Matrix = Eigen::Matrix<double, 6, 6>;

  Terms terms_at(const Vec3d& p) const {
    const double u = scale_ * p[1];
    const double v = scale_ * p[2];
    return {1, u, v, u * u, u * v, v * v};
  }

  double scale_;
  Matrix inverse_;
  Terms coefficients_;
};

/// The other point that is nearest to `p`, which is one of `points`, if heights do not count.
const Vec3d& nearest_along(std::span<const Vec3d> points, const Vec3d& p) {
  return *std::ranges::min_element(
      points, {}, [&](const Vec3d& q) { return &q == &p ? HUGE_VAL : (q - p).tail<2>().squaredNorm(); });
}

}  // namespace

Axes axes_of(std::span<const Vec3d> points, std::span<const std::uint32_t> members) {
  Vec3d sum = Vec3d::Zero();
  Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
  for (const std::uint32_t i : members) {
    const Vec3d offset = points[i] - points[members[0]];
    sum += offset;
    moments += offset * offset.transpose();
  }
  const auto count = static_cast<double>(members.size());
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect((moments - sum * sum.transpose() / count) / count);
  return {axes.eigenvalues().cwiseMax(0).cwiseSqrt(), axes.eigenvectors()};
}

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
  constexpr std::size_t kMostJumps = 16;
  const Quadric quadric(local_, spread_.maxCoeff());
  std::vector<double> jumps;
  const std::size_t stride = local_.size() / (2 * kMostJumps) + 1;
  for (std::size_t i = 0; i <= local_.size() / 2; i += stride) {
    const Vec3d& p = local_[i];
    const Vec3d& q = nearest_along(local_, p);
    const double variance = quadric.variance_between(p, q);
    jumps.push_back(variance > 0.1 ? std::abs(quadric.residual(q) - quadric.residual(p)) / std::sqrt(variance) : 0);
  }
  return jumps;
}

Relief Patch::relief() const {
  const Quadric quadric(local_, spread_.maxCoeff());
  const auto count = static_cast<double>(local_.size());
  Relief relief;
  for (const Vec3d& p : local_) relief.height += std::pow(quadric.residual(p), 2) / count;
  relief.height = std::sqrt(relief.height);
  for (const Vec3d& p : local_) {
    if (std::abs(quadric.residual(nearest_along(local_, p)) - quadric.residual(p)) > 1.5 * relief.height)
      relief.torn += 1 / count;
  }
  return relief;
}

double Patch::terrace_step() const {
  constexpr std::size_t kTries = 12;      // Of three neighbours, all are on one terrace about every other time.
  constexpr std::size_t kLeastEach = 8;   // Points in a terrace, on average.
  constexpr double kLevelSpreads = 0.01;  // Heights that differ by less than this share of the spread are one.
  constexpr double kShallowCosine = 0.5;  // A lattice has steep planes too, which are its rows.
  const double tolerance = kLevelSpreads * spread_[2];
  std::vector<double> heights(local_.size());
  for (std::size_t seed = 0; seed < local_.size(); seed += local_.size() / kTries + 1) {
    const Vec3d& p = local_[seed];
    const auto nearest = [&](const auto& allowed) {
      return Vec3d(*std::ranges::min_element(local_, {}, [&](const Vec3d& q) {
        return allowed(Vec3d(q - p)) ? (q - p).squaredNorm() : HUGE_VAL;
      }) - p);
    };
    const Vec3d first = nearest([](const Vec3d& way) { return !way.isZero(0); }).normalized();
    const Vec3d normal =
        first.cross(nearest([&](const Vec3d& way) { return 2 * first.cross(way).squaredNorm() > way.squaredNorm(); }))
            .normalized();
    if (!(std::abs(normal[0]) > kShallowCosine)) continue;
    std::ranges::transform(local_, heights.begin(), [&](const Vec3d& q) { return q.dot(normal); });
    std::ranges::sort(heights);
    std::size_t terraces = 1;
    double step = HUGE_VAL;
    double blur = 0;
    for (std::size_t i = 1; i < heights.size(); ++i) {
      const double rise = heights[i] - heights[i - 1];
      terraces += rise > tolerance ? 1 : 0;
      step = rise > tolerance ? std::min(step, rise) : step;
      blur += rise > tolerance ? 0 : rise;
    }
    if (terraces > 1 && terraces * kLeastEach <= heights.size() && blur < step / 4 && step > 5 * tolerance)
      return step * std::abs(normal[0]);
  }
  return 0;
}

double Patch::kurtosis() const {
  const Quadric quadric(local_, spread_.maxCoeff());
  double second = 0;
  double fourth = 0;
  for (const Vec3d& p : local_) {
    const double square = std::pow(quadric.residual(p) / spread_.maxCoeff(), 2);
    second += square;
    fourth += square * square;
  }
  constexpr std::size_t kSmallSample = 5;  // Makes up for how low the median of few points reads.
  return fourth > 0 ? static_cast<double>(local_.size() + kSmallSample) * fourth / (second * second) : 0;
}

}  // namespace drape
