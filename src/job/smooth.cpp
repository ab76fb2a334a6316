#include "drape/smooth.h"

#include <fmt/core.h>

#include "band/sampler.h"
#include "band/tracking.h"
#include "job/finish.h"
#include "mesh/distance.h"
#include "surface/mesher.h"
#include "surface/smoothing.h"
#include "util/statistics.h"

namespace drape {
namespace {

// Wavelengths, in voxels: the limits, and the three that the default chooses from.
constexpr double kShortest = 2;
constexpr double kLongest = 64;
constexpr double kForDetail = 6;
constexpr double kUsual = 12;
constexpr double kForPlainShapes = 17;

// How many times farther the surface moves from `kUsual` to `kForPlainShapes`. Lumps are nearly gone by then, so they
// add little. The shape's own features yield as the square of the wavelength or so, which is a factor of 2.
constexpr double kOnlyLumps = 1.2;
constexpr double kOnlyShape = 1.55;

struct Smoothed {
  double wavelength = 0;
  Field phi;
  std::vector<Step> steps{};
};

Smoothed smoothed(const Field& phi, double wavelength, const Mask& mask, Monitor monitor) {
  Smoothed result{wavelength, phi.clone()};
  result.steps = smooth_level_set(result.phi, {static_cast<float>(wavelength), mask}, monitor);
  return result;
}

double median_distance(const Field& phi, std::span<const Vec3d> points) {
  Array<float> distances(points.size());
  with_sampler(phi, kFarVoxels, points.size(),
               [&](std::size_t i, Sampler& phi_at) { distances[i] = std::abs(phi_at(points[i]).value); });
  return points.empty() ? 0 : median(distances);
}

// Tries two wavelengths on the whole surface, so that a mask changes where it is smoothed but not how.
Smoothed smoothed_by_default(const Field& phi, std::span<const Vec3d> vertices, const Mask& mask, Monitor& monitor) {
  Smoothed usual = smoothed(phi, kUsual, {}, monitor.part(0, 0.3));
  Smoothed longer = smoothed(phi, kForPlainShapes, {}, monitor.part(0.3, 0.7));
  const double moved = median_distance(usual.phi, vertices);
  const double farther = median_distance(longer.phi, vertices);
  if (farther > kOnlyShape * moved) return smoothed(phi, kForDetail, mask, monitor.part(0.7, 0.9));
  Smoothed& chosen = farther < kOnlyLumps * moved ? longer : usual;
  return mask ? smoothed(phi, chosen.wavelength, mask, monitor.part(0.7, 0.9)) : std::move(chosen);
}

Result run_smoothing(const LevelSet& source, const SmoothOptions& options) {
  const Frame& frame = source.frame;
  const double wavelength = options.length ? *options.length / frame.voxel_size : kUsual;
  if (!(wavelength > 0.999 * kShortest && wavelength < 1.001 * kLongest)) {
    throw OptionError(fmt::format("the length is {:g}, and on this grid must be from {:g} to {:g}",
                                  wavelength * frame.voxel_size, kShortest * frame.voxel_size,
                                  kLongest * frame.voxel_size));
  }
  const PagePool pool;
  Monitor monitor(options.progress);
  monitor.enter("smooth");
  Mask mask;
  if (options.mask) {
    mask = [&](const Vec3d& index) { return static_cast<float>(options.mask(to_external(frame.to_world(index), 3))); };
  }
  const Array<Vec3d> vertices = vertices_of(mesh_level_set(source.phi).mesh);
  Smoothed done = options.length ? smoothed(source.phi, wavelength, mask, monitor.part(0, 0.9))
                                 : smoothed_by_default(source.phi, vertices, mask, monitor);
  Result result;
  result.summary.steps = std::move(done.steps);
  for (Step& step : result.summary.steps) step.voxel_size = frame.voxel_size;
  result.summary.parameters = {{"length", options.length.value_or(done.wavelength * frame.voxel_size)}};
  finish_as_it_is({std::move(done.phi), frame}, vertices, monitor, result);
  settle_grid({}, result);
  result.summary.stages = monitor.finish();
  return result;
}

}  // namespace

Result smooth(const LevelSet& level_set, const SmoothOptions& options) {
  validate({.threads = options.threads});
  if (level_set.phi.band().dimensions() != 3) throw Error("only a 3D level set can be smoothed");
  Result result;
  run_with_threads(options.threads, [&] { result = run_smoothing(level_set, options); });
  return result;
}

}  // namespace drape
