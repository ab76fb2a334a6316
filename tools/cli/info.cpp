#include "info.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "console.h"
#include "drape/grid_file.h"
#include "json.h"
#include "names.h"

namespace drape::cli {
namespace {

CloudInfo measure(const Cloud& cloud) {
  for (const std::string& warning : cloud.warnings) print_message("drape: warning: " + warning);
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

std::string grid_text(const GridInfo& grid) {
  std::string text = fmt::format("grid        {}: {}, voxel size {}, {} active voxels\n", printable(grid.name),
                                 grid.type, grid.voxel_size, grid.active_voxels);
  if (grid.fault)
    text += grid.fault->empty() ? "  a valid level set\n"
                                : fmt::format("  not a valid level set: {}\n", printable(*grid.fault));
  if (grid.active_voxels > 0)
    text += fmt::format("  from {:.9g} to {:.9g}\n", fmt::join(grid.min, " "), fmt::join(grid.max, " "));
  for (const auto& [key, value] : grid.metadata) text += fmt::format("  {}: {}\n", printable(key), printable(value));
  return text;
}

std::string info_text(const CloudInfo& info) {
  std::string text = info.points > 0 || info.grids.empty() ? points_text(info) : "";
  if (!info.coordinate_system.empty()) text += fmt::format("system      {}\n", printable(info.coordinate_system));
  for (const GridInfo& grid : info.grids) text += grid_text(grid);
  return text;
}

CloudInfo inspect_grids(const GridFile& file, const std::string& name) {
  std::vector<GridInfo> grids = file.describe(name);
  CloudInfo info = file.holds_points(name) ? measure(file.points(name)) : CloudInfo();
  for (const GridInfo& grid : grids) {
    const auto system = grid.metadata.find("coordinate_system");
    if (system != grid.metadata.end()) info.coordinate_system = system->second;
  }
  info.grids = std::move(grids);
  return info;
}

}  // namespace

void run(const InfoCommand& command) {
  const std::filesystem::path path = input_named(command.file);
  if (!command.grid.empty() && !is_vdb(path)) throw OptionError("--grid needs a .vdb");
  const CloudInfo info = is_vdb(path) ? inspect_grids(GridFile(path), command.grid)
                                      : measure(read_cloud(path, {.columns = command.columns}));
  print_data(command.json ? info_json(info) : info_text(info));
}

}  // namespace drape::cli
