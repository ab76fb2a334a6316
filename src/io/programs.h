// Finding the other programs that some formats need.
#pragma once

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <optional>
#include <string_view>

namespace drape::io {

inline bool is_program(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored) && ::access(path.c_str(), X_OK) == 0;
}

/// The first of this name. An empty entry of the PATH does not stand for the current folder.
inline std::optional<std::filesystem::path> find_on_path(std::string_view name) {
  const char* const search_path = std::getenv("PATH");
  for (std::string_view rest = search_path != nullptr ? search_path : ""; !rest.empty();) {
    const std::string_view folder = rest.substr(0, rest.find(':'));
    const std::filesystem::path program = std::filesystem::path(folder) / name;
    if (!folder.empty() && is_program(program)) return program;
    rest.remove_prefix(std::min(folder.size() + 1, rest.size()));
  }
  return std::nullopt;
}

}  // namespace drape::io
