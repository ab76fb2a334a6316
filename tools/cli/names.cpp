#include "names.h"

#include <unistd.h>

#include "console.h"
#include "drape/level_set.h"

namespace drape::cli {

std::string lowered(std::string text) {
  for (char& c : text) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return text;
}

std::filesystem::path input_named(const std::filesystem::path& name) {
  if (name != "-" && name != kStandardInput) return name;
  if (::isatty(STDIN_FILENO) != 0) throw OptionError("standard input is a terminal: pipe a .vdb in, or name a file");
  return kStandardInput;
}

std::filesystem::path output_named(const std::filesystem::path& name) {
  if (name != "-" && name != kStandardOutput) return name;
  if (data_goes_to_terminal()) throw OptionError("standard output is a terminal: pipe the .vdb on, or name a file");
  return kStandardOutput;
}

// Both the file's name and the grid's may hold colons.
std::optional<GridName> grid_named(const std::string& text) {
  for (std::size_t end = text.find(':');; end = text.find(':', end + 1)) {
    const std::filesystem::path file = input_named(text.substr(0, end));
    const bool last = end == std::string::npos;
    if (is_vdb(file)) return GridName{file, last ? "" : text.substr(end + 1)};
    if (last) return std::nullopt;
  }
}

}  // namespace drape::cli
