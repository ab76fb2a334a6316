#include "job/finish.h"

#include <fmt/format.h>

#include "band/level_set.h"
#include "band/tracking.h"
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

void keep_finer_grids(std::span<const Field> finer, LevelSet& level_set) {
  for (const Field& phi : finer) {
    const std::size_t depth = level_set.finer.size() + 1;
    Field own(
        std::make_shared<const Band>(3, phi.band().leaves(), box_below(level_set.core.value_or(LeafBox()), depth)));
    copy_shared_leaves(phi, own);
    level_set.finer.push_back({std::move(own), level_set.frame.coarser(-static_cast<int>(depth))});
  }
}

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

void carry_beside_confidence(Result& result, const std::function<void()>& carry) {
  std::vector<Attribute> own = std::exchange(result.mesh.attributes, {});
  carry();
  if (!own.empty() && std::ranges::count(result.mesh.attributes, kConfidence, &Attribute::name) == 0)
    result.mesh.attributes.push_back(std::move(own[0]));
}

Finish::Finish(LevelSet& level_set, const Region& region, const Options& options, const Monitor& monitor)
    : level_set_(level_set), region_(region), options_(options) {
  if (options.open) return;
  Field& phi = level_set.phi;
  const Witnesses& cloud = region.cloud;
  // The published schemes and a given surface keep their own idea of inside.
  const bool own_start = options.method == Method::kAuto && !options.scheme.start_level_set;
  const bool seeks_walls = own_start && !level_set.core && !cloud.points.empty() &&
                           may_hide_walls(cloud.noise, region.excerpt ? region.excerpt->area : cloud.area());
  if (!seeks_walls && !level_set.sheet && !region.excerpt && is_surely_one_part(phi)) return;
  ZeroSet surface = seeks_walls || level_set.sheet ? mesh_level_set(phi) : draft_level_set(phi);
  monitor.poll();
  if (seeks_walls) add_thin_walls(cloud, support(), std::exchange(level_set.sheet, false), surface, phi);
  if (level_set.sheet) {
    surface = cloud.points.empty() ? ZeroSet() : support().trim(surface, phi, std::nullopt, region.air);
    monitor.poll();
    close_as_slab(surface, std::nullopt, air(), level_set);
    surface = draft_level_set(phi);
  }
  // A given surface keeps the parts that have no points.
  if (own_start || options.method != Method::kAuto)
    cleaning_ = remove_debris(surface, cloud.points, phi, cloud.noise, region.excerpt);
  monitor.poll();
}

std::optional<double> Finish::in_voxels(const std::optional<double>& length) const {
  return length ? std::optional(*length / level_set_.frame.voxel_size) : std::nullopt;
}

const Support& Finish::support() { return support_ ? *support_ : support_.emplace(region_.cloud, options_.open); }

void Finish::mesh_all_levels() {
  Field& phi = level_set_.phi;
  if (refinement_.stopped_early()) widen(phi, 2);
  Array<std::uint8_t> levels = leaf_levels(phi.band(), refinement_);
  if (refinement_.stopped_early() && region_.keep_attributes) region_.keep_attributes(phi.band(), levels);
  if (refinement_.stopped_early() && options_.open) support().lower_at_rims(phi, in_voxels(options_.trim), levels);
  surface_ = refinement_.is_uniform() ? mesh_level_set(phi) : mesh_levels({phi, refinement_.finer}, levels);
}

void Finish::mesh(Refinement refinement, const Monitor& monitor) {
  refinement_ = std::move(refinement);
  if (options_.flip) {
    const auto turn_over = [](Field& phi) { for_each_voxel(phi, [](float& value) { value = -value; }); };
    turn_over(level_set_.phi);
    std::ranges::for_each(refinement_.finer, turn_over);
  }
  mesh_all_levels();
  band_ = level_set_.phi.band_ptr();
  monitor.poll();
  if (options_.open) {
    surface_ = region_.cloud.points.empty() ? ZeroSet()
                                            : support().trim(surface_, {level_set_.phi, refinement_.finer},
                                                             in_voxels(options_.trim), region_.air);
    monitor.poll();
  }
  // A grid cannot be solid without end, so a solid that is turned over becomes a shell around its old self.
  if (options_.open || options_.flip) close_as_slab(surface_, in_voxels(options_.thickness), air(), level_set_);
  monitor.poll();
}

