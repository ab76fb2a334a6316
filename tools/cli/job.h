// What every command that makes a surface has in common: its options, and the run from the checks to the outputs.
#pragma once

#include <chrono>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "attribute_choice.h"
#include "drape/grid_file.h"
#include "drape/tiles.h"
#include "interrupt.h"
#include "progress_bar.h"

namespace drape::cli {

struct Job {
  Options options{};
  std::vector<std::filesystem::path> outputs{};
  std::optional<std::filesystem::path> report{};
  std::optional<std::filesystem::path> history{};
  std::optional<std::string> start{};       ///< "enclosing", "auto" or FILE.vdb[:GRID].
  std::optional<std::string> like{};        ///< FILE.vdb[:GRID].
  std::optional<std::string> attributes{};  ///< "all", "none" or names with commas.
  std::optional<double> simplify{};
  std::optional<std::filesystem::path> scratch{};  ///< The folder for the plan of a cloud in tiles.
  SaveOptions save{};
  std::string columns{};          ///< As in `ReadOptions`.
  std::string grid{};             ///< As in `GridFile`.
  bool always_summarise = false;  ///< Otherwise the closing lines appear only on a terminal.
};

/// The outputs, the report and the history.
std::vector<std::filesystem::path> all_outputs(const Job& job);

/// Throws `OptionError` for what is wrong whatever the files hold.
void check_job(const Job& job);

double seconds_since(std::chrono::steady_clock::time_point start);

/// What a run cost, beyond the stages in its summary.
struct Costs {
  double read_seconds = 0;
  double write_seconds = 0;
  double total_seconds = 0;
  std::size_t peak_memory_bytes = 0;
};

/// One run of a job. A failure or an interrupt before `deliver` is done leaves every output as it was.
class JobRun {
 public:
  /// Tries the output paths. They may replace neither `inputs` nor `also_read`.
  JobRun(const Job& job, std::span<const std::filesystem::path> inputs,
         std::span<const std::filesystem::path> also_read = {});

  /// For the reader.
  ProgressCallback reading();

  /// Ends the reading, and gives the callback for the solver.
  ProgressCallback solving();

  /// For a task that takes the bar from one share to the other.
  ProgressCallback progress(double from, double to) { return bar_.part(from, to); }

  /// Gives the mesh of a level set the chosen attributes from the other grids of its `file`.
  void carry(const GridFile& file, Result& result) const;

  /// Simplifies the mesh, writes the outputs, and prints the warnings and the summary. `make_vdb` gives the bytes of
  /// any .vdb among the outputs.
  void deliver(Result& result, const std::function<std::string()>& make_vdb);

  /// The same from the solved tiles of a plan. The bar stands at `done`, and `stages` came after the plan's own.
  void deliver(const Plan& plan, double done, const std::vector<StageTime>& stages);

 private:
  void conclude(const Result& result);

  const Job& job_;
  std::span<const std::filesystem::path> inputs_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  Costs costs_;
  OutputSet outputs_;
  ProgressBar bar_;
  InterruptGuard guard_;
};

}  // namespace drape::cli
