// Clouds that are larger than memory: the commands plan, tile and merge, and the main job when it takes all three.
#pragma once

#include "drape/tiles.h"
#include "job.h"

namespace drape::cli {

struct PlanCommand {
  std::vector<std::filesystem::path> inputs{};
  Job job{};  ///< One of its outputs is the plan.
};

struct TileCommand {
  std::filesystem::path plan{};
  std::optional<int> tile{};
  std::optional<int> threads{};
};

struct MergeCommand {
  std::filesystem::path plan{};
  Job job{};  ///< Without outputs, it takes those of the plan.
  bool clean = false;
};

void run(const PlanCommand& command);
void run(const TileCommand& command);
void run(const MergeCommand& command);

/// Reads a size such as 600M, 1.5G or 2GiB. Throws `OptionError`.
std::size_t parse_size(const std::string& text);

/// Makes or takes up the plan that the main job keeps beside its first output, or in its scratch folder.
Plan plan_for(const Job& job, std::span<const std::filesystem::path> inputs, const Options& options);

/// The main job in tiles. The plan stays until the outputs are whole, so that a run that is cut short can be resumed.
void run_in_tiles(JobRun& run, const Job& job, std::span<const std::filesystem::path> inputs, Options options);

}  // namespace drape::cli
