// What a file holds, and how far two shapes are from each other.
#include <cstring>

#include "bridge.h"
#include "drape/inspect.h"
#include "drape/pictures.h"
#include "drape/points.h"

namespace drape::python {
namespace {

py::object corner(const Point& point, bool exists) {
  return exists ? py::tuple(py::cast(point)) : py::object(py::none());
}

py::dict grid_fields(const GridInfo& grid) {
  py::dict metadata;
  for (const auto& [key, value] : grid.metadata) metadata[text_of(key)] = text_of(value);
  const bool active = grid.active_voxels > 0;
  return py::dict("name"_a = text_of(grid.name), "type"_a = grid.type, "voxel_size"_a = grid.voxel_size,
                  "origin"_a = corner(grid.origin, true), "active_voxels"_a = grid.active_voxels,
                  "min"_a = corner(grid.min, active), "max"_a = corner(grid.max, active), "metadata"_a = metadata,
                  "fault"_a = grid.fault);
}

py::dict check_fields(const MeshCheck& check) {
  return py::dict("valid"_a = check.valid(), "triangles"_a = check.triangles, "closed"_a = check.topology.closed,
                  "manifold"_a = check.manifold(), "parts"_a = check.topology.parts, "genus"_a = check.topology.genus,
                  "open_edges"_a = check.open_edges, "branching_edges"_a = check.branching_edges,
                  "pinched_vertices"_a = check.pinched_vertices, "empty_triangles"_a = check.empty_triangles,
                  "crossing_triangles"_a = check.crossing_triangles);
}

py::dict inspect_file(const std::string& path, const std::string& grid, const std::string& columns, bool may_fork,
                      const std::string& format) {
  const FileInfo info = Caller().released(
      [&] { return inspect(path, {.grid = grid, .columns = columns, .may_fork = may_fork, .format = format}); });
  py::list grids;
  for (const GridInfo& each : info.grids) grids.append(grid_fields(each));
  return py::dict("points"_a = info.points, "non_finite"_a = info.non_finite, "dimensions"_a = info.dimensions,
                  "min"_a = corner(info.min, info.points > 0), "max"_a = corner(info.max, info.points > 0),
                  "coordinate_system"_a = text_of(info.coordinate_system), "grids"_a = grids,
                  "warnings"_a = info.warnings,
                  "mesh"_a = info.mesh ? py::object(check_fields(*info.mesh)) : py::none());
}

/// From the name of a file, or from arrays of vertices and faces.
Mesh shape_of(const py::object& shape, bool may_fork) {
  if (py::isinstance<py::bytes>(shape)) {
    return Caller().released(
        [&, path = shape.cast<std::string>()] { return read_shape(path, {.may_fork = may_fork}); });
  }
  const auto [vertices, faces] = shape.cast<std::pair<py::buffer, py::buffer>>();
  Mesh mesh{.vertices = to_points(numbers_of<double>(vertices.request()))};
  const py::buffer_info matrix = faces.request();
  const std::span<const std::uint32_t> corners = numbers_of<std::uint32_t>(matrix);
  mesh.triangles.resize(corners.size() / 3);
  if (!corners.empty()) std::memcpy(mesh.triangles.data(), corners.data(), mesh.triangles.size() * sizeof(Triangle));
  return mesh;
}

py::dict check_shape(const py::object& shape, bool may_fork) {
  return check_fields(Caller().released([mesh = shape_of(shape, may_fork)] { return check_mesh(mesh); }));
}

py::dict compare_shapes(const py::object& shape, const py::object& reference, const py::dict& given) {
  CompareOptions options;
  std::optional<std::string> picture;
  take(given, "radius", options.radius);
  take(given, "per_vertex", options.per_vertex);
  take(given, "picture", picture);
  const std::optional<UpAxis> up = job_of(given["options"]).save.up;

  std::vector<std::filesystem::path> inputs;
  for (const py::object& each : {shape, reference}) {
    if (py::isinstance<py::bytes>(each)) inputs.emplace_back(each.cast<std::string>());
  }
  OutputSet outputs(inputs);
  if (picture) {
    if (picture_format(*picture) != PictureFormat::kPng) throw OptionError("`picture` must be a .png file");
    outputs.check(std::array{std::filesystem::path(*picture)});
    options.per_vertex = true;
  }
  const bool may_fork = given["may_fork"].cast<bool>();
  const Mesh mesh = shape_of(shape, may_fork);
  const auto found = Caller().released([&, other = shape_of(reference, may_fork)] {
    auto comparison = std::make_shared<Comparison>(compare(mesh, other, options));
    if (picture) outputs.add_text(draw_error(mesh, comparison->vertex_distances, up), *picture);
    outputs.commit();
    return comparison;
  });
  return py::dict("chamfer"_a = found->chamfer, "hausdorff"_a = found->hausdorff, "precision"_a = found->precision,
                  "recall"_a = found->recall, "f_score"_a = found->f_score, "radius"_a = found->radius,
                  "to_reference"_a = fields_of(found->to_reference),
                  "from_reference"_a = fields_of(found->from_reference),
                  "vertex_distances"_a = view<double>(found, found->vertex_distances, 1));
}

}  // namespace

void define_inspection(py::module_& module) {
  module.def("inspect", inspect_file);
  module.def("check_mesh", check_shape);
  module.def("compare", compare_shapes);
}

}  // namespace drape::python
