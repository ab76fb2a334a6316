// drape smooth: the curvature model on a level set, in a file whose other grids pass through.
#pragma once

#include "job.h"
#include "sequence.h"

namespace drape::cli {

struct SmoothCommand {
  std::filesystem::path input{};
  std::optional<double> length{};
  std::optional<std::string> mask{};  ///< A grid of the input, or FILE.vdb[:GRID].
  Job job{};
  Sequence sequence{};
};

void run(const SmoothCommand& command);

}  // namespace drape::cli
