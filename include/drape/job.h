// Whole jobs: files in, files out. The tool is a thin caller of these, and docs/usage.md describes what each does.
//
//   drape::run({.inputs = {"scan.ply"}, .outputs = {"surface.vdb", "mesh.ply"}, .options = {.voxel_size = 0.002}});
//
// A job tries its output paths before it reads, and its outputs appear together or not at all. Each function throws
// `OptionError` for a job that is wrong as stated, `Cancelled`, or another `Error`. Messages and warnings have the
// names of options in backticks. <drape/option_table.h> sets a job's members by those names.
#pragma once

#include <cstddef>
#include <exception>
#include <filesystem>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "drape/export.h"
#include "drape/io.h"
#include "drape/tiles.h"

namespace drape::job {
class CancellableOutputs;
}

namespace DRAPE_PUBLIC drape {

/// The names of the standard streams, as in vdb_tool. In a job, "-" is short for either.
inline constexpr const char* kStandardInput = "stdin.vdb";
inline constexpr const char* kStandardOutput = "stdout.vdb";

/// What to read, do and write. `OptionInfo::applies_to` says which members each kind of job takes.
struct Job {
  std::vector<std::filesystem::path> inputs{};   ///< Several make one cloud.
  std::vector<std::filesystem::path> outputs{};  ///< In any formats of `save`.

  /// Its `threads` and `progress` serve the whole job. In a sequence, the fraction starts again with each frame.
  Options options{};
  SaveOptions save{};

  std::string columns{};  ///< As in `ReadOptions`.
  std::string grid{};     ///< The grid to read from a .vdb. Default: all points, or else the level set.

  /// What to carry from the input: "all", "none" or names with commas. Default: any colour and velocity.
  std::optional<std::string> attributes{};

  std::optional<std::string> like{};   ///< "FILE.vdb[:GRID]": the result gets that grid's transform.
  std::optional<std::string> start{};  ///< "FILE.vdb[:GRID]", or for a published scheme "enclosing" or "auto".
  std::optional<double> simplify{};    ///< As `SimplifyOptions::tolerance`.

  std::optional<std::filesystem::path> report{};   ///< A file for `Report::json`.
  std::optional<std::filesystem::path> history{};  ///< A .svg or .png file for `plot_history`.

  /// Where the plan of a cloud in tiles is kept until the end. Default: beside the first output.
  std::optional<std::filesystem::path> scratch{};

  /// One job for each, on the names that `name_at_frame` gives. Empty for a single job, whose names stand as they are.
  std::vector<int> frames{};
  bool skip_existing = false;  ///< Pass over frames whose outputs all exist.

  /// Sets the grid and the parameters of all. Default: the first readable, or for particles the one whose file has the
  /// median size among all that match the input's name, whichever `frames` are asked for.
  std::optional<int> reference_frame{};

  std::optional<double> length{};  ///< As in `SmoothOptions`.
  /// Where to smooth: "FILE.vdb[:GRID]", or else a grid of the input or an attribute of its particles.
  std::optional<std::string> mask{};

  bool clean = false;  ///< After a merge, delete the plan and its folder.

  bool may_fork = false;  ///< As in `ReadOptions`, for every .vdb that the job reads.

  bool strict = false;  ///< Throw `Doubtful` if that is the verdict on a result, once all the outputs are whole.

  std::optional<std::string> collider{};  ///< "FILE.vdb[:GRID]", for `Options::collider`.

  std::string format{};            ///< As in `ReadOptions`.
  std::optional<int> triangles{};  ///< As in `SimplifyOptions`.

  /// Level sets on any grids to combine the result with, in this order, each as "FILE.vdb[:GRID]". The option of the
  /// first is named "union".
  std::vector<std::string> unite{};
  std::vector<std::string> subtract{};
  std::vector<std::string> intersect{};

  std::optional<double> fillet{};  ///< The radius that rounds the edges where they meet it. Default: none.
  std::optional<double> offset{};  ///< How far to grow the surface after that, or if negative to shrink it.

