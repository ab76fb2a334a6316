#include "job/finish.h"

#include <fmt/format.h>

#include "band/level_set.h"
#include "mesh/topology.h"
#include "surface/cleaning.h"
#include "surface/creases.h"
#include "surface/mesher.h"
#include "surface/support.h"

namespace drape {
namespace {

/// A solid with more of its surface invented than this was probably scanned from one side.
constexpr double kMostlyInvented = 0.3;

void require_surface(const ZeroSet& surface) { require_triangles(surface.mesh.triangles.size()); }

}  // namespace

void hand_over(LevelSet level_set, Result& result) {
  std::vector<Point>& vertices = result.mesh.vertices;
  parallel_for(vertices.size(), kPointGrain, [&](std::size_t i) {
    vertices[i] = to_external(level_set.frame.to_world(Vec3d(vertices[i].data())), 3);
  });
  result.level_set = std::make_shared<LevelSet>(std::move(level_set));
}

void require_triangles(std::size_t count) {
  if (count == 0) {
    throw ReconstructionError("no surface was found: the points are too few or too scattered for this voxel size");
  }
}

void warn_if_open(bool sheet, Summary& summary) {
  if (sheet) {
    summary.warnings.emplace_back(
        "the points enclose nothing, so the result is a thin slab; --open gives a single sheet");
  } else if (summary.invented > kMostlyInvented) {
    summary.warnings.push_back(
        fmt::format("{:.0f}% of the surface has no points near it; if the scan is a sheet or a scene, use --open",
                    100 * summary.invented));
  }
}

void finish_surface(LevelSet level_set, const Survey& survey, const Options& options, Monitor& monitor,
                    Result& result) {
  monitor.enter("mesh");
  const Frame& frame = level_set.frame;
  Field& phi = level_set.phi;
  Summary& summary = result.summary;
  const double noise = survey.noise / frame.voxel_size;
  const Array<Vec3d> points =
      parallel_map(survey.points.size(), kPointGrain, [&](std::size_t i) { return frame.to_index(survey.points[i]); });

  remove_thin_handles(phi);
  ZeroSet surface = mesh_level_set(phi);
  monitor.poll();
  const Support support(points, survey.spacings, survey.spacing / frame.voxel_size, noise);
  const bool sheet = level_set.sheet;
  if (sheet || options.open) {
    surface = support.trim(surface, phi, options.trim ? std::optional(*options.trim / frame.voxel_size) : std::nullopt,
                           sparsest_spacing(survey.spacings));
    require_surface(surface);
    monitor.poll();
    close_as_slab(surface, level_set);
    if (!options.open) surface = mesh_level_set(phi);
  }
  std::optional<std::size_t> parts;
  // A given surface keeps the parts that have no points.
  if (!options.open && !(options.method == Method::kAuto && options.scheme.start_level_set)) {
    const Cleaning cleaning = remove_debris(surface, points, phi, noise);
    parts = cleaning.parts;
    summary.points_stray += cleaning.strays;
    summary.points_used -= cleaning.strays;
  }
  require_surface(surface);
  monitor.poll();
  sharpen_creases(support.points(), noise, phi, surface);
  Mesh& mesh = result.mesh = std::move(surface.mesh);

  monitor.enter("measure");
  summary.topology = measure_topology(mesh, parts);
  summary.distance_to_surface = order_statistics(distances_to_surface(mesh, phi, points, frame.voxel_size));
  summary.invented = support.invented_share(mesh);
  if (!options.open) warn_if_open(sheet, summary);
  hand_over(std::move(level_set), result);
}

void finish_as_it_is(LevelSet level_set, std::span<const Vec3d> points, Monitor& monitor, Result& result) {
  monitor.enter("mesh");
  ZeroSet surface = mesh_level_set(level_set.phi);
  require_surface(surface);
  result.mesh = std::move(surface.mesh);
  monitor.enter("measure");
  result.summary.topology = measure_topology(result.mesh);
  if (!points.empty()) {
    result.summary.distance_to_surface =
        order_statistics(distances_to_surface(result.mesh, level_set.phi, points, level_set.frame.voxel_size));
  }
  hand_over(std::move(level_set), result);
}

void record_options(const Options& options, Result& result) {
  result.options = options;
  result.options->progress = nullptr;
}

void settle_grid(const std::optional<Point>& origin, Result& result) {
  if (origin)
    result.level_set =
        std::make_shared<LevelSet>(with_origin(*result.level_set, to_internal(*origin, result.dimensions)));
  result.summary.voxel_size = result.level_set->frame.voxel_size;
  result.summary.origin = to_external(result.level_set->frame.origin, result.dimensions);
}

}  // namespace drape
