// The clouds of the paper's experiments. It gives no coordinates, so these are ours, in its boxes: 100 voxels across in
// 2D and 50 in 3D. Every cloud is the same on every run.
#pragma once

#include <numbers>
#include <string>
#include <vector>

#include "drape/geometry.h"

namespace drape::experiments {

inline constexpr double kTurn = 2 * std::numbers::pi;

using Polygon = std::vector<Point2>;

struct Shape {
  std::string name{};
  int dimensions = 2;
  double box = 100;
  Polygon truth{};              ///< In 3D, the section at y = 25, as x and z.
  std::vector<Point> points{};  ///< In 2D, z is 0.
};

/// A polygon with points along each side, about `spacing` apart and at every corner.
Shape sampled(std::string name, const Polygon& polygon, double spacing);

/// Adds Gaussian noise to each coordinate.
Shape with_noise(Shape shape, double deviation);

/// A regular polygon that stands for a circle.
Polygon circle(const Point2& centre, double radius, int corners);

/// The solid that `profile` sweeps around the line x = y = 25. A vertex is a radius and a height, and the first and
/// last lie on the axis. With `square`, each ring is a square of that half width.
Shape revolved(std::string name, const Polygon& profile, double spacing, bool square = false);

Shape wedge();
Shape wide_wedge();
Shape slot();
Shape star();
Shape boomerang(double spacing = 2);
Shape sparse_square();
Shape corner_pairs();
Shape noisy_circle();
Shape pyramid();
Shape yoyo();
Shape ice_cream_cone();

}  // namespace drape::experiments
