// The shape that the programs work on.
#pragma once

#include <gtest/gtest.h>

#include "io/samples.h"
#include "io/scratch.h"

namespace drape::test {

/// Coarse, so that each call is quick.
inline constexpr double kBallVoxel = 0.125;

inline const std::vector<Point>& ball() {
  static const std::vector<Point> kPoints = ball_points(800);
  return kPoints;
}

/// The points of `ball`, all moving at (1, 2, 3).
inline Cloud moving_ball() {
  Cloud cloud{ball(), 3, {{"velocity", 3, {}}}, "EPSG:26910"};
  for (std::size_t i = 0; i < 3 * ball().size(); ++i)
    cloud.attributes[0].values.push_back(static_cast<float>(1 + i % 3));
  return cloud;
}

inline void expect_ball(const Mesh& mesh, double radius = 1, double tolerance = kBallVoxel / 2) {
  ASSERT_FALSE(mesh.triangles.empty());
  for (const auto& [x, y, z] : mesh.vertices) ASSERT_NEAR(std::hypot(x, y, z), radius, tolerance);
}

}  // namespace drape::test
