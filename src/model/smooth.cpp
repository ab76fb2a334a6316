#include "drape/smooth.h"

#include <fmt/core.h>

#include "model/smoothing.h"
#include "surface/finish.h"
#include "surface/mesh_distance.h"
#include "surface/mesher.h"

namespace drape {
namespace {

// Wavelengths, in voxels. The default takes out the lumps of stamped spheres and the steps of a voxel model.
constexpr double kShortest = 2;
constexpr double kUsual = 16;
constexpr double kLongest = 64;

Result run(const LevelSet& source, const SmoothOptions& options) {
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
  Smoothing smoothing{.wavelength = static_cast<float>(wavelength)};
  if (options.mask) {
    smoothing.mask = [&](const Vec3d& index) {
      return static_cast<float>(options.mask(to_external(frame.to_world(index), 3)));
    };
  }
  LevelSet level_set{source.phi.clone(), frame};
  Result result;
  result.summary.steps = smooth_level_set(level_set.phi, smoothing, monitor);
  for (Step& step : result.summary.steps) step.voxel_size = frame.voxel_size;
  result.summary.parameters = {{"length", wavelength * frame.voxel_size}};
  finish_as_it_is(std::move(level_set), vertices_of(mesh_level_set(source.phi).mesh), monitor, result);
  settle_grid({}, result);
  result.summary.stages = monitor.finish();
  return result;
}

}  // namespace

Result smooth(const LevelSet& level_set, const SmoothOptions& options) {
  validate({.threads = options.threads});
  if (level_set.phi.band().dimensions() != 3) throw Error("only a 3D level set can be smoothed");
  Result result;
  run_with_threads(options.threads, [&] { result = run(level_set, options); });
  return result;
}

}  // namespace drape
