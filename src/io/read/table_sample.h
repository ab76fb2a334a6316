// A table's first rows, cut into cells in the dialect that suits them best.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "io/read/line_reader.h"
#include "io/read/table_cells.h"

namespace drape::io {

struct Dialect {
  char separator = kBlanks;
  char decimal_mark = '.';
};

struct Row {
  Line line{};
  Cells cells{};
};

/// kGarbled starts as a number does, like "1.234,5" or "3mm". To pass over it as a label would shift the columns.
enum class Content { kNumber, kGarbled, kLabel, kEmpty };

Content content_of(std::string_view cell, const Dialect& dialect);
std::ptrdiff_t count_numbers(const Cells& cells, const Dialect& dialect);

/// Goes by the spelling: "1.0" is none.
bool is_integer(std::string_view cell);

struct TableSample {
  /// Has no rows if no line holds two numbers.
  explicit TableSample(std::span<const Line> lines);

  /// Up to and including the last column of numbers.
  std::size_t numeric_width() const {
    return contents.rend() - std::find(contents.rbegin(), contents.rend(), Content::kNumber);
  }

  std::size_t numeric_columns() const { return std::ranges::count(contents, Content::kNumber); }

  template <typename Predicate>
  bool all_in_column(std::size_t column, Predicate holds) const {
    return std::ranges::all_of(rows, [&](const Row& row) { return holds(row.cells[column]); });
  }

  /// NaN for a cell that is no number.
  std::vector<double> values(std::size_t column) const;

  /// Whether the three columns from `first` on exist, and have unit length in every row.
  bool are_unit_vectors(std::size_t first) const;

  Dialect dialect{};
  std::vector<Row> rows{};          ///< Those of the usual width.
  std::vector<Content> contents{};  ///< What each column mostly holds.
  bool ragged = false;              ///< Over a tenth of the rows had another width.
};

}  // namespace drape::io
