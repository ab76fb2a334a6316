// How a text file lays out its points, worked out from its first lines.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "io/read/table_sample.h"

namespace drape::io {

struct TableLayout {
  Dialect dialect{};
  std::vector<std::size_t> columns{};  ///< Of x, y and, in 3D, z.
  std::vector<std::string> names{};    ///< Of all columns, as fields: empty for one that holds no numbers.
  bool in_degrees = false;
  std::size_t least_width = 0;  ///< A row with fewer cells has lost one.
  std::size_t usual_width = 0;
  std::size_t first_row = 0;  ///< An index into the lines given. Those before it are titles, counts and names.
  std::string header{};       ///< The line that names the columns, if any.
};

struct TableHints {
  std::span<const std::string> names{};  ///< From `parse_columns`. They override a header.
  bool coordinates_first = false;        ///< The format says so, unless a header says otherwise.
};

/// Throws `FileError`, naming `path` and a line, if `lines` hold no points or can be read in more than one way.
TableLayout infer_layout(const std::filesystem::path& path, std::span<const Line> lines, const TableHints& hints);

}  // namespace drape::io
