#include "model/default_method.h"

#include <cmath>

#include "band/level_set.h"
#include "band/redistance.h"
#include "band/tracking.h"
#include "drape/errors.h"
#include "model/descent.h"

namespace drape {
namespace {

Evolution evolve_from_winding(std::vector<Samples> levels, const Frame& frame, const MethodOptions& options,
                              Monitor& monitor) {
  auto [shape, normals, known_sign, scene] = find_orientation(levels, options.open, options.air.is_known(), monitor);
  Evolution evolution{
      .phi = {}, .steps = {}, .sheet = shape == Shape::kSheet, .known_sign = known_sign, .scene = scene};
  Descent(std::move(levels), {.method = options, .voxel_size = frame.voxel_size, .shape = shape}, monitor)
      .follow_winding(std::move(normals), evolution);
  return evolution;
}

/// A given surface enters at the finest level on which this share of the samples is near it.
constexpr double kNearShare = 0.98;

/// Near is within this many voxels.
constexpr float kNearVoxels = 1.5F;

/// With less than this share near it on any level, it is not the points' surface.
constexpr double kLeastNearShare = 0.1;

Evolution evolve_from(const LevelSet& start, std::vector<Samples> levels, const Frame& frame,
                      const MethodOptions& options, Monitor& monitor) {
  monitor.enter("start");
  if (start.phi.band().dimensions() != levels[0].dimensions)
    throw OptionError("the start and the points differ in dimension");
  Evolution evolution;
  Field& phi = evolution.phi = resample(start, frame);
  for (std::size_t level = 0;; ++level) {
    follow(phi, 3);
    redistance(phi, kFarVoxels);
    const Samples& samples = levels[level];
    const Array<Probe> probes = interpolate(phi, samples.positions, kFarVoxels);
    const double near =
        parallel_sum(probes.size(), kPointGrain,
                     [&](std::size_t i) { return std::abs(probes[i].value) < kNearVoxels + 2 * samples.noises[i]; }) /
        static_cast<double>(probes.size());
    const bool last = level + 1 == levels.size();
    if (last && near < kLeastNearShare) throw ReconstructionError("the starting surface is far from the points");
    if (last || (near >= kNearShare && samples.spacing <= kMostSpacingVoxels)) {
      levels.resize(level + 1);
      break;
    }
    phi = resample({std::move(phi), Frame()},
                   {.origin = Vec3d(samples.dimensions == 2 ? 0 : 0.5, 0.5, 0.5), .voxel_size = 2});
  }
  Descent(std::move(levels), {.method = options, .voxel_size = frame.voxel_size}, monitor).follow_surface(evolution);
  return evolution;
}

}  // namespace

Evolution run_default_method(const Survey& survey, const Frame& frame, const MethodOptions& options, Monitor& monitor) {
  monitor.enter("orient");
  std::vector<Samples> levels = all_levels(finest_samples(survey, frame));
  return options.start != nullptr ? evolve_from(*options.start, std::move(levels), frame, options, monitor)
                                  : evolve_from_winding(std::move(levels), frame, options, monitor);
}

}  // namespace drape
