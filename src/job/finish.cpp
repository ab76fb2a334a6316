#include "job/finish.h"

#include <fmt/format.h>

#include "band/level_set.h"
#include "drape/io.h"
#include "mesh/topology.h"
#include "surface/cleaning.h"
#include "surface/creases.h"
#include "surface/mesher.h"
#include "surface/support.h"
#include "surface/tangles.h"
#include "surface/walls.h"

namespace drape {
namespace {

void scale(std::span<double> lengths, double factor) {
  parallel_for(lengths.size(), kPointGrain, [&](std::size_t i) { lengths[i] *= factor; });
}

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

void carry_beside_confidence(Result& result, const std::function<void()>& carry) {
  std::vector<Attribute> own = std::exchange(result.mesh.attributes, {});
  carry();
  if (!own.empty() && std::ranges::count(result.mesh.attributes, kConfidence, &Attribute::name) == 0)
    result.mesh.attributes.push_back(std::move(own[0]));
}

Finish::Finish(LevelSet& level_set, const Region& region, const Options& options, const Monitor& monitor)
    : level_set_(level_set),
      region_(region),
      open_(options.open),
      with_confidence_(options.confidence),
      support_(region.cloud, options.open) {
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
  const Witnesses& cloud = region.cloud;
  // The published schemes and a given surface keep their own idea of inside.
  const bool own_start = options.method == Method::kAuto && !options.scheme.start_level_set;
  const double area =
      region.excerpt ? region.excerpt->area
                     : parallel_sum(cloud.points.size(), kPointGrain, [&](std::size_t i) { return support_.area(i); });
  if (!open_ && own_start && !level_set.core && !cloud.points.empty() && may_hide_walls(cloud.noise, area))
    add_thin_walls(cloud, support_, std::exchange(level_set.sheet, false), surface_, phi);
  if (level_set.sheet || open_) {
    surface_ = cloud.points.empty() ? ZeroSet() : support_.trim(surface_, phi, in_voxels(options.trim), region.air);
    monitor.poll();
    close_as_slab(surface_, in_voxels(options.thickness), air, level_set);
    if (!open_) surface_ = mesh_level_set(phi);
  }
  // A given surface keeps the parts that have no points.
  if (!open_ && !(options.method == Method::kAuto && options.scheme.start_level_set))
    cleaning_ = remove_debris(surface_, cloud.points, phi, cloud.noise, region.excerpt);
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
  {
    const Mesh rounded = surface_.mesh;
    sharpen_creases(support_.points(), region_.cloud.noise, phi, region_.excerpt.has_value(), surface_);
    if (open_) smooth_rims(surface_);
    untangle(rounded, surface_);
  }
  result.mesh = std::move(surface_.mesh);

  monitor.enter("measure");
  const std::optional<Witnesses> given = region_.cloud.given();
  const std::optional<Support> of_given = given ? std::make_optional<Support>(*given, open_) : std::nullopt;
  const Support& support = of_given ? *of_given : support_;
  const std::span<const Vec3d> points = support.points().points();
  const auto own = region_.excerpt ? std::optional(region_.excerpt->own) : std::nullopt;
  SurfaceFit agreement{distances_to_surface(result.mesh, phi, points), {}};
  agreement.tally = tally_surface(result.mesh, phi, support, agreement.distances, own);
  if (own) keep_if(agreement.distances, [&](std::size_t i) { return own->contains(points[i]); });
  scale(agreement.distances, level_set_.frame.voxel_size);
  if (with_confidence_) result.mesh.attributes = {{std::string(kConfidence), 1, support.confidence(result.mesh)}};
  hand_over(std::move(level_set_), result);
  return agreement;
}

void finish_surface(LevelSet level_set, const Survey& survey, const Air& air, const Symptoms& symptoms,
                    const Options& options, Monitor& monitor, Result& result) {
  monitor.enter("mesh");
  const Frame frame = level_set.frame;
  const Region whole{.cloud = {.points = parallel_map(survey.points.size(), kPointGrain,
                                                      [&](std::size_t i) { return frame.to_index(survey.points[i]); }),
                               .spacings = survey.spacings,
                               .noises = survey.noises,
                               .counts = survey.counts,
                               .spacing = survey.spacing / frame.voxel_size,
                               .noise = survey.noise / frame.voxel_size,
                               .sparsest = sparsest_spacing(survey.spacings)},
                     .air = air};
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
  judge(agreement.tally, symptoms, frame, options, summary);
}

void finish_as_it_is(LevelSet level_set, std::span<const Vec3d> points, Monitor& monitor, Result& result) {
  monitor.enter("mesh");
  ZeroSet surface = mesh_level_set(level_set.phi);
  require_triangles(surface.mesh.triangles.size());
  result.mesh = std::move(surface.mesh);
  monitor.enter("measure");
  result.summary.topology = measure_topology(result.mesh);
  if (!points.empty()) {
    Array<double> distances = distances_to_surface(result.mesh, level_set.phi, points);
    scale(distances, level_set.frame.voxel_size);
    result.summary.distance_to_surface = order_statistics(distances);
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
