// What every job that makes a surface has in common: the checks before it, its progress, and the way to its outputs.
#pragma once

#include <chrono>
#include <span>

#include "drape/grid_file.h"
#include "drape/option_table.h"

namespace drape::job {

using Paths = std::vector<std::filesystem::path>;
using Clock = std::chrono::steady_clock;

inline double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

/// A grid in a file.
struct GridName {
  std::filesystem::path file{};
  std::string grid{};  ///< Empty for the file's usual grid.
};

/// Reads "FILE.vdb", "FILE.vdb:GRID" or "-". Anything else gives nothing.
std::optional<GridName> grid_named(const std::optional<std::string>& text);

/// The inputs, and every other file that an option names to be read.
Paths all_inputs(const Job& job);

/// The outputs, the report and the history.
Paths all_outputs(const Job& job);

/// `job` with the names of the standard streams in full, and `with_clips`. Throws `OptionError` unless its options are
/// valid and are those of this `kind`.
Job accepted(Job job, JobKind kind);

/// The job's, with its threads, the up axis of its inputs' format, and its .vdb for USD to refer to.
SaveOptions save_options(const Job& job);

/// Throws `OptionError` if the outputs are wrong whatever the inputs hold, or `Error` if one needs what is not
/// installed.
void check_outputs(const Job& job, const JobHooks& hooks);

/// Throws `Doubtful` if the job is strict and that is the verdict in one of its `reports`. Otherwise gives them back.
std::vector<Report> if_sound(const Job& job, std::vector<Report> reports);

inline GridFile open_grids(const Job& job, const std::filesystem::path& path) {
  return {path, ReadOptions{.may_fork = job.may_fork}};
}

/// Whether the job combines its result with other solids, or offsets it.
inline bool combines(const Job& job) {
  return !job.unite.empty() || !job.subtract.empty() || !job.intersect.empty() || job.offset || job.fillet;
}

/// Those steps, with their files read.
EditOptions edits_of(const Job& job);

/// `drape::find_level_set`, with `may_fork` as in `ReadOptions`.
std::shared_ptr<const LevelSet> find_level_set(const std::filesystem::path& path, bool may_fork);

/// The job's callback, which also stops when the hooks' canceller does. It views both.
ProgressCallback progress_of(const Job& job, const JobHooks& hooks);

/// Outputs that a canceller, if there is one, abandons.
class CancellableOutputs : public OutputSet {
 public:
  CancellableOutputs(std::span<const std::filesystem::path> inputs, Canceller* canceller);
  ~CancellableOutputs();

 private:
  Canceller* canceller_;
};

/// The times that a summary's stages lack, in seconds.
struct Costs {
  double read = 0;
  double write = 0;
};

/// For `Report::json`, from the rest of `report`.
std::string report_json(const Job& job, const Result& result, const Report& report, const Costs& costs);

/// One run of a job, or of one frame. It views both arguments. A failure before `deliver` is done leaves every output
/// as it was.
class Delivery {
 public:
  /// Tries the output paths. They may replace nothing that the job reads, nor the file of its `plan`.
  Delivery(const Job& job, const JobHooks& hooks, std::optional<int> frame = {},
           const std::filesystem::path& plan = {});

  bool is_frame() const { return frame_.has_value(); }

  /// For the reader.
  ProgressCallback reading();

  /// Ends the reading, and gives the callback for the solver.
  ProgressCallback solving();

  /// For a task that takes the job from one share to the other.
  ProgressCallback progress(double from, double to);

  /// Gives the mesh of a level set the chosen attributes from the other grids of its `file`.
  void carry(const GridFile& file, Result& result) const;

  /// Simplifies the mesh, writes the outputs and tells the hooks. If one is a volume, it has the grids that
  /// `make_grids` gives, or else the result's own.
  Report deliver(Result& result, const std::function<GridFile()>& make_grids = {});

  /// The same from the solved tiles of a plan. The share `done` is behind, and `stages` came after the plan's own.
  Report deliver(const Plan& plan, double done, const std::vector<StageTime>& stages);

 private:
  void enter(std::string_view stage, double done);
  SaveOptions saving() const;
  std::string add_volumes(const GridFile& grids, const Result& result, SaveOptions& options);
  void add_history(const Result& result);
  Report conclude(Result& result);

  const Job& job_;
  const JobHooks& hooks_;
  std::optional<int> frame_;
  Clock::time_point start_ = Clock::now();
  double done_ = 0;
  Costs costs_;
  CancellableOutputs outputs_;
};

}  // namespace drape::job
