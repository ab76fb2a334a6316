// Points in memory: reading them, and their surface.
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
  if (job.simplify) check_simplify_options({.tolerance = *job.simplify});
  Caller caller(progress);
  options.progress = caller.progress();
  return caller.released([&] {
    Result result = reconstruct(cloud, options);
    if (job.simplify) simplify(result, {.tolerance = *job.simplify, .threads = options.threads});
    return Held(std::move(result));
  });
}

py::dict read_files(const std::vector<std::string>& names, const py::dict& given, const py::object& progress) {
  const std::vector<std::filesystem::path> paths(names.begin(), names.end());
  Caller caller(progress);
  ReadOptions options{.progress = caller.progress()};
  take(given, "attributes", options.attributes);
  take(given, "columns", options.columns);
  take(given, "may_fork", options.may_fork);
  const auto cloud = caller.released([&] { return std::make_shared<Cloud>(read_cloud(paths, options)); });
  return py::dict("points"_a = view<double>(cloud, cloud->points, 3), "dimensions"_a = cloud->dimensions,
                  "attributes"_a = views(cloud, cloud->attributes),
                  "coordinate_system"_a = text_of(cloud->coordinate_system), "in_degrees"_a = cloud->in_degrees,
                  "warnings"_a = cloud->warnings);
}

}  // namespace

Cloud cloud_of(const py::dict& fields) {
  Cloud cloud{.points = to_points(numbers_of<double>(fields["points"].cast<py::buffer>().request()))};
  take(fields, "dimensions", cloud.dimensions);
  take(fields, "coordinate_system", cloud.coordinate_system);
  take(fields, "in_degrees", cloud.in_degrees);
  take(fields, "warnings", cloud.warnings);
  for (const auto& [name, array] : fields["attributes"].cast<py::dict>()) {
    const py::buffer_info matrix = array.cast<py::buffer>().request();
    const std::span<const float> values = numbers_of<float>(matrix);
    cloud.attributes.push_back(
        {py::str(name), static_cast<std::size_t>(matrix.shape[1]), {values.begin(), values.end()}});
  }
  return cloud;
}

void define_clouds(py::module_& module) {
  module.def("reconstruct", reconstruct_cloud);
  module.def("read_cloud", read_files);
}

}  // namespace drape::python
