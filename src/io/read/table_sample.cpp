#include "io/read/table_sample.h"

#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "util/text.h"

namespace drape::io {
namespace {

// The lines that hold two numbers or more in one dialect.
struct Reading {
  Dialect dialect{};
  std::vector<Row> rows{};
  std::ptrdiff_t other_cells = 0;  // In those rows: neither empty nor a number.
};

Reading read_as(const Dialect& dialect, std::span<const Line> lines) {
  Reading reading{.dialect = dialect};
  Cells cells;
  for (const Line& line : lines) {
    if (is_comment_or_empty(line.text)) continue;
    split_cells(line.text, dialect.separator, cells);
    const std::ptrdiff_t numbers = count_numbers(cells, dialect);
    if (numbers < 2) continue;
    reading.other_cells += std::ssize(cells) - numbers - std::ranges::count(cells, std::string_view());
    reading.rows.push_back({line, cells});
  }
  return reading;
}

// On a tie the earlier dialect wins. Tabs come before blanks because they keep an empty cell in its place.
Reading best_reading(std::span<const Line> lines) {
  const auto merit = [](const Reading& reading) { return std::pair(reading.rows.size(), -reading.other_cells); };
  Reading best;
  for (const char separator : {'\t', ';', ',', kBlanks}) {
    for (const char decimal_mark : {'.', ','}) {
      Reading reading = read_as({separator, decimal_mark}, lines);
      if (merit(reading) > merit(best)) best = std::move(reading);
    }
  }
  return best;
}

// Keeps the rows of the most frequent width. On a tie the later rows win, since titles come first.
void keep_usual_rows(std::vector<Row>& rows) {
  std::map<std::size_t, std::size_t> frequency;
  std::size_t usual = 0;
  for (const Row& row : rows) {
    const std::size_t count = ++frequency[row.cells.size()];
    if (count >= frequency[usual]) usual = row.cells.size();
  }
  std::erase_if(rows, [&](const Row& row) { return row.cells.size() != usual; });
}

}  // namespace

Content content_of(std::string_view cell, const Dialect& dialect) {
  if (cell.empty()) return Content::kEmpty;
  if (parse_number(cell, dialect.decimal_mark)) return Content::kNumber;
  const std::size_t start = cell.find_first_not_of("+-.,'(=$");
  return start != std::string_view::npos && is_digit(cell[start]) ? Content::kGarbled : Content::kLabel;
}

std::ptrdiff_t count_numbers(const Cells& cells, const Dialect& dialect) {
  return std::ranges::count_if(
      cells, [&](std::string_view cell) { return parse_number(cell, dialect.decimal_mark).has_value(); });
}

bool is_integer(std::string_view cell) { return parse_count(cell.substr(cell.starts_with('-') ? 1 : 0)).has_value(); }

TableSample::TableSample(std::span<const Line> lines) {
  Reading reading = best_reading(lines);
  dialect = reading.dialect;
  rows = std::move(reading.rows);
  if (rows.empty()) return;
  const std::size_t all_rows = rows.size();
  keep_usual_rows(rows);
  ragged = 10 * rows.size() < 9 * all_rows;
  for (std::size_t column = 0; column < rows[0].cells.size(); ++column) {
    std::array<std::size_t, 4> votes{};
    for (const Row& row : rows) ++votes[static_cast<std::size_t>(content_of(row.cells[column], dialect))];
    contents.push_back(static_cast<Content>(std::ranges::max_element(votes) - votes.begin()));
  }
}

std::vector<double> TableSample::values(std::size_t column) const {
  std::vector<double> numbers(rows.size());
  std::ranges::transform(rows, numbers.begin(), [&](const Row& row) {
    return parse_number(row.cells[column], dialect.decimal_mark).value_or(std::nan(""));
  });
  return numbers;
}

bool TableSample::are_unit_vectors(std::size_t first) const {
  if (first + 3 > contents.size()) return false;
  return std::ranges::all_of(rows, [&](const Row& row) {
    double squared_length = 0;
    for (const std::string_view cell : std::span(row.cells).subspan(first, 3))
      squared_length += std::pow(parse_number(cell, dialect.decimal_mark).value_or(2), 2);
    return std::abs(squared_length - 1) < 0.02;
  });
}

}  // namespace drape::io
