// The main job: get points, reconstruct, write the outputs. Given a level set instead, it meshes that.
#pragma once

#include "job.h"
#include "sequence.h"

namespace drape::cli {

struct ReconstructCommand {
  std::vector<std::filesystem::path> inputs{};
  Job job{};
  Sequence sequence{};
  std::optional<int> reference_frame{};
};

void run(const ReconstructCommand& command);

/// The solver's options, with the files of --like and --start read. Throws `OptionError` for flags that do not agree.
Options options_of(const Job& job, std::span<const std::filesystem::path> inputs);

/// The job on the points that `make` gives, once the options and the output paths are checked.
void run_on_points(const Job& job, const std::function<Cloud()>& make);

}  // namespace drape::cli
