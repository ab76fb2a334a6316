// drape paper: the paper's experiments, as pictures and a table.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace drape::cli {

struct PaperCommand {
  std::filesystem::path folder{};
  std::vector<std::string> only{};  ///< Empty for all experiments.
};

void run(const PaperCommand& command);

}  // namespace drape::cli
