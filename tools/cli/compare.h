// drape compare: how far a surface is from a reference.
#pragma once

#include <filesystem>
#include <optional>

#include "drape/io.h"

namespace drape::cli {

struct CompareCommand {
  std::filesystem::path shape{};
  std::filesystem::path reference{};
  std::optional<double> radius{};
  std::optional<std::filesystem::path> picture{};
  std::optional<UpAxis> up{};
  bool json = false;
};

void run(const CompareCommand& command);

}  // namespace drape::cli
