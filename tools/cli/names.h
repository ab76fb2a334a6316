// What names on the command line stand for: the standard streams, and a grid in a file.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace drape::cli {

/// As vdb_tool names them. The library reads the first.
inline constexpr const char* kStandardInput = "stdin.vdb";
inline constexpr const char* kStandardOutput = "stdout.vdb";

/// Lowers ASCII letters only.
std::string lowered(std::string text);

/// These turn "-" into the stream's name. They throw `OptionError` if the stream is a terminal.
std::filesystem::path input_named(const std::filesystem::path& name);
std::filesystem::path output_named(const std::filesystem::path& name);

struct GridName {
  std::filesystem::path file{};
  std::string grid{};  ///< Empty for the file's usual grid.
};

/// Reads "FILE.vdb", "FILE.vdb:GRID" or "-". Anything else gives nothing.
std::optional<GridName> grid_named(const std::string& text);

}  // namespace drape::cli