SurfaceFit Finish::deliver(Monitor& monitor, Result& result) {
  const Levels phi(level_set_.phi, refinement_.finer);
  MeshChanges changes = sharpen_creases(support(), phi, region_.excerpt.has_value(), surface_);
  if (options_.open) smooth_rims(surface_, changes);
  untangle(std::move(changes), surface_);

  monitor.enter("measure");
  const std::optional<Witnesses> given = region_.cloud.given();
  const std::optional<Support> of_given = given ? std::make_optional<Support>(*given, options_.open) : std::nullopt;
  const Support& measured = of_given ? *of_given : support();
  const std::span<const Vec3d> points = measured.points().points();
  const auto own = region_.excerpt ? std::optional(region_.excerpt->own) : std::nullopt;
  SurfaceFit agreement{distances_to_surface(surface_.mesh, phi, points), {}};
  agreement.tally = tally_surface(surface_, phi, measured, agreement.distances, own);
  if (own) keep_if(agreement.distances, [&](std::size_t i) { return own->contains(points[i]); });
  scale(agreement.distances, level_set_.frame.voxel_size);
  result.mesh = std::move(surface_.mesh);
  if (options_.confidence) result.mesh.attributes = {{std::string(kConfidence), 1, measured.confidence(result.mesh)}};
  if (options_.finer_grids) keep_finer_grids(refinement_.finer, level_set_);
  hand_over(std::move(level_set_), result);
  return agreement;
}

void refine(RefinerOptions options, std::size_t all_points, Evolution& evolution, LevelSet& level_set,
            Monitor& monitor) {
  if (evolution.sheet && !options.method.open) {
    evolution.refinement = {};
    return;
  }
  options.clean = [&](Field& phi, std::span<const Vec3d> points) {
    monitor.enter("mesh");
    remove_thin_handles(phi);
    if (!evolution.sheet) remove_debris_from_patch(points, all_points, phi);
  };
  add_finer_levels(options, evolution, level_set.phi, monitor);
}

void finish_surface(Solved solved, const Survey& survey, const Options& options, Monitor& monitor, Result& result) {
  monitor.enter("mesh");
  const Frame& frame = solved.frame;
  Evolution& evolution = solved.evolution;
  const Region whole{.cloud = {.points = parallel_map(survey.points.size(), kPointGrain,
                                                      [&](std::size_t i) { return frame.to_index(survey.points[i]); }),
                               .spacings = survey.spacings,
                               .noises = survey.noises,
                               .counts = survey.counts,
                               .spacing = survey.spacing / frame.voxel_size,
                               .noise = survey.noise / frame.voxel_size,
                               .sparsest = sparsest_spacing(survey.spacings)},
                     .air = solved.air,
                     .keep_attributes = solved.keep_attributes};
  LevelSet level_set{std::move(evolution.phi), frame, evolution.sheet};
  remove_thin_handles(level_set.phi);
  Finish finish(level_set, whole, options, monitor);
  if (solved.refining) refine(*solved.refining, survey.points.size(), evolution, level_set, monitor);
  monitor.enter("mesh");
  finish.mesh(std::move(evolution.refinement), monitor);
  require_triangles(finish.surface().mesh.triangles.size());
  const SurfaceFit agreement = finish.deliver(monitor, result);

  Summary& summary = result.summary;
  const std::optional<Cleaning>& cleaning = finish.cleaning();
  summary.steps.insert(summary.steps.end(), evolution.steps.begin(), evolution.steps.end());
  summary.points_stray += cleaning ? cleaning->strays : 0;
  summary.points_used -= cleaning ? cleaning->strays : 0;
  summary.topology = topology_of_manifold(result.mesh);
  summary.distance_to_surface = order_statistics(agreement.distances);
  judge(agreement.tally, {survey.thickness, survey.scan_gap, evolution.sheet, evolution.scene}, frame, options,
        summary);
}

void finish_as_it_is(LevelSet level_set, std::span<const Vec3d> points, Monitor& monitor, Result& result) {
  monitor.enter("mesh");
  ZeroSet surface = mesh_level_set(level_set.phi);
  require_triangles(surface.mesh.triangles.size());
  result.mesh = std::move(surface.mesh);
  monitor.enter("measure");
  result.summary.topology = topology_of_manifold(result.mesh);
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
  result.options->mask = nullptr;
}

void settle_grid(const std::optional<Point>& origin, Result& result) {
  if (origin)
    result.level_set =
        std::make_shared<LevelSet>(with_origin(*result.level_set, to_internal(*origin, result.dimensions)));
  result.summary.voxel_size = result.level_set->frame.voxel_size;
  result.summary.origin = to_external(result.level_set->frame.origin, result.dimensions);
}

}  // namespace drape
