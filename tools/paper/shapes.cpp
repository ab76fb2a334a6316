#include "paper/shapes.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace drape::experiments {
namespace {

Point2 between(const Point2& a, const Point2& b, double t) {
  return {std::lerp(a[0], b[0], t), std::lerp(a[1], b[1], t)};
}

double gap_between(const Point2& a, const Point2& b) { return std::hypot(b[0] - a[0], b[1] - a[1]); }

/// Each vertex of a polyline but the last, and points between them.
Polygon subdivided(const Polygon& line, double spacing) {
  Polygon points;
  for (std::size_t i = 0; i + 1 < line.size(); ++i) {
    const double count = std::max(1.0, std::round(gap_between(line[i], line[i + 1]) / spacing));
    for (int k = 0; k < count; ++k) points.push_back(between(line[i], line[i + 1], k / count));
  }
  return points;
}

Polygon closed(Polygon polygon) {
  polygon.push_back(polygon.front());
  return polygon;
}

Polygon ring(double radius, double spacing, bool square) {
  if (radius == 0) return {{0, 0}};
  if (square)
    return subdivided(closed({{radius, radius}, {-radius, radius}, {-radius, -radius}, {radius, -radius}}), spacing);
  return circle({0, 0}, radius, static_cast<int>(std::ceil(kTurn * radius / spacing)));
}

}  // namespace

Shape sampled(std::string name, const Polygon& polygon, double spacing) {
  Shape shape{.name = std::move(name), .truth = polygon};
  for (const auto& [x, y] : subdivided(closed(polygon), spacing)) shape.points.push_back({x, y, 0});
  return shape;
}

// By Box and Muller's transform, since the standard's distributions differ between libraries.
Shape with_noise(Shape shape, double deviation) {
  std::mt19937 random(1);
  const auto uniform = [&] { return (static_cast<double>(random()) + 0.5) / 0x1p32; };
  for (Point& point : shape.points) {
    for (int axis = 0; axis < shape.dimensions; ++axis) {
      const double length = std::sqrt(-2 * std::log(uniform()));
      point[axis] += deviation * length * std::cos(kTurn * uniform());
    }
  }
  shape.name = "noisy " + shape.name;
  return shape;
}

Polygon circle(const Point2& centre, double radius, int corners) {
  Polygon polygon;
  for (int i = 0; i < corners; ++i) {
    const double angle = kTurn * i / corners;
    polygon.push_back({centre[0] + radius * std::cos(angle), centre[1] + radius * std::sin(angle)});
  }
  return polygon;
}

Shape revolved(std::string name, const Polygon& profile, double spacing, bool square) {
  constexpr double kAxis = 25;
  Shape shape{.name = std::move(name), .dimensions = 3, .box = 2 * kAxis};
  for (const auto& [radius, z] : profile) shape.truth.push_back({kAxis + radius, z});
  for (std::size_t i = profile.size() - 2; i > 0; --i) shape.truth.push_back({kAxis - profile[i][0], profile[i][1]});
  Polygon rings = subdivided(profile, spacing);
  rings.push_back(profile.back());
  for (const auto& [radius, z] : rings) {
    for (const auto& [x, y] : ring(radius, spacing, square)) shape.points.push_back({kAxis + x, kAxis + y, z});
  }
  return shape;
}

Shape wedge() { return sampled("wedge", {{25, 30}, {42, 30}, {50, 60}, {58, 30}, {75, 30}, {75, 70}, {25, 70}}, 2); }

Shape wide_wedge() {
  return sampled("wide wedge", {{25, 30}, {35, 30}, {50, 55}, {65, 30}, {75, 30}, {75, 70}, {25, 70}}, 2);
}

Shape slot() {
  return sampled("slot", {{25, 25}, {38, 25}, {38, 35}, {62, 35}, {62, 25}, {75, 25}, {75, 75}, {25, 75}}, 2);
}

Shape star() {
  return sampled("star", {{50, 15}, {58, 42}, {85, 50}, {58, 58}, {50, 85}, {42, 58}, {15, 50}, {42, 42}}, 2);
}

Shape boomerang(double spacing) {
  return sampled(spacing > 2 ? "sparse boomerang" : "boomerang", {{20, 25}, {50, 50}, {80, 25}, {50, 78}}, spacing);
}

// A point at each of the eight corners, and one in the middle of each side.
Shape sparse_square() {
  Shape shape{.name = "sparse square",
              .truth = {{35, 35}, {44, 35}, {44, 42}, {56, 42}, {56, 35}, {65, 35}, {65, 65}, {35, 65}}};
  const Polygon line = closed(shape.truth);
  for (std::size_t i = 0; i + 1 < line.size(); ++i) {
    for (const auto& [x, y] : {line[i], between(line[i], line[i + 1], 0.5)}) shape.points.push_back({x, y, 0});
  }
  return shape;
}

// Two points beside each corner of a square.
Shape corner_pairs() {
  Shape shape{.name = "corner pairs", .truth = {{35, 35}, {65, 35}, {65, 65}, {35, 65}}};
  const Polygon line = closed(shape.truth);
  for (std::size_t i = 0; i + 1 < line.size(); ++i) {
    for (const double t : {1.0 / 30, 29.0 / 30}) {
      const auto [x, y] = between(line[i], line[i + 1], t);
      shape.points.push_back({x, y, 0});
    }
  }
  return shape;
}

Shape noisy_circle() {
  Shape shape = with_noise(sampled("circle", circle({100, 100}, 50, 200), 2), 2);
  shape.box = 200;
  return shape;
}

Shape pyramid() { return revolved("pyramid", {{0, 12}, {14, 12}, {0, 38}}, 2, /*square=*/true); }

Shape yoyo() { return revolved("yoyo", {{0, 9}, {16, 9}, {16, 20}, {3, 24}, {3, 26}, {16, 30}, {16, 41}, {0, 41}}, 2); }

Shape ice_cream_cone() { return revolved("ice-cream cone", {{0, 10}, {15, 38}, {0, 22}}, 2); }

}  // namespace drape::experiments
