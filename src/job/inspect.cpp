#include "drape/inspect.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "drape/pictures.h"
#include "io/read/read_cloud.h"
#include "io/read/readers.h"
#include "job/delivery.h"

namespace drape {
namespace {

FileInfo measure(const Cloud& cloud) {
  FileInfo info{
      .dimensions = cloud.dimensions, .coordinate_system = cloud.coordinate_system, .warnings = cloud.warnings};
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

FileInfo inspect_shape(const std::filesystem::path& path, const ReadOptions& reading) {
  try {
    Cloud cloud = io::read_with_faces(path, reading, /*stored_heights=*/true);
    FileInfo info = measure(cloud);
    if (!cloud.triangles.empty()) info.mesh = check_mesh({std::move(cloud.points), std::move(cloud.triangles)});
    return info;
  } catch (const Error& error) {
    // Damaged faces do not keep the points from being used.
    if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) throw;
    FileInfo info = measure(read_cloud(path, reading));
    info.warnings.push_back(std::string("the faces are not checked: ") + error.what());
    return info;
  }
}

FileInfo inspect_grids(const GridFile& file, const std::string& name, const ReadOptions& reading) {
  std::vector<GridInfo> grids = file.describe(name);
  FileInfo info = file.holds_points(name) ? measure(file.points(name, reading)) : FileInfo();
  for (const GridInfo& grid : grids) {
    const auto system = grid.metadata.find("coordinate_system");
    if (system != grid.metadata.end()) info.coordinate_system = system->second;
  }
  info.grids = std::move(grids);
  return info;
}

}  // namespace

FileInfo inspect(const std::filesystem::path& path, const InspectOptions& options) {
  if (path == "-") return inspect(kStandardInput, options);
  const bool holds_grids = io::input_extension(path, options.format) == ".vdb";
  if (!options.grid.empty() && !holds_grids) throw OptionError("`grid` needs a .vdb");
  const ReadOptions reading{.columns = options.columns,
                            .may_fork = options.may_fork,
                            .positions_only = true,
                            .every_point = true,
                            .format = options.format};
  return holds_grids ? inspect_grids(GridFile(path, reading), options.grid, reading) : inspect_shape(path, reading);
}

Mesh read_shape(const std::filesystem::path& path, const ReadOptions& options) {
  const bool holds_grids = io::input_extension(path, options.format) == ".vdb";
  const auto level_set = holds_grids ? job::find_level_set(path, options.may_fork) : nullptr;
  return level_set ? to_mesh(*level_set) : read_mesh(path, options);
}

Comparison run_compare(const CompareJob& job, Canceller* canceller) {
  job::CancellableOutputs outputs(std::array{job.shape, job.reference}, canceller);
  if (job.picture) {
    if (picture_format(*job.picture) != PictureFormat::kPng)
      throw OptionError(job.picture->native() + ": the error is drawn only as .png");
    outputs.check(std::array{*job.picture});
  }
  const ReadOptions reading{.may_fork = job.may_fork};
  const Mesh shape = read_shape(job.shape, reading);
  if (job.picture && shape.triangles.empty())
    throw FileError(job.shape.native() + ": it has no faces to draw; name the surface first and the cloud second");
  Comparison comparison =
      compare(shape, read_shape(job.reference, reading), {.radius = job.radius, .per_vertex = job.picture.has_value()});
  if (job.picture) outputs.add_text(draw_error(shape, comparison.vertex_distances, job.up), *job.picture);
  if (job.measured) job.measured(comparison);
  outputs.commit();
  return comparison;
}

}  // namespace drape
