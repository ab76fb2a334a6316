// Shapes whose distance, area and volume are known exactly, and seeded clouds sampled from them.
#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include "drape/geometry.h"
#include "util/vectors.h"

namespace drape::test {

inline constexpr double kPi = std::numbers::pi;

inline Point to_point(const Vec3d& p) { return {p.x(), p.y(), p.z()}; }
inline Vec3d to_vector(const Point& p) { return {p[0], p[1], p[2]}; }

/// Gives the same numbers with every standard library, which the standard's distributions do not.
class Random {
 public:
  explicit Random(unsigned seed = 1) : bits_(seed) {}

  double uniform(double low = -1, double high = 1) {
    return low + (high - low) * (static_cast<double>(bits_()) + 0.5) / 0x1p32;
  }

  /// From 0 up to but excluding `count`.
  int below(int count) { return static_cast<int>(uniform(0, count)); }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform(0, 1)));
    return radius * std::cos(kPi * uniform());
  }

  Vec3d in_cube() { return {uniform(), uniform(), uniform()}; }
  Vec3d direction() { return Vec3d{normal(), normal(), normal()}.normalized(); }

  template <class T>
  void shuffle(std::vector<T>& items) {
    for (int i = static_cast<int>(items.size()); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  std::mt19937 bits_;
};

// Calling a shape gives its signed distance, negative inside. `normal` is the gradient of that, `curvature` is its
// Laplacian, and `pick` draws a point evenly by area.

struct Sphere {
  double radius = 1;
  Vec3d centre = Vec3d::Zero();

  double operator()(const Vec3d& p) const { return (p - centre).norm() - radius; }
  Vec3d normal(const Vec3d& p) const { return (p - centre).normalized(); }
  double curvature(const Vec3d& p) const { return 2 / (p - centre).norm(); }
  double area() const { return 4 * kPi * radius * radius; }
  double volume() const { return area() * radius / 3; }
  Vec3d pick(Random& random) const { return centre + radius * random.direction(); }
};

/// Its axis is z.
struct Torus {
  double ring = 1;
  double tube = 0.4;
  Vec3d centre = Vec3d::Zero();

  double operator()(const Vec3d& p) const { return from_ring(p).norm() - tube; }
  Vec3d normal(const Vec3d& p) const { return from_ring(p).normalized(); }
  double curvature(const Vec3d& p) const { return (2 - ring / (p - centre).head<2>().norm()) / from_ring(p).norm(); }
  double area() const { return 4 * kPi * kPi * ring * tube; }
  double volume() const { return area() * tube / 2; }

  Vec3d pick(Random& random) const {
    for (;;) {
      const double u = kPi * random.uniform();
      const double v = kPi * random.uniform();
      const double reach = ring + tube * std::cos(v);
      if (random.uniform(0, ring + tube) > reach) continue;
      return centre + Vec3d(reach * std::cos(u), reach * std::sin(u), tube * std::sin(v));
    }
  }

  Vec3d from_ring(const Vec3d& p) const {
    const Vec3d q = p - centre;
    return q - ring * Vec3d(q.x(), q.y(), 0).normalized();
  }
};

struct Box {
  Vec3d half = Vec3d::Ones();  ///< From the centre to a corner.
  Vec3d centre = Vec3d::Zero();

  double operator()(const Vec3d& p) const {
    const Vec3d beyond = (p - centre).cwiseAbs() - half;
    return beyond.cwiseMax(0).norm() + std::min(beyond.maxCoeff(), 0.0);
  }

  Vec3d pick(Random& random) const {
    for (;;) {
      const int axis = random.below(3);
      if (random.uniform(0, half[axis]) > half.minCoeff()) continue;  // A face's area is inverse to its distance.
      Vec3d p = random.in_cube();
      p[axis] = p[axis] < 0 ? -1 : 1;
      return centre + p.cwiseProduct(half);
    }
  }
};

/// `count` points at random on `shape`, each coordinate with Gaussian noise of this standard deviation.
template <class Shape>
std::vector<Point> sample(const Shape& shape, int count, double noise = 0, unsigned seed = 1) {
  Random random(seed);
  std::vector<Point> points;
  for (int i = 0; i < count; ++i) {
    const Vec3d exact = shape.pick(random);
    points.push_back(to_point(exact + noise * Vec3d{random.normal(), random.normal(), random.normal()}));
  }
  return points;
}

inline std::vector<Point> joined(std::vector<Point> first, const std::vector<Point>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Each point times `scale`, plus `shift`.
inline std::vector<Point> moved(std::vector<Point> points, double scale, const Vec3d& shift = Vec3d::Zero()) {
  for (Point& p : points) p = to_point(scale * to_vector(p) + shift);
  return points;
}

/// How far from `shape` the furthest of `points` is.
template <class Shape>
double largest_distance(const std::vector<Point>& points, const Shape& shape) {
  double largest = 0;
  for (const Point& p : points) largest = std::max(largest, std::abs(shape(to_vector(p))));
  return largest;
}

/// Of a closed mesh: positive if it faces outward.
inline double signed_volume(const Mesh& mesh) {
  double volume = 0;
  const auto at = [&](std::uint32_t v) { return Vec3d(to_vector(mesh.vertices[v]) - to_vector(mesh.vertices[0])); };
  for (const Triangle& t : mesh.triangles) volume += at(t[0]).dot((at(t[1]) - at(t[0])).cross(at(t[2]) - at(t[0]))) / 6;
  return volume;
}

}  // namespace drape::test
