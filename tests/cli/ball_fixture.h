// A folder that holds ball.xyz: points on the sphere of radius 1.
#pragma once

#include <fmt/core.h>

#include "cli/tool_fixture.h"
#include "io/samples.h"

namespace drape::test {

inline std::string as_text(std::span<const Point> points) {
  std::string text;
  for (const auto& [x, y, z] : points) text += fmt::format("{} {} {}\n", x, y, z);
  return text;
}

class BallFixture : public ToolFixture {
 protected:
  BallFixture() { scratch.write("ball.xyz", as_text(ball)); }

  std::vector<Point> ball = ball_points(3000);
};

}  // namespace drape::test
