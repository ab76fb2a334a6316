// The module drape._core: the library's calls, without the GIL. The package around it checks the arguments and gives
// the answers their types. Arrays cross by the buffer protocol, so one build serves every version of NumPy.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <exception>

#include "drape/distance.h"
#include "drape/grid_file.h"
#include "drape/io.h"
#include "drape/level_set.h"
#include "drape/points.h"
#include "drape/simplify.h"
#include "util/parallel.h"

namespace drape::python {
namespace {

namespace py = pybind11;
using namespace py::literals;

/// Memory that NumPy views, and what keeps it alive.
struct Block {
  std::shared_ptr<const void> owner;
  const void* data;
  std::string format;
  py::ssize_t item_bytes;
  py::ssize_t rows;
  py::ssize_t width;
  bool read_only;
};

py::buffer_info describe(const Block& block) {
  return {const_cast<void*>(block.data),
          block.item_bytes,
          block.format,
          2,
          {block.rows, block.width},
          {block.width * block.item_bytes, block.item_bytes},
          block.read_only};
}

/// A NumPy array of `width` numbers a row over `items`, which belong to `owner`. It is writable unless `owner` is
/// const.
template <class Number, class Owner, class Item>
py::object view(const std::shared_ptr<Owner>& owner, const std::vector<Item>& items, std::size_t width) {
  const Block block{.owner = owner,
                    .data = items.data(),
                    .format = py::format_descriptor<Number>::format(),
                    .item_bytes = sizeof(Number),
                    .rows = static_cast<py::ssize_t>(items.size() * sizeof(Item) / (width * sizeof(Number))),
                    .width = static_cast<py::ssize_t>(width),
                    .read_only = std::is_const_v<Owner>};
  return py::module_::import("numpy").attr("asarray")(block);
}

/// The numbers of a matrix, row by row.
template <class Number>
std::span<const Number> numbers_of(const py::buffer_info& matrix) {
  if (matrix.format != py::format_descriptor<Number>::format() || matrix.ndim != 2 ||
      PyBuffer_IsContiguous(matrix.view(), 'C') == 0) {
    throw py::type_error("the array must be a contiguous matrix of the type that the stub gives");
  }
  return {static_cast<const Number*>(matrix.ptr), static_cast<std::size_t>(matrix.size)};
}

/// Text that came from a file need not be UTF-8.
py::str text_of(const std::string& bytes) { return py::bytes(bytes).attr("decode")("utf-8", "backslashreplace"); }

template <class Owner>
py::dict views(const std::shared_ptr<Owner>& owner, const std::vector<Attribute>& attributes) {
  py::dict named;
  for (const auto& [name, width, values] : attributes) named[text_of(name)] = view<float>(owner, values, width);
  return named;
}

/// Runs `job(callback)` without the GIL. The callback lets Python handle signals, and calls `progress` unless that is
/// None. What either raises cancels the job, and is raised in its place.
template <class Job>
auto run_released(const py::object& progress, const Job& job) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kBetweenSignalChecks(50);  // Each may wait for a busy thread to yield the GIL.
  std::exception_ptr raised;
  Clock::time_point checked = Clock::now();
  const ProgressCallback callback = [&](const Progress& now) {
    if (progress.is_none() && Clock::now() - checked < kBetweenSignalChecks) return true;
    const py::gil_scoped_acquire held;
    checked = Clock::now();
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      return progress.is_none() || progress(now.stage, now.fraction).cast<bool>();
    } catch (const py::error_already_set&) {
      raised = std::current_exception();
      return false;
    }
  };
  try {
    const py::gil_scoped_release released;
    return job(callback);
  } catch (const Cancelled&) {
    if (raised) std::rethrow_exception(raised);
    throw;
  }
}

/// Sets `field` from the entry `name`.
template <class Field>
void take(const py::dict& given, const char* name, Field& field) {
  try {
    field = given[name].cast<Field>();
  } catch (const py::cast_error&) {
    throw py::type_error(py::str("{} cannot be {!r}").format(name, given[name]));
  }
}

std::string name_in(const py::dict& given, const char* name) {
  std::string value;
  take(given, name, value);
  return value;
}

/// A `Result` that Python shares with the arrays that view it.
struct Held {
  std::shared_ptr<const Result> result;
};

