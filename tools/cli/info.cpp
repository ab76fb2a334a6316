#include "info.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "console.h"
#include "drape/io.h"
#include "json.h"

namespace drape::cli {
namespace {

CloudInfo measure(const Cloud& cloud) {
  CloudInfo info{.dimensions = cloud.dimensions};
  for (const Point& point : cloud.points) {
    if (!std::ranges::all_of(point, [](double value) { return std::isfinite(value); })) continue;
    if (info.points++ == 0) info.min = info.max = point;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      info.min[axis] = std::min(info.min[axis], point[axis]);
      info.max[axis] = std::max(info.max[axis], point[axis]);
    }
  }
  info.non_finite = cloud.points.size() - info.points;
  return info;
}

std::string info_text(const CloudInfo& info) {
  std::string text =
      fmt::format("points      {}\nnon-finite  {}\ndimensions  {}\n", info.points, info.non_finite, info.dimensions);
  if (info.points == 0) return text;
  const auto coordinates = [&](const Point& point) {
    return fmt::join(point.data(), point.data() + info.dimensions, " ");
  };
  return text + fmt::format("min         {}\nmax         {}\n", coordinates(info.min), coordinates(info.max));
}

}  // namespace

void run(const InfoCommand& command) {
  const Cloud cloud = read_cloud(command.file, {.columns = command.columns});
  for (const std::string& warning : cloud.warnings) print_message("drape: warning: " + warning);
  const CloudInfo info = measure(cloud);
  print_data(command.json ? info_json(info) : info_text(info));
}

}  // namespace drape::cli
