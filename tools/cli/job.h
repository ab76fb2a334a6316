// The main job: get points, reconstruct, write the outputs.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "drape/io.h"

namespace drape::cli {

/// What to do with a cloud, wherever it comes from.
struct Job {
  Options options{};
  std::vector<std::filesystem::path> outputs{};
  std::optional<std::filesystem::path> report{};
  std::optional<std::filesystem::path> history{};
  std::optional<std::string> start{};       ///< "enclosing", "auto" or the name of a file.
  std::optional<std::string> attributes{};  ///< "all", "none" or names with commas.
  std::optional<double> simplify{};
  SaveOptions save{};
  std::string columns{};          ///< As in `ReadOptions`.
  bool always_summarise = false;  ///< Otherwise the closing lines appear only on a terminal.
};

/// What a run cost, beyond the stages in its summary.
struct Costs {
  double read_seconds = 0;
  double write_seconds = 0;
  double total_seconds = 0;
  std::size_t peak_memory_bytes = 0;
};

using CloudSource = std::function<Cloud(const ReadOptions&)>;

/// Checks the options and the output paths before it calls `source`, which reads `inputs`. A failure or an interrupt
/// leaves every output as it was.
void run_job(const Job& job, std::span<const std::filesystem::path> inputs, const CloudSource& source);

struct ReconstructCommand {
  std::vector<std::filesystem::path> inputs{};
  Job job{};
};

void run(const ReconstructCommand& command);

}  // namespace drape::cli