  bool keep_half_width = false;       ///< A level set that is read keeps the width of its band.
  std::optional<double> threshold{};  ///< For a repair, the value at which the surface lies. Default: from the grid.

  std::optional<std::filesystem::path> config{};  ///< A file that the options came from, which no output may replace.
};

/// What one job, or one frame of a sequence, did.
struct Report {
  std::optional<int> frame{};
  std::vector<std::filesystem::path> files{};  ///< Those written: the outputs, then any report and history.
  Summary summary{};
  double seconds = 0;                 ///< Wall time, from the checks to the last output.
  std::size_t peak_memory_bytes = 0;  ///< The most that the process has held, in this job or before it.
  std::string json{};                 ///< All of it, with the keys that docs/usage.md lists.
};

/// Stops jobs from another thread, as on Ctrl-C.
class Canceller {
 public:
  /// Removes the temporary files of the jobs that have this canceller, and makes them throw `Cancelled` at their next
  /// step, as later ones will too. The process may end as soon as this returns. It is not for a signal handler.
  void cancel();

  bool cancelled() const;

 private:
  friend class job::CancellableOutputs;

  mutable std::mutex mutex_;
  std::vector<OutputSet*> outputs_;
  bool cancelled_ = false;
};

/// How a caller follows a job. Each may be empty, and is called on the thread that runs the job.
struct JobHooks {
  /// Gets each warning: those of a summary once its outputs are whole, and those about a sequence as they arise.
  std::function<void(const std::string&)> warning{};

  std::function<void(int frame)> frame_started{};

  /// The other frames go on, and the job throws `Error` at its end.
  std::function<void(int frame, const std::exception&)> frame_failed{};

  /// Called once the outputs of the job, or of a frame, are whole.
  std::function<void(const Report&, const Result&)> finished{};

  /// Gets the bytes of the output `kStandardOutput`, which needs it. If it throws, no file is replaced.
  std::function<void(std::string_view)> standard_output{};

  /// Rewrites each warning before it is reported, for a caller that spells options in its own way.
  std::function<std::string(const std::string&)> respell{};

  Canceller* canceller = nullptr;  ///< It must outlive the job.
};

/// Reconstructs the points of the inputs, in tiles if they do not fit the memory, or meshes the level set of a .vdb.
/// Gives one report, or one for each frame that was not skipped.
std::vector<Report> run(const Job& job, const JobHooks& hooks = {});

/// The same on points in memory, in one piece. `make_cloud` is called once the job and its outputs are checked.
Report run_on_points(const Job& job, const std::function<Cloud()>& make_cloud, const JobHooks& hooks = {});

/// Smooths the level set of the one input, a .vdb whose other grids pass through.
std::vector<Report> run_smooth(const Job& job, const JobHooks& hooks = {});

/// Makes a valid level set of a scalar grid in the one input, a .vdb whose other grids pass through.
std::vector<Report> run_repair(const Job& job, const JobHooks& hooks = {});

/// `Plan::make` from a job. The plan keeps any outputs for the merge. `Plan::solve` then solves each tile.
Plan run_plan(const std::filesystem::path& plan_file, const Job& job, const JobHooks& hooks = {});

/// Joins the solved tiles of a plan into the outputs of `job`, or if it has none, into those that the plan keeps.
Report run_merge(const std::filesystem::path& plan_file, const Job& job = {}, const JobHooks& hooks = {});

/// Whether an input, `start`, `like` or `mask` is standard input.
bool reads_standard_input(const Job& job);

/// Reads ranges with commas between them, each as "7", "1-240" or "1-240x2". Throws `OptionError`.
std::vector<int> parse_frames(std::string_view text);

/// `name` with the frame's number in place of each $F4, ${F4} and %04d, and of each #### after its last slash.
std::string name_at_frame(std::string_view name, int frame);

/// The frames of the job that `skip_existing` leaves to do. Throws `OptionError` unless its names suit a sequence.
std::vector<int> pending_frames(const Job& job);

}  // namespace drape
