#include "drape/points.h"

#include <fmt/core.h>

#include "drape/errors.h"

namespace drape {
namespace {

template <class Real>
std::vector<Point> in_threes(std::span<const Real> coordinates) {
  if (coordinates.size() % 3 != 0) {
    throw Error(fmt::format("there are {} coordinates, and each point needs 3", coordinates.size()));
  }
  std::vector<Point> points;
  points.reserve(coordinates.size() / 3);
  for (std::size_t i = 0; i < coordinates.size(); i += 3) {
    points.push_back({coordinates[i], coordinates[i + 1], coordinates[i + 2]});
  }
  return points;
}

}  // namespace

std::vector<Point> to_points(std::span<const float> coordinates) { return in_threes(coordinates); }

std::vector<Point> to_points(std::span<const double> coordinates) { return in_threes(coordinates); }

std::vector<Point> to_points(std::span<const std::array<float, 3>> triples) {
  std::vector<Point> points;
  points.reserve(triples.size());
  for (const auto& [x, y, z] : triples) points.push_back({x, y, z});
  return points;
}

}  // namespace drape
