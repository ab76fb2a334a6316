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

/// Gives the result its level set, and takes its mesh from voxel indices to the world.
void hand_over(LevelSet level_set, Result& result) {
  std::vector<Point>& vertices = result.mesh.vertices;
  parallel_for(vertices.size(), kPointGrain, [&](std::size_t i) {
    vertices[i] = to_external(level_set.frame.to_world(Vec3d(vertices[i].data())), 3);
  });
  result.level_set = std::make_shared<LevelSet>(std::move(level_set));
}

}  // namespace

void require_triangles(std::size_t count) {
  if (count == 0) {
    throw ReconstructionError("no surface was found: the points are too few or too scattered for this voxel size");
  }
}

void warn_if_open(bool sheet, Summary& summary) {
  if (sheet) {
    summary.warnings.emplace_back(
        "the points enclose nothing, or are a scene, so the result is a thin slab; `open` gives a single sheet");
  } else if (summary.invented > kMostlyInvented) {
    summary.warnings.push_back(
        fmt::format("{:.0f}% of the surface has no points near it; if the scan is a sheet or a scene, use `open`",
                    100 * summary.invented));
  }
}

Finish::Finish(LevelSet& level_set, const Region& region, const Options& options, const Monitor& monitor)
    : level_set_(level_set), region_(region), open_(options.open) {
  Field& phi = level_set.phi;
  const auto in_voxels = [&](const std::optional<double>& length) {
    return length ? std::optional(*length / level_set.frame.voxel_size) : std::nullopt;
  };
  const auto turn_over = [&] { for_each_voxel(phi, [](float& value) { value = -value; }); };
  // A user who turns the result over overrules the sensors.
  const Air air = options.flip ? Air() : region.air;
  if (options.flip && open_) turn_over();
  surface_ = mesh_level_set(phi);
  monitor.poll();
  if (!region.points.empty()) support_.emplace(region.points, region.spacings, region.spacing, region.noise);
  if (level_set.sheet || open_) {
    surface_ =
        support_ ? support_->trim(surface_, phi, in_voxels(options.trim), region.sparsest, region.air) : ZeroSet();
    monitor.poll();
    close_as_slab(surface_, in_voxels(options.thickness), air, level_set);
    if (!open_) surface_ = mesh_level_set(phi);
  }
  // A given surface keeps the parts that have no points.
  if (!open_ && !(options.method == Method::kAuto && options.scheme.start_level_set))
    cleaning_ = remove_debris(surface_, region.points, phi, region.noise, region.excerpt);
  // A grid cannot be solid without end, so a solid that is turned over becomes a shell around its old self.
  if (options.flip && !open_) {
    turn_over();
    surface_ = mesh_level_set(phi);
    close_as_slab(surface_, std::nullopt, air, level_set);
  }
  monitor.poll();
}

SurfaceFit Finish::deliver(Monitor& monitor, Result& result) {
  const Field& phi = level_set_.phi;
  if (support_) sharpen_creases(support_->points(), region_.noise, phi, surface_);
  if (open_) smooth_rims(surface_);
  result.mesh = std::move(surface_.mesh);

  monitor.enter("measure");
  const Array<Vec3d>& all = region_.points;
  const auto own = region_.excerpt ? std::optional(region_.excerpt->own) : std::nullopt;
  const Array<float>& counts = region_.counts;
  const bool every = !own && counts.empty();
  const Array<Vec3d> some = pick(all, parallel_select(every ? 0 : all.size(), [&](std::size_t i) {
                                   return (!own || own->contains(all[i])) && (counts.empty() || counts[i] > 0);
                                 }));
  SurfaceFit agreement{distances_to_surface(result.mesh, phi, every ? all : some, level_set_.frame.voxel_size),
                       support_ ? support_->invented_share(result.mesh, own) : 1};
  hand_over(std::move(level_set_), result);
  return agreement;
}

void finish_surface(LevelSet level_set, const Survey& survey, const Air& air, const Options& options, Monitor& monitor,
                    Result& result) {
  monitor.enter("mesh");
  const Frame& frame = level_set.frame;
  const Region whole{.points = parallel_map(survey.points.size(), kPointGrain,
                                            [&](std::size_t i) { return frame.to_index(survey.points[i]); }),
                     .spacings = survey.spacings,
                     .counts = survey.counts,
                     .spacing = survey.spacing / frame.voxel_size,
                     .noise = survey.noise / frame.voxel_size,
                     .sparsest = sparsest_spacing(survey.spacings),
                     .air = air};
  const bool sheet = level_set.sheet;
  remove_thin_handles(level_set.phi);
  Finish finish(level_set, whole, options, monitor);
  require_triangles(finish.surface().mesh.triangles.size());
  const SurfaceFit agreement = finish.deliver(monitor, result);

  Summary& summary = result.summary;
  const std::optional<Cleaning>& cleaning = finish.cleaning();
  summary.points_stray += cleaning ? cleaning->strays : 0;
  summary.points_used -= cleaning ? cleaning->strays : 0;
  summary.topology = measure_topology(result.mesh, cleaning ? std::optional(cleaning->parts) : std::nullopt);
  summary.distance_to_surface = order_statistics(agreement.distances);
  summary.invented = agreement.invented;
  if (!options.open) warn_if_open(sheet, summary);
}

void finish_as_it_is(LevelSet level_set, std::span<const Vec3d> points, Monitor& monitor, Result& result) {
  monitor.enter("mesh");
  ZeroSet surface = mesh_level_set(level_set.phi);
  require_triangles(surface.mesh.triangles.size());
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
