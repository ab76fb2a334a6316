// Clouds whose density differs from place to place.
#pragma once

#include "shapes.h"

namespace drape::test {

/// A ball of radius 1, with ripples around its top that only a close-up scan resolves.
struct EngravedBall {
  static constexpr double kPatch = 0.12;
  static constexpr double kDepth = 0.002;

  static double radius_at(const Vec3d& direction) {
    const double fade = direction.z() > 0 ? std::clamp(3 - 3 * direction.head<2>().norm() / kPatch, 0.0, 1.0) : 0;
    return 1 + kDepth * fade * std::sin(250 * direction.x());
  }

  /// Within a tenth of the distance.
  double operator()(const Vec3d& p) const { return p.norm() - radius_at(p.normalized()); }

  static std::vector<Point> scan(int coarse, int close_up) {
    Random random;
    std::vector<Point> points;
    const auto add = [&](const Vec3d& direction) { points.push_back(to_point(radius_at(direction) * direction)); };
    for (int i = 0; i < coarse; ++i) add(random.direction());
    while (std::ssize(points) < coarse + close_up) {
      const Vec3d p(kPatch * random.uniform(), kPatch * random.uniform(), 1);
      if (p.head<2>().norm() < kPatch) add(p.normalized());
    }
    return points;
  }

  /// The mean error of the vertices in the middle of the patch, as a share of the ripples' depth.
  static double ripple_error(const Mesh& mesh) {
    double sum = 0;
    double count = 0;
    for (const Point& vertex : mesh.vertices) {
      if ((to_vector(vertex) - Vec3d::UnitZ()).norm() > kPatch / 2) continue;
      sum += std::abs(EngravedBall()(to_vector(vertex)));
      ++count;
    }
    return sum / count / kDepth;
  }
};

/// Level ground, `half` to each side of the origin.
struct Ground {
  double half = 1;

  double operator()(const Vec3d& p) const { return p.z(); }
  Vec3d pick(Random& random) const { return {half * random.uniform(), half * random.uniform(), 0}; }
};

}  // namespace drape::test
