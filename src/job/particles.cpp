// A liquid's skin: a sphere for each particle, the gaps between them closed, and the lumps smoothed away.
#include "drape/particles.h"

#include <fmt/core.h>

#include <cmath>

#include "cloud/distinct.h"
#include "io/read/choice.h"
#include "job/finish.h"
#include "job/reconstruct.h"
#include "model/parameters.h"
#include "start/spheres.h"
#include "surface/smoothing.h"
#include "util/statistics.h"

namespace drape {
namespace {

// All are in particle spacings.

/// A lone particle of this radius has the volume that it would fill in the liquid.
constexpr double kRadius = 0.62;

/// Grown by this, even particles at random leave no void among them.
constexpr double kClosing = 1.0;

/// The lumps are one to three spacings long. Eta scales the fourth power of this, as it does in the fit.
constexpr double kWavelength = 6;

/// By `Quality`, the voxel size as a share of the radius.
constexpr std::array kVoxelRadii{1.0, 0.65, 0.45};

/// A sphere of fewer voxels' radius than this could fall between them, and one of more takes too long to draw.
constexpr double kLeastRadiusVoxels = 0.9;
constexpr double kMostRadiusVoxels = 200;

/// The particles' volume is drawn whole before its skin is kept: this many voxels take 40 GB.
constexpr double kMostVoxels = 3e9;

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
  if (kept.empty())
    throw ReconstructionError("the cloud has no particle with a finite position and a radius above zero");
  return {parallel_map(kept.size(), kPointGrain, [&](std::size_t i) { return Vec3d(points[kept[i]].data()); }),
          parallel_map(kept.size(), kPointGrain, [&](std::size_t i) { return radius(kept[i]); })};
}

/// Sets the spacing and the voxel size, and the radii that are missing.
void choose_lengths(std::span<const Point> points, const Options& options, Particles& particles, Summary& summary) {
  Array<float> own = particles.radii;
  keep_if(own, [&](std::size_t i) { return !std::isnan(own[i]); });
  const std::optional<double> radius = own.empty() ? options.radius : median(own);
  std::optional<double> spacing =
      options.spacing ? options.spacing : particle_spacing(distinct_points(points, 3).points);
  if (!spacing && !radius)
    throw ReconstructionError("one particle has no spacing to take its radius from: give a radius");
  // Particles that are far apart for their size are spray, which must not be joined up.
  constexpr double kMostRadii = 3;
  if (radius && !options.spacing) spacing = std::min(spacing.value_or(*radius / kRadius), kMostRadii * *radius);
  summary.spacing = spacing.value_or(0);
  const auto usual = static_cast<float>(options.radius.value_or(radius.value_or(kRadius * summary.spacing)));
  for (float& value : particles.radii) value = std::isnan(value) ? usual : value;
  summary.voxel_size = options.voxel_size.value_or(kVoxelRadii.at(static_cast<std::size_t>(options.quality)) * kRadius *
                                                   summary.spacing);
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
  const double largest = std::ranges::max(particles.radii) / summary.voxel_size;
  if (!(largest + kClosing * spacing < kMostRadiusVoxels) ||
      !(box.sizes().maxCoeff() / summary.voxel_size < kMortonCells) ||
      static_cast<double>(summary.points_used) * std::pow(spacing, 3) > kMostVoxels) {
    throw ReconstructionError(
        fmt::format("a voxel size of {:g} is too small for particles {:.2g} apart, with radii up to {:.2g}, over a "
                    "length of {:.2g}",
                    summary.voxel_size, summary.spacing, largest * summary.voxel_size, box.sizes().maxCoeff()));
  }
  LevelSet level_set{{}, frame_above(box.min(), summary.voxel_size, options.origin, 3)};
  const Array<std::uint32_t> order = morton_order(parallel_map(summary.points_used, kPointGrain, [&](std::size_t i) {
    return nearest_coord(level_set.frame.to_index(particles.centres[i])).cwiseMax(0).eval();
  }));
  const Array<Vec3d> centres = parallel_map(
      order.size(), kPointGrain, [&](std::size_t i) { return level_set.frame.to_index(particles.centres[order[i]]); });
  const Array<float> voxel_radii = parallel_map(order.size(), kPointGrain, [&](std::size_t i) {
    return static_cast<float>(std::max(kLeastRadiusVoxels, particles.radii[order[i]] / summary.voxel_size));
  });

  monitor.advance_to(0.1);
  monitor.enter("start");
  level_set.phi = closed_spheres(centres, voxel_radii, static_cast<float>(kClosing * spacing));
  monitor.enter("smooth");
  constexpr double kLongestWavelength = 64;
  const double wavelength = std::min(kLongestWavelength, kWavelength * spacing * std::pow(summary.eta, 0.25));
  if (wavelength > 1)
    summary.steps = smooth_level_set(level_set.phi, {.wavelength = static_cast<float>(wavelength)}, monitor);
  add_lost_spheres(centres, voxel_radii, level_set.phi);
  for (Step& step : summary.steps) step.voxel_size = summary.voxel_size;
  finish_as_it_is(std::move(level_set), {}, monitor, result);
  settle_grid(options.origin, result);
  summary.stages = monitor.finish();
  return result;
}

void check_particles(std::span<const Point> points, std::span<const float> radii, const Options& options) {
  validate(options);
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
