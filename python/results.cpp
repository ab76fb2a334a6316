// A finished surface: its arrays, its summary, its distances, its files and its pickle.
#include <tbb/info.h>
#include <tbb/task_arena.h>

#include "bridge.h"
#include "drape/distance.h"
#include "drape/points.h"
#include "drape/serialise.h"

namespace drape::python {
namespace {

py::list outlines_of(const Held& held) {
  py::list outlines;
  for (const Outline& outline : held.result->outlines) {
    outlines.append(py::make_tuple(view<double>(held.result, outline.vertices, 2), outline.closed));
  }
  return outlines;
}

std::vector<std::string> save_result(const Held& held, const std::string& path, const py::dict& given) {
  Job job = job_of(given);
  validate(job.options);
  job.save.threads = job.options.threads;
  const py::gil_scoped_release released;
  return save(*held.result, path, job.save);
}

py::bytes result_to_bytes(const Held& held) {
  return Caller().released([&] { return serialise(*held.result); });
}

Held result_from_bytes(std::string_view bytes) {
  const py::gil_scoped_release released;
  return Held(deserialise(bytes));
}

/// `SignedDistance` works in its caller's arena.
tbb::task_arena arena_of(std::optional<int> threads) {
  validate({.threads = threads});
  const int cores = tbb::info::default_concurrency();
  return {std::min(threads.value_or(cores), cores)};
}

SignedDistance index_surface(const Held& held, std::optional<int> threads) {
  const py::gil_scoped_release released;
  return arena_of(threads).execute([&] { return SignedDistance(*held.result); });
}

py::object distances_at(const SignedDistance& distance, const py::buffer& points, std::optional<int> threads) {
  constexpr std::size_t kCoordinatesBetweenPolls = 3 * 1024;
  tbb::task_arena arena = arena_of(threads);
  const py::buffer_info matrix = points.request();
  std::span<const double> rest = numbers_of<double>(matrix);
  const auto distances = std::make_shared<std::vector<double>>();
  Caller caller;
  caller.released([&, go_on = caller.progress()] {
    distances->reserve(rest.size() / 3);
    while (!rest.empty()) {
      if (!go_on({})) throw Cancelled();
      const std::size_t count = std::min(kCoordinatesBetweenPolls, rest.size());
      const std::vector<double> some = arena.execute([&] { return distance(to_points(rest.first(count))); });
      distances->insert(distances->end(), some.begin(), some.end());
      rest = rest.subspan(count);
    }
  });
  return view<double>(distances, *distances, 1);
}

py::list list_of(const std::vector<Finding>& findings) {
  py::list list;
  for (const auto& [code, message, place] : findings)
    list.append(py::make_tuple(code, message, place ? py::tuple(py::cast(*place)) : py::object(py::none())));
  return list;
}

}  // namespace

py::tuple fields_of(const Distances& distances) {
  return py::make_tuple(distances.median, distances.p95, distances.max);
}

py::dict fields_of(const Summary& summary) {
  py::dict parameters;
  for (const Parameter& parameter : summary.parameters) parameters[py::str(parameter.name)] = parameter.value;
  py::dict stages;
  for (const StageTime& stage : summary.stages) stages[py::str(stage.name)] = stage.seconds;
  py::list steps;
  for (const Step& step : summary.steps) {
    steps.append(py::make_tuple(step.voxel_size, step.distance_energy, step.curvature_energy, step.change,
                                step.cg_iterations, step.cg_residual));
  }
  const Topology& topology = summary.topology;
  py::dict fields;
  fields["points_given"] = summary.points_given;
  fields["points_used"] = summary.points_used;
  fields["points_non_finite"] = summary.points_non_finite;
  fields["points_duplicate"] = summary.points_duplicate;
  fields["points_stray"] = summary.points_stray;
  fields["spacing"] = summary.spacing;
  fields["noise"] = summary.noise;
  fields["voxel_size"] = summary.voxel_size;
  fields["origin"] = py::tuple(py::cast(summary.origin));
  fields["eta"] = summary.eta;
  fields["method"] = method_name(summary.method);
  fields["parameters"] = parameters;
  fields["steps"] = steps;
  fields["stages"] = stages;
  fields["distance_to_surface"] = fields_of(summary.distance_to_surface);
  fields["invented"] = summary.invented;
  fields["topology"] = py::make_tuple(topology.closed, topology.parts, topology.genus);
  fields["warnings"] = summary.warnings;
  const Evidence& evidence = summary.evidence;
  py::list stations;
  for (const Point& position : evidence.stations) stations.append(py::tuple(py::cast(position)));
  fields["evidence"] =
      py::make_tuple(stations, evidence.sensor_frame, evidence.normals, evidence.opacity, evidence.faces);
  fields["points_skipped"] = summary.points_skipped;
  fields["verdict"] = verdict_name(summary.verdict());
  fields["findings"] = list_of(summary.findings);
  fields["repairs"] = list_of(summary.repairs);
  py::list levels;
  for (const auto& [voxel_size, area] : summary.levels) levels.append(py::make_tuple(voxel_size, area));
  fields["levels"] = levels;
  return fields;
}

void define_results(py::module_& module) {
  py::class_<SignedDistance>(module, "SignedDistance").def(py::init(&index_surface)).def("at", distances_at);
  py::class_<Held>(module, "Result")
      .def(py::init(&result_from_bytes))
      .def("to_bytes", result_to_bytes)
      .def("dimensions", [](const Held& held) { return held.result->dimensions; })
      .def("vertices", [](const Held& held) { return view<double>(held.result, held.result->mesh.vertices, 3); })
      .def("faces", [](const Held& held) { return view<std::uint32_t>(held.result, held.result->mesh.triangles, 3); })
      .def("attributes", [](const Held& held) { return views(held.result, held.result->mesh.attributes); })
      .def("outlines", outlines_of)
      .def("summary", [](const Held& held) { return fields_of(held.result->summary); })
      .def("save", save_result);
}

}  // namespace drape::python
