// --config: options as lines of "key = value", in the flat form that INI and TOML files share.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace drape::cli {

struct Setting {
  std::string place{};  ///< The file and the line, for a message.
  std::string key{};    ///< A flag's long name, without the leading hyphens.
  std::vector<std::string> values{};
};

/// Throws `FileError` if the file cannot be read, and `OptionError`, naming the line, if it is not of that form.
std::vector<Setting> read_config(const std::filesystem::path& path);

}  // namespace drape::cli
