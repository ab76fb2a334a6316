// drape info and drape compare, which print what the library finds, as text or as JSON.
#include <fmt/format.h>

#include "commands.h"
#include "console.h"
#include "drape/inspect.h"
#include "interrupt.h"

namespace drape::cli {
namespace {

std::string points_text(const FileInfo& info) {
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

std::string mesh_text(const MeshCheck& check) {
  std::string text = fmt::format("mesh        {} triangles, {} part{}, genus {}\n", check.triangles,
                                 check.topology.parts, check.topology.parts == 1 ? "" : "s", check.topology.genus);
  if (check.valid()) return text + "  closed and manifold, and no triangle is empty or crosses another\n";
  for (const auto& [fault, count] : {std::pair("open edges", check.open_edges),
                                     {"branching edges", check.branching_edges},
                                     {"pinched vertices", check.pinched_vertices},
                                     {"empty triangles", check.empty_triangles},
                                     {"crossing triangles", check.crossing_triangles}}) {
    if (count > 0) text += fmt::format("  {}: {}\n", fault, count);
  }
  return text;
}

std::string info_text(const FileInfo& info) {
  std::string text = info.points > 0 || info.grids.empty() ? points_text(info) : "";
  if (!info.coordinate_system.empty()) text += fmt::format("system      {}\n", printable(info.coordinate_system));
  if (info.mesh) text += mesh_text(*info.mesh);
  for (const GridInfo& grid : info.grids) text += grid_text(grid);
  return text;
}

std::string comparison_text(const Comparison& comparison) {
  const auto spread = [](const Distances& distances) {
    return fmt::format("median {:.4g}, 95% within {:.4g}, at most {:.4g}", distances.median, distances.p95,
                       distances.max);
  };
  return fmt::format(
      "chamfer         {:.4g}\n"
      "hausdorff       {:.4g}\n"
      "f-score         {:.4f} within {:.4g} (precision {:.4f}, recall {:.4f})\n"
      "to reference    {}\n"
      "from reference  {}\n",
      comparison.chamfer, comparison.hausdorff, comparison.f_score, comparison.radius, comparison.precision,
      comparison.recall, spread(comparison.to_reference), spread(comparison.from_reference));
}

}  // namespace

void info_command(const Arguments& arguments) {
  const Job& job = arguments.job;
  refuse_terminal(reads_standard_input({.inputs = {arguments.file}}), false);
  const FileInfo info = inspect(
      arguments.file, {.grid = job.grid, .columns = job.columns, .may_fork = job.may_fork, .format = job.format});
  for (const std::string& warning : info.warnings) print_warning(with_flags(warning));
  print_data(arguments.json ? to_json(info) : info_text(info));
}

void compare_command(const Arguments& arguments) {
  Canceller canceller;
  const InterruptGuard guard([&] { canceller.cancel(); });
  const auto print = [&](const Comparison& found) {
    print_data(arguments.json ? to_json(found) : comparison_text(found));
  };
  run_compare({.shape = arguments.file,
               .reference = arguments.reference,
               .radius = arguments.radius,
               .picture = arguments.picture,
               .up = arguments.job.save.up,
               .measured = print,
               .may_fork = arguments.job.may_fork},
              &canceller);
}

}  // namespace drape::cli
