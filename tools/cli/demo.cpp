// The cloud of drape demo is a noisy scan of a rope tied in a trefoil knot, so the right answer is known: one
// part, of genus 1.
#include <fmt/core.h>

#include <Eigen/Geometry>
#include <cmath>
#include <numbers>
#include <random>

#include "commands.h"
#include "console.h"

namespace drape::cli {
namespace {

using Vector = Eigen::Vector3d;

constexpr std::size_t kPoints = 200'000;  // Enough to show the strands, and few enough for a second or two.
constexpr double kNoise = 0.004;          // The standard deviation along each axis.
constexpr double kRopeRadius = 0.42;      // Thin enough that the knot's crossings do not touch.
constexpr double kStrandHeight = 0.05;    // How far a strand stands out from that radius.
constexpr int kStrands = 4;               // Around the rope.
constexpr int kTwists = 24;               // How many strands pass a line that runs once along the rope.

// The rope's centre line. Its period is 2 pi.
Vector trefoil(double t) {
  return {std::sin(t) + 2 * std::sin(2 * t), std::cos(t) - 2 * std::cos(2 * t), -std::sin(3 * t)};
}

// The point of the rope's surface at `along` its centre line and `around` it, both in radians.
Vector rope(double along, double around) {
  const Vector tangent = (trefoil(along + 1e-4) - trefoil(along - 1e-4)).normalized();
  const Vector side = tangent.cross(Vector::UnitZ()).normalized();  // The centre line is never vertical.
  const Vector outward = std::cos(around) * side + std::sin(around) * tangent.cross(side);
  return trefoil(along) + (kRopeRadius + kStrandHeight * std::cos(kStrands * around + kTwists * along)) * outward;
}

}  // namespace

Cloud demo_cloud() {
  print_message(fmt::format("input    a knotted rope: {} points with noise of {} and no normals", kPoints, kNoise));
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> angle(0, 2 * std::numbers::pi);
  std::normal_distribution<double> noise(0, kNoise);
  Cloud cloud{.points = std::vector<Point>(kPoints)};
  for (Point& point : cloud.points) {
    const double along = angle(random);
    const Vector exact = rope(along, angle(random));
    point = {exact.x() + noise(random), exact.y() + noise(random), exact.z() + noise(random)};
  }
  return cloud;
}

}  // namespace drape::cli
