// Level sets in memory: from the grids of a file, smoothed, and as streams for OpenVDB's own module.
#include <sys/mman.h>

#include <sstream>

#include "bridge.h"
#include "drape/attributes.h"
#include "drape/grid_file.h"
#include "drape/vdb.h"

// Like the rest of OpenVDB in <drape/vdb.h>, which says why.
#pragma GCC visibility push(default)
#include <openvdb/io/Stream.h>
#pragma GCC visibility pop

namespace drape::python {
namespace {

/// As `SmoothOptions::mask`. It keeps its grid alive, and needs no GIL.
struct Mask {
  std::function<double(const Point&)> share;
};

/// The descriptor of a new file in memory. Some builds of Python, such as conda-forge's, lack `os.memfd_create`.
int memory_file() {
  const int descriptor = ::memfd_create("grid", MFD_CLOEXEC);
  if (descriptor >= 0) return descriptor;
  PyErr_SetFromErrno(PyExc_OSError);
  throw py::error_already_set();
}

GridFile open_grids(const std::string& path, bool may_fork) {
  const py::gil_scoped_release released;
  return GridFile(path, {.may_fork = may_fork});
}

Held level_set_in(const GridFile& file, const std::string& grid, const std::vector<std::string>& attributes,
                  std::optional<int> threads) {
  const py::gil_scoped_release released;
  Result result = file.mesh(grid, threads);
  result.level_set = file.level_set(grid);
  result.mesh.attributes = file.attributes_at(result.mesh, attributes, threads);
  return Held(std::move(result));
}

py::dict transform_in(const GridFile& file, const std::string& grid) {
  const Options options = file.on_grid(grid, {});
  return py::dict("voxel_size"_a = options.voxel_size, "origin"_a = options.origin);
}

Mask inside_of(const Held& held) {
  const py::gil_scoped_release released;
  return {GridFile(Result{.level_set = held.result->level_set}, {}).mask()};
}

Held smooth_result(const Held& held, const py::dict& given, const Mask* mask, const py::object& progress) {
  const Job job = job_of(given);
  Caller caller(progress);
  SmoothOptions options{.length = job.length, .threads = job.options.threads, .progress = caller.progress()};
  if (mask != nullptr) options.mask = mask->share;
  return caller.released([&, &old = *held.result] {
    if (!old.level_set) throw Error("the result holds no level set");
    Result result = smooth(*old.level_set, options);
    result.coordinate_system = old.coordinate_system;
    const Mesh& mesh = old.simplification ? *old.simplification->original : old.mesh;
    if (!mesh.attributes.empty()) carry_attributes(mesh.vertices, mesh.attributes, result, options.threads);
    return Held(std::move(result));
  });
}

Held solid_in(const GridFile& file, const std::string& grid) {
  const py::gil_scoped_release released;
  return Held(file.solid(grid));
}

/// `others` are the lists of solids to unite, to subtract and to intersect.
Held edit_result(const Held& held, const std::array<std::vector<Held>, 3>& others, const py::dict& given,
                 const py::object& progress) {
  const Job job = job_of(given);
  Caller caller(progress);
  std::array<std::vector<Result>, 3> solids;
  for (std::size_t kind = 0; kind < others.size(); ++kind) {
    for (const Held& other : others[kind]) solids[kind].push_back(*other.result);
  }
  const EditOptions options{job.options.voxel_size, job.options.origin, std::move(solids[0]), std::move(solids[1]),
                            std::move(solids[2]),   job.fillet,         job.offset,           job.options.fill_voids,
                            job.options.threads,    caller.progress()};
  return caller.released([&] { return Held(edit(*held.result, options)); });
}

Held repair_in(GridFile& file, const std::string& grid, const py::dict& given, const py::object& progress) {
  const Job job = job_of(given);
  Caller caller(progress);
  return caller.released([&, go_on = caller.progress()] {
    const Summary summary = file.repair(grid, {job.threshold, job.options.threads, go_on}).summary;
    Result result = file.solid(grid, job.options.threads);
    if (!result.level_set) result = edit(result, {.threads = job.options.threads});  // Its voxels were turned.
    result.summary.repairs = summary.repairs;
    return Held(std::move(result));
  });
}

/// Without a codec, which would cost time and which the reader might lack.
std::string stream_of(const openvdb::GridBase::ConstPtr& grid) {
  std::ostringstream bytes;
  bytes.exceptions(std::ios::badbit | std::ios::failbit);
  openvdb::io::Stream archive(bytes);
  archive.setCompression(openvdb::io::COMPRESS_ACTIVE_MASK);
  archive.setGridStatsMetadataEnabled(false);
  archive.write(openvdb::GridCPtrVec{grid});
  return std::move(bytes).str();
}

/// The type of the values of the grid that `save` would give this name, and a .vdb stream of that grid alone.
py::tuple grid_stream(const Held& held, const std::string& name, const py::dict& given) {
  const SaveOptions options = job_of(given).save;
  const auto [type, stream] = Caller().released([&, &whole = *held.result] {
    // The level set needs no mesh, and the attributes' grids take longer than it does.
    const Result bare{.level_set = whole.level_set,
                      .dimensions = whole.dimensions,
                      .summary = whole.summary,
                      .options = whole.options,
                      .coordinate_system = whole.coordinate_system};
    std::string names;
    for (const openvdb::GridBase::Ptr& grid : to_grids(name == "surface" ? bare : whole, options)) {
      if (grid->getName() == name) return std::pair(grid->valueType(), stream_of(grid));
      names += (names.empty() ? "" : ", ") + grid->getName();
    }
    throw OptionError(printable("the result has no grid \"" + name + "\"; it has " + names));
  });
  return py::make_tuple(type, py::bytes(stream));
}

}  // namespace

void define_grids(py::module_& module) {
  py::class_<Mask>(module, "Mask").def(py::init(&inside_of));
  py::class_<GridFile>(module, "GridFile")
      .def(py::init(&open_grids))
      .def("level_set", level_set_in)
      .def("solid", solid_in)
      .def("repair", repair_in)
      .def("transform", transform_in)
      .def("mask", [](const GridFile& file, const std::string& grid) { return Mask{file.mask(grid)}; });
  module.def("memory_file", memory_file);
  module.def("smooth", smooth_result);
  module.def("edit", edit_result);
  module.def("grid_stream", grid_stream);
}

}  // namespace drape::python
