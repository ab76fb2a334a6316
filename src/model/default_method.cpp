#include "model/default_method.h"

#include <fmt/core.h>

#include <cmath>

#include "band/level_set.h"
#include "band/redistance.h"
#include "band/tracking.h"
#include "cloud/neighbours.h"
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

/// A start that is this many times as wide as the cloud is in other units, unless the cloud is a patch of it.
constexpr double kFarWider = 5;

/// Refuses, in the start's own voxels, one that the levels would refuse. On theirs it costs the cube of the ratio of
/// the two sizes, which is minutes if it is in other units.
void require_near(const LevelSet& start, std::span<const Samples> levels, const Frame& frame) {
  const Band& band = start.phi.band();
  Array<Vec3d> surface;
  Box its_box;
  for (std::size_t leaf = 0; leaf < band.leaf_count(); ++leaf) {
    for (int offset = 0; offset < band.leaf_size(); ++offset) {
      if (std::abs(start.phi.leaf(leaf)[offset]) > 1) continue;
      its_box.extend(
          surface.emplace_back(start.frame.to_world((band.origin(leaf) + voxel_in_leaf(offset)).cast<double>())));
    }
  }
  if (surface.empty()) return;
  Box cloud_box;
  for (const Vec3d& position : levels[0].positions) cloud_box.extend(frame.to_world(position));
  const double width = its_box.sizes().maxCoeff();
  const double cloud_width = cloud_box.sizes().maxCoeff();
  const double needed = width > kFarWider * cloud_width ? kNearShare : kLeastNearShare;

  const NeighbourIndex index(surface);
  for (auto level = static_cast<int>(levels.size()); level-- > 0;) {
    const Samples& samples = levels[level];
    const Frame own = frame.coarser(level);
    const double near = parallel_sum(samples.size(), kLeafGrain, [&](std::size_t i) {
      const Vec3d place = own.to_world(samples.positions[i]);
      // Each grid may have moved the surface by a voxel.
      const double reach = (kNearVoxels + 2 * samples.noises[i] + 1) * own.voxel_size + start.frame.voxel_size;
      return (surface[index.nearest(place)] - place).norm() < reach;
    });
    if (near >= needed * static_cast<double>(samples.size())) return;
  }
  throw ReconstructionError(fmt::format(
      "the starting surface is far from the points: it is {:.3g} across, and they are {:.3g}", width, cloud_width));
}

Evolution evolve_from(const LevelSet& start, std::vector<Samples> levels, const Frame& frame,
                      const MethodOptions& options, Monitor& monitor) {
  monitor.enter("start");
  if (start.phi.band().dimensions() != levels[0].dimensions)
    throw OptionError("the start and the points differ in dimension");
  require_near(start, levels, frame);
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
