// The three steps of a tiled run, and the survey on disk that they read.
#pragma once

#include "job/finish.h"
#include "model/default_method.h"
#include "model/parameters.h"
#include "tiles/grid_tiles.h"
#include "tiles/plan_data.h"
#include "util/monitor.h"

namespace drape::tiles {

/// Fills in a blank plan, and writes the files that its tiles read.
void make_plan(PlanData& plan, Monitor& monitor);

/// Writes the tile's file.
void solve_tile(const PlanData& plan, std::size_t tile, Monitor& monitor);

Result merge_tiles(const PlanData& plan, std::span<const std::filesystem::path> outputs, const SaveOptions& save,
                   const AddFile& add_file, Monitor& monitor);

/// These two view `sensors`.
inline Air air_of(const PlanData& plan, const Sensors& sensors) { return {sensors, plan.frame, plan.summary.noise}; }

inline MethodOptions method_of(const PlanData& plan, const Sensors& sensors) {
  return {.eta = plan.summary.eta,
          .open = plan.job.options.open,
          .trim = plan.job.options.trim,
          .air = air_of(plan, sensors),
          .adaptive = plan.adaptive};
}

/// Surveys `kPointsFile` into `kSurveyFile`, a region at a time. Sets the plan's counts, spacings, noise and eta.
Footprint survey_store(PlanData& plan, Monitor& monitor);

/// The samples, on `level`, of the surveyed points among the `voxels` of level 0.
Samples read_samples(const PlanData& plan, const Box& voxels, int level, Monitor& monitor);

/// What `points_within` gives for those among the `voxels` of level 0, and a `band` of that level.
Survey read_points_within(const PlanData& plan, const Box& voxels, const Band& band, int level);

/// Cleaning and measuring a surface have no use for more points than this to a voxel of its area.
inline constexpr double kMostPointsEachVoxel = 4;

/// The surveyed points among `voxels`, thinned to about that density, and enough within any trim length of them to tell
/// roughly how far the nearest is.
Region read_region(const PlanData& plan, const Sensors& sensors, std::size_t tile, const Box& voxels);

}  // namespace drape::tiles
