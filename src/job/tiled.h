// The three steps of a tiled run, and the survey on disk that they read.
#pragma once

#include <map>

#include "job/edit.h"
#include "job/faces.h"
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

/// Sums the bytes that each block of a plan needs. It views the plan.
class BlockBytes {
 public:
  explicit BlockBytes(const PlanData& plan) : plan_(plan) {}

  /// `place` is in voxel indices. Its block has a load from then on, even of no bytes.
  void add(const Vec3d& place, double bytes);

  /// At their places in units of blocks.
  std::vector<Load> loads() const;

 private:
  const PlanData& plan_;
  std::map<std::array<int, 3>, double> blocks_;
};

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

/// The inputs of a plan as a mesh, which each step reads again: it is the voxels that do not fit the memory.
class StoredMesh {
 public:
  /// Views the plan. Throws `OverBudget` if the mesh itself does not fit.
  explicit StoredMesh(const PlanData& plan);

  const Cloud& cloud() const { return cloud_; }
  const job::MeshInput& input() const { return input_; }

 private:
  Cloud cloud_;
  job::MeshInput input_;
};

/// Where a plan of faces starts. Returns whether that stored points for the plan of a scan to go on from, or finished
/// the plan, or found no faces that it can use.
enum class FacePlan { kSampled, kFinished, kNone };
FacePlan plan_faces(PlanData& plan, Monitor& monitor);

/// A copy of the plan, whose tiles are in the folder of the merge and hold the level set after the `edits`.
PlanData edit_tiles(const PlanData& plan, const EditOptions& edits, Monitor& monitor);

/// The cores, with the outermost grown to fill what `grow` makes of the box around them all.
std::vector<LeafBox> cores_over(std::vector<LeafBox> cores, const std::function<LeafBox(const LeafBox&)>& grow);

/// Writes the tile's file.
void solve_tile(const PlanData& plan, std::size_t tile, Monitor& monitor);

Result merge_tiles(const PlanData& plan, std::span<const std::filesystem::path> outputs, const SaveOptions& save,
                   const EditOptions& edits, const AddFile& add_file, Monitor& monitor);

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
