// drape info: what a file holds.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "drape/level_set.h"

namespace drape::cli {

struct CloudInfo {
  std::size_t points = 0;  ///< Finite ones.
  std::size_t non_finite = 0;
  int dimensions = 3;
  Point min{};  ///< Meaningless without points, as is `max`.
  Point max{};
  std::string coordinate_system{};
  std::vector<GridInfo> grids{};  ///< Of a .vdb.
};

struct InfoCommand {
  std::filesystem::path file{};
  bool json = false;
  std::string columns{};  ///< As in `ReadOptions`.
  std::string grid{};     ///< Empty for all.
};

void run(const InfoCommand& command);

}  // namespace drape::cli