void take_start(const py::handle& start, SchemeOptions& scheme) {
  if (py::isinstance<Held>(start)) {
    scheme.start_level_set = start.cast<const Held&>().result->level_set;
  } else if (py::isinstance<py::bytes>(start)) {
    const auto path = start.cast<std::string>();
    const py::gil_scoped_release released;
    scheme.start_level_set = read_level_set(path);
  } else if (!start.is_none()) {
    scheme.start = start.cast<std::string>() == "auto" ? Start::kAuto : Start::kEnclosing;
  }
}

SchemeOptions scheme_of(const py::dict& given) {
  SchemeOptions scheme;
  take_start(given["start"], scheme);
  take(given, "steps", scheme.steps);
  take(given, "sweeps", scheme.sweeps);
  take(given, "band", scheme.band);
  take(given, "epsilon", scheme.epsilon);
  take(given, "time_step", scheme.time_step);
  take(given, "alpha", scheme.alpha);
  take(given, "gamma", scheme.gamma);
  take(given, "r1", scheme.r1);
  take(given, "r2", scheme.r2);
  take(given, "r3", scheme.r3);
  take(given, "beta", scheme.beta);
  return scheme;
}

Options options_of(const py::dict& given) {
  Options options;
  take(given, "voxel_size", options.voxel_size);
  take(given, "eta", options.eta);
  take(given, "open", options.open);
  take(given, "trim", options.trim);
  take(given, "threads", options.threads);
  options.quality = quality_named(name_in(given, "quality"));
  options.method = method_named(name_in(given, "method"));
  take(given, "particles", options.particles);
  take(given, "radius", options.radius);
  options.scheme = scheme_of(given);
  if (given["like"].is_none()) return options;
  if (py::isinstance<py::bytes>(given["like"])) {
    if (options.voxel_size) throw OptionError("a file as like sets the voxel size, so leave out voxel_size");
    const auto path = given["like"].cast<std::string>();
    const py::gil_scoped_release released;
    return GridFile(path).on_grid({}, options);
  }
  Options same = same_parameters(options, given["like"].cast<const Held&>().result->summary);
  if (options.voxel_size) same.voxel_size = options.voxel_size;
  if (options.eta) same.eta = options.eta;
  return same;
}

/// A copy, which no other thread can change while the GIL is released.
Cloud cloud_of(const py::dict& given) {
  Cloud cloud{.points = to_points(numbers_of<double>(given["points"].cast<py::buffer>().request()))};
  take(given, "dimensions", cloud.dimensions);
  take(given, "coordinate_system", cloud.coordinate_system);
  take(given, "in_degrees", cloud.in_degrees);
  take(given, "warnings", cloud.warnings);
  for (const auto& [name, array] : given["attributes"].cast<py::dict>()) {
    const py::buffer_info matrix = array.cast<py::buffer>().request();
    const std::span<const float> values = numbers_of<float>(matrix);
    cloud.attributes.push_back(
        {py::str(name), static_cast<std::size_t>(matrix.shape[1]), {values.begin(), values.end()}});
  }
  return cloud;
}

Held reconstruct_cloud(const py::dict& cloud_fields, const py::dict& given, const py::object& progress) {
  const Cloud cloud = cloud_of(cloud_fields);
  Options options = options_of(given);
  std::optional<double> tolerance;
  take(given, "simplify", tolerance);
  if (tolerance) check_simplify_options({.tolerance = *tolerance});
  return run_released(progress, [&](const ProgressCallback& callback) {
    options.progress = callback;
    Result result = reconstruct(cloud, options);
    if (tolerance) simplify(result, {.tolerance = *tolerance, .threads = options.threads});
    return Held{std::make_shared<const Result>(std::move(result))};
  });
}

py::dict summary_of(const Held& held) {
  const Summary& summary = held.result->summary;
  py::dict parameters;
  for (const Parameter& parameter : summary.parameters) parameters[py::str(parameter.name)] = parameter.value;
  py::dict stages;
  for (const StageTime& stage : summary.stages) stages[py::str(stage.name)] = stage.seconds;
  py::list steps;
  for (const Step& step : summary.steps) {
    steps.append(py::make_tuple(step.voxel_size, step.distance_energy, step.curvature_energy, step.change,
                                step.cg_iterations, step.cg_residual));
  }
  const Distances& distances = summary.distance_to_surface;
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
  fields["distance_to_surface"] = py::make_tuple(distances.median, distances.p95, distances.max);
  fields["invented"] = summary.invented;
  fields["topology"] = py::make_tuple(topology.closed, topology.parts, topology.genus);
  fields["warnings"] = summary.warnings;
  return fields;
}

