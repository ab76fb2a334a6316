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
  CloudInfo info{.dimensions = cloud.dimensions, .coordinate_system = cloud.coordinate_system};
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

std::string points_text(const CloudInfo& info) {
  std::string text =
      fmt::format("points      {}\nnon-finite  {}\ndimensions  {}\n", info.points, info.non_finite, info.dimensions);
  if (info.points == 0) return text;
  const auto coordinates = [&](const Point& point) {
    return fmt::join(point.data(), point.data() + info.dimensions, " ");
  };
  return text + fmt::format("min         {}\nmax         {}\n", coordinates(info.min), coordinates(info.max));
}

std::string info_text(const CloudInfo& info) {
  std::string text = info.points > 0 || info.grids.empty() ? points_text(info) : "";
  if (!info.coordinate_system.empty()) text += fmt::format("system      {}\n", printable(info.coordinate_system));
  for (const GridInfo& grid : info.grids) {
    text += fmt::format("grid        {}: {}, voxel size {}, {} active voxels\n", printable(grid.name), grid.type,
                        grid.voxel_size, grid.active_voxels);
    for (const auto& [key, value] : grid.metadata) text += fmt::format("  {}: {}\n", printable(key), printable(value));
  }
  return text;
}

CloudInfo inspect_cloud(const InfoCommand& command) {
  const Cloud cloud = read_cloud(command.file, {.columns = command.columns});
  for (const std::string& warning : cloud.warnings) print_message("drape: warning: " + warning);
  return measure(cloud);
}

CloudInfo inspect_grids(const InfoCommand& command) {
  std::vector<GridInfo> grids = list_grids(command.file);
  CloudInfo info = std::ranges::count(grids, "points", &GridInfo::type) > 0 ? inspect_cloud(command) : CloudInfo();
  for (const GridInfo& grid : grids) {
    const auto system = grid.metadata.find("coordinate_system");
    if (system != grid.metadata.end()) info.coordinate_system = system->second;
  }
  info.grids = std::move(grids);
  return info;
}

}  // namespace

void run(const InfoCommand& command) {
  // A pipe can be read only once.
  std::error_code missing;
  const bool has_grids = is_vdb(command.file) && std::filesystem::is_regular_file(command.file, missing);
  const CloudInfo info = has_grids ? inspect_grids(command) : inspect_cloud(command);
  print_data(command.json ? info_json(info) : info_text(info));
}

}  // namespace drape::cli
