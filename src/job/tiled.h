// The stages of a tiled run, and the survey on disk that they read. One process runs the same tasks as a farm does.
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
#include "tiles/tasks.h"

namespace drape::tiles {

/// `Plan::make`, or with a `deferral` only as much of it as no other process could do.
PlanData make_plan(const std::filesystem::path& file, const TiledJob& job, const std::optional<Deferral>& deferral);

// The stages that make a plan, in order. Each views a `plan` that has no findings, and needs those before it done.

/// One for each input.
Tasks read_tasks(const PlanData& plan);

/// One, which settles what all regions share, and cuts them.
Tasks regions_tasks(const PlanData& plan);

/// One for each region, like the next.
Tasks survey_tasks(const PlanData& plan);
Tasks sample_tasks(const PlanData& plan);

/// Solves the overview, and gives the plan with all its findings.
PlanData finish_plan(const PlanData& plan, Monitor& monitor);

/// Deletes the files that only those stages read.
void drop_planning_files(const PlanData& finished);

/// What the regions' task hands to the later ones.
struct Regions {
  PlanData plan;  ///< With its findings so far.
  std::vector<Cell> cells{};
  std::size_t stored_points = 0;
  double reach = 0;  ///< As in `Survey`.
};

/// Those steps for a scan. The first sets the plan's spacing, noise and eta.
void cut_scan(Regions& regions, std::span<const Vec3d> stations, Monitor& monitor);
void survey_scan(const Regions& regions, std::size_t region, Monitor& monitor);

/// Adds up the regions' surveys, and sets the plan's counts and its sparsest spacing.
Footprint join_surveys(Regions& regions);

/// And for particles.
void store_particles(const PlanData& plan, std::size_t input, Monitor& monitor);
void cut_liquid(Regions& regions);
void survey_liquid(const Regions& regions, std::size_t region);
void finish_liquid(Regions& regions);

/// Sums the bytes that each block of a plan needs. It views the plan.
class BlockBytes {
 public:
  explicit BlockBytes(const PlanData& plan) : plan_(plan) {}

  /// `place` is in voxel indices. Its block has a load from then on, even of no bytes.
  void add(const Vec3d& place, double bytes);

  void add(std::span<const Load> loads);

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

/// The repaired mesh that a plan of faces keeps. Each step holds all of it: it is the voxels that do not fit the
/// memory.
class StoredMesh {
 public:
  /// Views the plan.
  explicit StoredMesh(const PlanData& plan) : StoredMesh(plan, ScratchReader(plan.space, kFacesFile)) {}

  const job::MeshInput& input() const { return input_; }

 private:
  StoredMesh(const PlanData& plan, const ScratchReader& in);

  Cloud cloud_;
  job::MeshInput input_;
};

/// Whether the inputs are read together, as a mesh.
bool reads_faces(const TiledJob& job);

/// Where such a plan starts. Returns whether that stored points for the plan of a scan to go on from, or finished the
/// plan, or found no faces that it can use.
enum class FacePlan { kSampled, kFinished, kNone };
FacePlan plan_faces(PlanData& plan, Monitor& monitor);

/// The cores, with the outermost grown to fill what `grow` makes of the box around them all.
std::vector<LeafBox> cores_over(std::vector<LeafBox> cores, const std::function<LeafBox(const LeafBox&)>& grow);

/// Views the plan.
Tasks tile_tasks(const PlanData& plan);

/// Throws `FileError` if a file that all the tiles share is damaged.
void check_shared_files(const PlanData& plan);

/// Solves again the tiles whose files are damaged, and returns a warning for each.
std::vector<std::string> mend_tiles(const PlanData& plan, const Monitor& monitor);

/// What a merge is asked for. It views all three.
struct Wanted {
  std::span<const std::filesystem::path> outputs;
  const SaveOptions& save;
  const EditOptions& edits;
};

/// The plan whose tiles hold the level set to mesh: `plan` itself without `edits`, and otherwise one in `folder`.
PlanData after_edits(const PlanData& plan, const EditOptions& edits, const Workspace& folder);

/// They write the tiles of such an `edited` plan. They view all three.
Tasks edit_tasks(const PlanData& plan, const PlanData& edited, const EditOptions& edits);

/// They blend, mesh and measure the tiles of such a plan, into pieces in `folder`. They view the first three.
Tasks mesh_tasks(const PlanData& plan, const PlanData& edited, const Wanted& wanted, const Workspace& folder);

/// The leaves that each of those pieces owns.
std::vector<LeafBox> piece_cores(const PlanData& edited, const Wanted& wanted);

/// What was measured of a piece.
struct PieceMeasures {
  std::uint64_t instruction_set = 0;  ///< Pieces meet to the bit only if they have the same.
  std::size_t strays = 0;
  double farthest = 0;
  std::vector<double> distances{};  ///< Of some of its points.
  Tally tally{};
};

PieceMeasures measures_in(const ScratchReader& piece);

/// Of this process, as in those.
std::uint64_t own_instruction_set();

/// Makes the pieces that no task has, sews them all, and writes the outputs.
Result merge_tiles(const PlanData& plan, const Wanted& wanted, const AddFile& add_file, Monitor& monitor);

/// These two view `sensors`.
inline Air air_of(const PlanData& plan, const Sensors& sensors) { return {sensors, plan.frame, plan.summary.noise}; }

inline MethodOptions method_of(const PlanData& plan, const Sensors& sensors) {
  return {.eta = plan.summary.eta,
          .open = plan.job.options.open,
          .trim = plan.job.options.trim,
          .air = air_of(plan, sensors),
          .adaptive = plan.adaptive};
}

/// The samples, on `level`, of the points among the `voxels` of level 0 in `kSurveyFile` or a part of it.
Samples read_samples(const PlanData& plan, const std::string& file, const Box& voxels, int level, Monitor& monitor);

/// As `joined`, where only some of the `parts` may have normals.
Samples join_samples(std::vector<Samples> parts, int level);

/// What `points_within` gives for those among the `voxels` of level 0, and a `band` of that level.
Survey read_points_within(const PlanData& plan, const Box& voxels, const Band& band, int level);

/// Cleaning and measuring a surface have no use for more points than this to a voxel of its area.
inline constexpr double kMostPointsEachVoxel = 4;

/// The surveyed points among `voxels`, thinned to about that density, and enough within any trim length of them to tell
/// roughly how far the nearest is.
Region read_region(const PlanData& plan, const Sensors& sensors, std::size_t tile, const Box& voxels);

}  // namespace drape::tiles