py::list outlines_of(const Held& held) {
  py::list outlines;
  for (const Outline& outline : held.result->outlines) {
    outlines.append(py::make_tuple(view<double>(held.result, outline.vertices, 2), outline.closed));
  }
  return outlines;
}

std::vector<std::string> save_result(const Held& held, const std::string& path, const py::dict& given) {
  SaveOptions options;
  take(given, "normals", options.normals);
  take(given, "half", options.half);
  take(given, "threads", options.threads);
  if (!given["up"].is_none()) options.up = name_in(given, "up") == "y" ? UpAxis::kY : UpAxis::kZ;
  validate({.threads = options.threads});
  const py::gil_scoped_release released;
  return save(*held.result, path, options);
}

SignedDistance index_surface(const Held& held, std::optional<int> threads) {
  validate({.threads = threads});
  const py::gil_scoped_release released;
  std::optional<SignedDistance> distance;
  run_with_threads(threads, [&] { distance.emplace(*held.result); });
  return *distance;
}

py::object distances_at(const SignedDistance& distance, const py::buffer& points, std::optional<int> threads) {
  constexpr std::size_t kCoordinatesBetweenPolls = 3 * 1024;
  validate({.threads = threads});
  const py::buffer_info matrix = points.request();
  std::span<const double> rest = numbers_of<double>(matrix);
  const auto distances = std::make_shared<std::vector<double>>();
  run_released(py::none(), [&](const ProgressCallback& callback) {
    distances->reserve(rest.size() / 3);
    run_with_threads(threads, [&] {
      while (!rest.empty()) {
        if (!callback({})) throw Cancelled();
        const std::size_t count = std::min(kCoordinatesBetweenPolls, rest.size());
        const std::vector<double> some = distance(to_points(rest.first(count)));
        distances->insert(distances->end(), some.begin(), some.end());
        rest = rest.subspan(count);
      }
    });
  });
  return view<double>(distances, *distances, 1);
}

py::dict read_files(const std::vector<std::string>& names, const py::dict& given, const py::object& progress) {
  const std::vector<std::filesystem::path> paths(names.begin(), names.end());
  ReadOptions options;
  take(given, "attributes", options.attributes);
  take(given, "columns", options.columns);
  const std::shared_ptr<Cloud> cloud = run_released(progress, [&](const ProgressCallback& callback) {
    options.progress = callback;
    return std::make_shared<Cloud>(read_cloud(paths, options));
  });
  return py::dict("points"_a = view<double>(cloud, cloud->points, 3), "dimensions"_a = cloud->dimensions,
                  "attributes"_a = views(cloud, cloud->attributes),
                  "coordinate_system"_a = text_of(cloud->coordinate_system), "in_degrees"_a = cloud->in_degrees,
                  "warnings"_a = cloud->warnings);
}

const char* class_of(const Error& error) {
  if (dynamic_cast<const OptionError*>(&error) != nullptr) return "OptionError";
  if (dynamic_cast<const FileError*>(&error) != nullptr) return "FileError";
  if (dynamic_cast<const ReconstructionError*>(&error) != nullptr) return "ReconstructionError";
  return dynamic_cast<const Cancelled*>(&error) != nullptr ? "Cancelled" : "Error";
}

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Error& error) {
    PyErr_SetObject(py::module_::import("drape._errors").attr(class_of(error)).ptr(), text_of(error.what()).ptr());
  }
}

void define(py::module_& module) {
  py::register_local_exception_translator(translate);
  py::class_<Block>(module, "Block", py::buffer_protocol()).def_buffer(&describe);
  py::class_<SignedDistance>(module, "SignedDistance").def(py::init(&index_surface)).def("at", distances_at);
  py::class_<Held>(module, "Result")
      .def("dimensions", [](const Held& held) { return held.result->dimensions; })
      .def("vertices", [](const Held& held) { return view<double>(held.result, held.result->mesh.vertices, 3); })
      .def("faces", [](const Held& held) { return view<std::uint32_t>(held.result, held.result->mesh.triangles, 3); })
      .def("attributes", [](const Held& held) { return views(held.result, held.result->mesh.attributes); })
      .def("outlines", outlines_of)
      .def("summary", summary_of)
      .def("save", save_result);
  module.def("reconstruct", reconstruct_cloud);
  module.def("read_cloud", read_files);
  module.def("version", version);
}

}  // namespace
}  // namespace drape::python

PYBIND11_MODULE(_core, module) { drape::python::define(module); }
