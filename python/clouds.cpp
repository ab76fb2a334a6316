// Points in memory: reading them, and their surface.
#include <cmath>

#include "bridge.h"
#include "drape/points.h"
#include "drape/simplify.h"

namespace drape::python {
namespace {

Held reconstruct_cloud(const py::dict& cloud_fields, const py::dict& given, const py::object& progress) {
  const Cloud cloud = cloud_of(cloud_fields);
  Job job = job_of(given);
  Options& options = job.options;
  if (job.start) options.scheme.start = job.start == "auto" ? Start::kAuto : Start::kEnclosing;
  const bool simplifies = job.simplify || job.triangles;
  const SimplifyOptions budget{job.simplify.value_or(0), options.threads, job.triangles};
  if (simplifies) check_simplify_options(budget);
  Caller caller(progress);
  options.progress = caller.progress();
  return caller.released([&] {
    Result result = reconstruct(cloud, options);
    if (simplifies) simplify(result, budget);
    return Held(std::move(result));
  });
}

/// The runs of points that have the same one of `positions`, or all `points` if there is only one.
std::vector<Station> stations_of(std::span<const double> positions, std::size_t points) {
  const std::size_t each = positions.size() == 3 ? points : 1;
  std::vector<Station> stations;
  for (std::size_t row = 0; row < positions.size() / 3; ++row) {
    const Point position{positions[3 * row], positions[3 * row + 1], positions[3 * row + 2]};
    if (std::isnan(position[0]) || std::isnan(position[1]) || std::isnan(position[2])) continue;
    if (stations.empty() || stations.back().position != position ||
        stations.back().first + stations.back().count != row)
      stations.push_back({position, row});
    stations.back().count += each;
  }
  return stations;
}

/// The entry "choice" holds the options of the table that reading heeds.
py::dict read_files(const std::vector<std::string>& names, const py::dict& given, const py::object& progress) {
  const std::vector<std::filesystem::path> paths(names.begin(), names.end());
  Caller caller(progress);
  const Options choice = job_of(given["choice"].cast<py::dict>()).options;
  validate(choice);
  ReadOptions options{.progress = caller.progress(),
                      .scanner = choice.scanner,
                      .positions_only = choice.positions_only,
                      .crop = choice.crop,
                      .classes = choice.classes};
  take(given, "every_point", options.every_point);
  take(given, "attributes", options.attributes);
  take(given, "columns", options.columns);
  take(given, "may_fork", options.may_fork);
  take(given, "format", options.format);
  const auto cloud = caller.released([&] { return std::make_shared<Cloud>(read_cloud(paths, options)); });
  py::list stations;
  for (const auto& [position, first, count] : cloud->stations) stations.append(py::make_tuple(position, first, count));
  const py::object normals = cloud->normals.empty() ? py::object(py::none()) : view<float>(cloud, cloud->normals, 3);
  const py::object faces =
      cloud->triangles.empty() ? py::object(py::none()) : view<std::uint32_t>(cloud, cloud->triangles, 3);
  const Attribute* const colour = cloud->find(kColour);
  return py::dict("points"_a = view<double>(cloud, cloud->points, 3), "dimensions"_a = cloud->dimensions,
                  "attributes"_a = views(cloud, cloud->attributes),
                  "coordinate_system"_a = text_of(cloud->coordinate_system), "in_degrees"_a = cloud->in_degrees,
                  "warnings"_a = cloud->warnings, "normals"_a = normals, "stations"_a = stations,
                  "skipped"_a = cloud->skipped, "faint_skipped"_a = cloud->faint_skipped, "faces"_a = faces,
                  "linear_colour"_a = colour != nullptr && colour->space == ColourSpace::kLinear);
}

}  // namespace

Cloud cloud_of(const py::dict& fields) {
  Cloud cloud{.points = to_points(numbers_of<double>(fields["points"].cast<py::buffer>().request()))};
  take(fields, "dimensions", cloud.dimensions);
  take(fields, "coordinate_system", cloud.coordinate_system);
  take(fields, "in_degrees", cloud.in_degrees);
  take(fields, "warnings", cloud.warnings);
  take(fields, "skipped", cloud.skipped);
  take(fields, "faint_skipped", cloud.faint_skipped);
  const py::buffer_info normals = fields["normals"].cast<py::buffer>().request();
  const std::span<const float> components = numbers_of<float>(normals);
  cloud.normals.assign(components.begin(), components.end());
  cloud.stations =
      stations_of(numbers_of<double>(fields["stations"].cast<py::buffer>().request()), cloud.points.size());
  const ColourSpace space = fields["linear_colour"].cast<bool>() ? ColourSpace::kLinear : ColourSpace::kSrgb;
  for (const auto& [name, array] : fields["attributes"].cast<py::dict>()) {
    const py::buffer_info matrix = array.cast<py::buffer>().request();
    const std::span<const float> values = numbers_of<float>(matrix);
    cloud.attributes.push_back(
        {py::str(name), static_cast<std::size_t>(matrix.shape[1]), {values.begin(), values.end()}, space});
  }
  const py::buffer_info faces = fields["faces"].cast<py::buffer>().request();
  const std::span<const std::uint32_t> corners = numbers_of<std::uint32_t>(faces);
  for (std::size_t i = 0; i < corners.size(); i += 3)
    cloud.triangles.push_back({corners[i], corners[i + 1], corners[i + 2]});
  return cloud;
}

void define_clouds(py::module_& module) {
  module.def("reconstruct", reconstruct_cloud);
  module.def("read_cloud", read_files);
}

}  // namespace drape::python
