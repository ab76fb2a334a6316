// What the names above a table's columns say about x, y and z.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace drape::io {

struct TableHeader {
  std::size_t width = 0;                              ///< How many columns the line names.
  std::array<std::vector<std::size_t>, 3> columns{};  ///< For each axis, the columns that claim it.
  std::vector<std::string> names{};                   ///< In lower case, without units.
  bool in_degrees = false;                            ///< x and y are named as longitude and latitude.

  /// How many columns claim an axis.
  std::size_t axis_names() const { return columns[0].size() + columns[1].size() + columns[2].size(); }

  /// Whether the first three names, in any order, are the axes.
  bool starts_with_axes() const {
    return std::ranges::all_of(columns, [](const auto& claims) { return claims.size() == 1 && claims[0] < 3; });
  }
};

/// Whether `name`, in lower case, is one word for a part of a colour or a normal, or for the intensity.
bool is_well_known(std::string_view name);

/// Reads `line` as column names, in any case, with units or a comment mark: "//X", "y (m)", "pos_z", "Easting".
/// `separator` is that of the rows below. The names may be separated by another.
TableHeader read_table_header(std::string_view line, char separator);

/// A name for each of the first columns, from `ReadOptions::columns`: "x", "y" and perhaps "z" once each, and an empty
/// name for a column to pass over. Nothing if `text` is empty. Throws `OptionError`.
std::vector<std::string> parse_columns(std::string_view text);

}  // namespace drape::io
