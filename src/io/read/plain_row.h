// The quick way through a table's ordinary row: one pass that finds the cells and converts the coordinates.
#pragma once

#include <fast_float/fast_float.h>

#include <string_view>
#include <vector>

#include "drape/geometry.h"
#include "io/read/table_layout.h"
#include "util/text.h"

namespace drape::io {

class PlainRowParser {
 public:
  explicit PlainRowParser(const TableLayout& layout)
      : separator_(layout.dialect.separator),
        options_(fast_float::chars_format::general, layout.dialect.decimal_mark),
        axis_of_(std::max(layout.usual_width, layout.least_width), kNoAxis) {
    for (std::size_t axis = 0; axis < layout.columns.size(); ++axis) axis_of_[layout.columns[axis]] = axis;
  }

  /// Reads a row of the usual width that starts with a number and has no quotes or empty cells. False for any other
  /// line, which the careful parser must judge.
  bool parse(std::string_view line, Point& point, Cells& cells) const {
    const char* const end = line.data() + line.size();
    const char* at = skip_padding(line.data(), end);
    if (at == end || !(is_digit(*at) || *at == '-')) return false;
    cells.resize(axis_of_.size());
    for (std::size_t column = 0;; ++column) {
      const char* const start = at;
      if (axis_of_[column] == kNoAxis) {
        while (at != end && *at != separator_ && !is_blank(*at) && *at != '"') ++at;
      } else {
        at = fast_float::from_chars_advanced(at, end, point[axis_of_[column]], options_).ptr;
      }
      if (at == start || at[-1] == ',') return false;
      cells[column] = {start, at};
      const char* const next = skip_padding(at, end);
      if (column + 1 == axis_of_.size()) return next == end;
      if (next == end || (separator_ == kBlanks ? next == at : *next != separator_)) return false;
      at = separator_ == kBlanks ? next : skip_padding(next + 1, end);
    }
  }

 private:
  static constexpr std::size_t kNoAxis = 3;

  const char* skip_padding(const char* at, const char* end) const {
    while (at != end && (*at == ' ' || (*at == '\t' && separator_ != '\t'))) ++at;
    return at;
  }

  char separator_;
  fast_float::parse_options options_;
  std::vector<std::size_t> axis_of_;  // For each column.
};

}  // namespace drape::io
