// The three steps of a tiled run, and the survey on disk that they read.
#pragma once

#include "job/finish.h"
#include "job/liquid.h"
#include "model/default_method.h"
#include "model/parameters.h"
#include "tiles/grid_tiles.h"
#include "tiles/partition.h"
#include "tiles/plan_data.h"
#include "util/monitor.h"

namespace drape::tiles {

/// Fills in a blank plan, and writes the files that its tiles read.
void make_plan(PlanData& plan, Monitor& monitor);

/// The same for particles.
void plan_liquid(PlanData& plan, Monitor& monitor);

/// Cuts blocks, whose `loads` are bytes, into cells that fit the `room` with a block around them, if any can.
std::vector<Cell> cut_space(std::vector<Load> loads, double room);

/// Makes those the plan's tiles. Throws `ReconstructionError` if one does not fit.
void set_tiles(std::span<const Cell> cells, PlanData& plan);

/// What the plan of a liquid keeps for all its tiles. It views the plan.
class StoredLiquid {
 public:
  explicit StoredLiquid(const PlanData& plan);
  StoredLiquid(const StoredLiquid&) = delete;

  job::Liquid liquid() const;
  const Collider* collider() const { return collider_ ? &*collider_ : nullptr; }

  /// How many voxels away a particle can change the skin before it is smoothed.
  double reach() const;

  Skin skin(const LeafBox& window, Monitor& monitor) const;

  /// Of the particles in the core of a merged tile.
  Array<double> distances_outside(const Result& tile) const;

 private:
  const PlanData& plan_;
  std::vector<double> numbers_;
  std::optional<LevelSet> solid_;
  std::optional<Collider> collider_;
};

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
