// The job of skinning particles: their lengths, their grid, and what the summary says of them.
#include "drape/particles.h"

#include <fmt/core.h>

#include <cmath>

#include "cloud/distinct.h"
#include "io/read/choice.h"
#include "job/finish.h"
#include "job/reconstruct.h"
#include "model/parameters.h"
#include "surface/skin.h"
#include "util/machine.h"
#include "util/statistics.h"

namespace drape {
namespace {

// All are in particle spacings.

/// A lone particle of this radius has the volume that it would fill in the liquid.
constexpr double kRadius = 0.62;

/// The lumps are one to three spacings long. Eta scales the fourth power of this, as it does in the fit.
constexpr double kWavelength = 11;

/// By `Quality`, the voxel size as a share of the radius.
constexpr std::array kVoxelRadii{1.0, 0.65, 0.45};

/// A sphere of more voxels' radius than this takes too long to draw.
constexpr double kMostRadiusVoxels = 200;

/// Smoothing reaches no further than this many voxels.
constexpr double kLongestWavelength = 160;

struct Particles {
  Array<Vec3d> centres;
  Array<float> radii;  // NaN for the default.
};

Particles usable_particles(std::span<const Point> points, std::span<const float> radii, Summary& summary) {
  const auto finite = [&](std::size_t i) { return Vec3d(points[i].data()).allFinite(); };
  const auto radius = [&](std::size_t i) { return radii.empty() || std::isinf(radii[i]) ? NAN : radii[i]; };
  const Array<std::uint32_t> kept =
      parallel_select(points.size(), [&](std::size_t i) { return finite(i) && !(radius(i) <= 0); });
  summary.points_given = points.size();
  summary.points_used = kept.size();
  summary.points_non_finite =
      points.size() - static_cast<std::size_t>(parallel_sum(points.size(), kPointGrain, finite));
  summary.points_stray = points.size() - kept.size() - summary.points_non_finite;
  if (kept.empty()) throw job::NoLiquid("the cloud has no particle with a finite position and a radius above zero");
  return {parallel_map(kept.size(), kPointGrain, [&](std::size_t i) { return Vec3d(points[kept[i]].data()); }),
          parallel_map(kept.size(), kPointGrain, [&](std::size_t i) { return radius(kept[i]); })};
}

/// Sets the spacing and the voxel size, and the radii as they are to be drawn.
void choose_lengths(std::span<const Point> points, const Options& options, Particles& particles, Summary& summary) {
  const auto scale = static_cast<float>(options.radius_scale.value_or(1));
  Array<float> own = particles.radii;
  keep_if(own, [&](std::size_t i) { return !std::isnan(own[i]); });
  const std::optional<double> radius = own.empty() ? options.radius : median(own);
  const std::optional<Separation> read =
      options.spacing ? std::nullopt : particle_spacing(distinct_points(points, 3).points);
  if (!options.spacing && !read && !radius)
    throw ReconstructionError("one particle has no spacing to take its radius from: give a radius");
  summary.spacing = options.spacing.value_or(read ? read->length : HUGE_VAL);
  // Particles that are far apart for their size are spray, or a sheet that has been stretched.
  constexpr double kMostRadii = 3;
  if (radius && !options.spacing)
    summary.spacing = std::min(summary.spacing, scale * *radius * (read && read->in_bulk ? kMostRadii : 1 / kRadius));
  const auto usual = static_cast<float>(options.radius.value_or(radius.value_or(kRadius * summary.spacing)));
  for (float& value : particles.radii) value = scale * (std::isnan(value) ? usual : value);
  summary.voxel_size = options.voxel_size.value_or(
      std::max(options.finest_voxel_size.value_or(0),
               kVoxelRadii.at(static_cast<std::size_t>(options.quality)) * kRadius * summary.spacing));
}

[[noreturn]] void refuse_voxels(std::string_view problem, const Summary& summary, double largest, double extent) {
  throw ReconstructionError(fmt::format(
      "a voxel size of {:g} is too {} for particles {:.2g} apart, with radii up to {:.2g}, over a length of {:.2g}",
      summary.voxel_size, problem, summary.spacing, largest, extent));
}

/// How far each particle lies outside the skin: not at all, unless a collider has cut it off.
Array<double> distances_outside(const Mesh& mesh, const LevelSet& skin, std::span<const Vec3d> centres) {
  const Everywhere sides(skin.phi);
  Array<double> distances(centres.size());
  with_sampler(skin.phi, NAN, centres.size(), [&](std::size_t i, Sampler& phi_at) {
    const float value = phi_at(centres[i]).value;
    distances[i] =
        std::max(0.0F, std::isnan(value) ? sides.at(nearest_coord(centres[i])) : value) * skin.frame.voxel_size;
  });
  const Array<std::uint32_t> far = parallel_select(centres.size(), [&](std::size_t i) { return distances[i] > 0; });
  if (far.empty()) return distances;
  const MeshDistance to_mesh(mesh);
  parallel_for(far.size(), 64,
               [&](std::size_t k) { distances[far[k]] = to_mesh(skin.frame.to_world(centres[far[k]])); });
  return distances;
}

Result run_particles(std::span<const Point> points, std::span<const float> radii, const Options& options) {
  const PagePool pool;
  Monitor monitor(options.progress);
  monitor.enter("survey");
  Result result;
  Summary& summary = result.summary;
  Particles particles = usable_particles(points, radii, summary);
  choose_lengths(points, options, particles, summary);
  summary.eta = options.eta.value_or(1);

  const Eigen::AlignedBox3d box = bounding_box(particles.centres);
  const double spacing = summary.spacing / summary.voxel_size;
  const double largest = std::ranges::max(particles.radii) * std::max(1.0, options.droplet_scale.value_or(1));
  const double extent = box.sizes().maxCoeff() + 2 * largest;
  const auto require = [&](bool fits, std::string_view problem) {
    if (!fits) refuse_voxels(problem, summary, largest, extent);
  };
  require(largest / summary.voxel_size + spacing < kMostRadiusVoxels && extent / summary.voxel_size < kMortonCells,
          "small");
  require(summary.voxel_size <= std::max(extent / 2, 2 * summary.spacing), "large");

  const Frame frame = frame_above(box.min(), summary.voxel_size, options.origin, 3);
  const Array<std::uint32_t> order = morton_order(parallel_map(summary.points_used, kPointGrain, [&](std::size_t i) {
    return nearest_coord(frame.to_index(particles.centres[i])).cwiseMax(0).eval();
  }));
  const Array<Vec3d> centres = parallel_map(order.size(), kPointGrain,
                                            [&](std::size_t i) { return frame.to_index(particles.centres[order[i]]); });
  const Array<float> voxel_radii = parallel_map(order.size(), kPointGrain, [&](std::size_t i) {
    return static_cast<float>(particles.radii[order[i]] / summary.voxel_size);
  });
  particles = {};

  monitor.advance_to(0.1);
  const auto collider = options.collider ? std::make_unique<Collider>(*options.collider, frame) : nullptr;
  const auto mask = [&](const Vec3d& index) {
    return static_cast<float>(options.mask(to_external(frame.to_world(index), 3)));
  };
  Skin skin = find_skin(
      {centres, voxel_radii},
      {.spacing = static_cast<float>(spacing),
       .wavelength =
           static_cast<float>(std::min(kLongestWavelength, kWavelength * spacing * std::pow(summary.eta, 0.25))),
       .droplet_scale = static_cast<float>(options.droplet_scale.value_or(1)),
       .mask = options.mask ? Mask(mask) : Mask(),
       .collider = collider.get(),
       .check_area =
           [&](double area) { require(kBytesEachVoxel * area < static_cast<double>(memory_limit()), "small"); }},
      monitor);
  if (options.fill_voids) fill_voids(skin.phi);
  if (collider && skin.phi.size() == 0) throw job::NoLiquid("all the particles lie inside the collider");
  summary.steps = std::move(skin.steps);
  for (Step& step : summary.steps) step.voxel_size = summary.voxel_size;
  if (skin.enlarged > 0) {
    summary.warnings.push_back(fmt::format(
        "{} droplets are enlarged to a radius of {:.2g} to fit the voxels; a smaller `voxel_size` keeps their size",
        skin.enlarged, kLeastRadiusVoxels * summary.voxel_size));
  }
  finish_as_it_is({std::move(skin.phi), frame}, {}, monitor, result);
  summary.distance_to_surface = order_statistics(distances_outside(result.mesh, *result.level_set, centres));
  settle_grid(options.origin, result);
  summary.stages = monitor.finish();
  return result;
}

void check_particles(std::span<const Point> points, std::span<const float> radii, const Options& options) {
  validate(options);
  if (options.collider && options.collider->phi.band().dimensions() != 3) throw OptionError("`collider` must be 3D");
  if (!radii.empty() && radii.size() != points.size()) {
    throw Error(fmt::format("there are {} radii for {} particles", radii.size(), points.size()));
  }
}

}  // namespace

Result reconstruct_particles(std::span<const Point> points, std::span<const float> radii, Options options) {
  options.particles = true;
  check_particles(points, radii, options);
  const std::optional<io::Kept> kept = io::choose_points(points, options);
  if (!kept) return job::skin_chosen(points, radii, options);
  Result result = job::skin_chosen(io::kept_values(points, *kept), io::kept_values(radii, *kept), options);
  io::note_skipped(points.size() - kept->size(), /*faint_skipped=*/false, result.summary);
  return result;
}

Result job::skin_chosen(std::span<const Point> points, std::span<const float> radii, const Options& options) {
  check_particles(points, radii, options);
  Result result;
  run_with_threads(options.threads, [&] { result = run_particles(points, radii, options); });
  record_options(options, result);
  return result;
}

}  // namespace drape
