#include "io/read/table_doubts.h"

#include <fmt/core.h>

#include <cmath>
#include <set>

#include "util/text.h"

namespace drape::io {
namespace {

using Path = std::filesystem::path;

// "12,345": one to three digits, a comma, three digits.
bool could_be_thousands(std::string_view cell) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  const std::size_t at = cell.find(',');
  return at >= 1 && at <= 3 && cell.size() == at + 4 && cell[0] != '0';
}

// "1,250" beside "980" is a thousand and more, if no other number shows the comma to be a decimal mark.
void check_commas(const Path& path, const TableSample& table, std::span<const std::size_t> columns) {
  const Row* grouped = nullptr;
  bool any_integer = false;
  for (const Row& row : table.rows) {
    for (const std::size_t column : columns) {
      if (column >= row.cells.size()) return;
      if (is_integer(row.cells[column])) {
        any_integer = true;
      } else if (!could_be_thousands(row.cells[column])) {
        return;
      } else if (grouped == nullptr) {
        grouped = &row;
      }
    }
  }
  if (grouped == nullptr || !any_integer) return;
  fail_at(
      path, grouped->line,
      fmt::format("the commas in {} may mark decimals or thousands; write decimal points and no thousands separators",
                  excerpt(grouped->line.text)));
}

// "5 412 345,6": one to three digits, and then groups of three.
bool is_grouped_by_spaces(std::string_view cell) {
  Cells groups;
  split_words(cell.substr(0, cell.find_first_of(".,")), groups);
  if (groups.size() < 2 || !is_integer(groups[0]) || groups[0].size() > (cell[0] == '-' ? 4 : 3)) return false;
  const auto has_three_digits = [](std::string_view group) { return group.size() == 3 && parse_count(group); };
  return std::all_of(groups.begin() + 1, groups.end(), has_three_digits) && cell.rfind(' ') < cell.find_first_of(".,");
}

// Blanks cut such numbers into more numbers, and so seem the better separator. The tabs between them give it away.
void check_spaces(const Path& path, const TableSample& table) {
  constexpr std::size_t kLeadingCells = 3;
  const Row* grouped = nullptr;
  Cells cells;
  for (const Row& row : table.rows) {
    split_cells(row.line.text, '\t', cells);
    if (cells.size() < 2) return;
    for (const std::string_view cell : std::span(cells).first(std::min(cells.size(), kLeadingCells))) {
      if (cell.find(' ') == std::string_view::npos) continue;
      if (!is_grouped_by_spaces(cell)) return;
      if (grouped == nullptr) grouped = &row;
    }
  }
  if (grouped == nullptr) return;
  fail_at(
      path, grouped->line,
      fmt::format("the spaces in {} may mark thousands; write no thousands separators", excerpt(grouped->line.text)));
}

bool are_whole(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return value == std::floor(value); });
}

// Whether nine in ten values are `step` above the one before.
bool mostly_step_by(double step, const std::vector<double>& values) {
  std::size_t count = 0;
  for (std::size_t row = 1; row < values.size(); ++row) count += values[row] - values[row - 1] == step ? 1 : 0;
  return 10 * count >= 9 * (values.size() - 1);
}

// Whole numbers that hardly repeat, however they are spelt. Before other whole numbers they must also count up.
bool numbers_the_points(const TableSample& table, std::size_t first) {
  constexpr std::size_t kRowsToCount = 8;
  const std::vector<double> ids = table.values(first);
  if (!are_whole(ids) || 10 * std::set(ids.begin(), ids.end()).size() < 9 * ids.size()) return false;
  const std::vector<double> next = table.values(first + 1);
  // Along a row of a raster x counts too, but y stands still.
  if (mostly_step_by(0, next) && are_whole(table.values(first + 3))) return false;
  if (!are_whole(next) || !are_whole(table.values(first + 2))) return true;
  return ids.size() >= kRowsToCount && mostly_step_by(1, ids);
}

}  // namespace

void check_decimal_commas(const Path& path, const TableSample& table) {
  if (table.dialect.separator != ',' || table.contents.size() < 4) return;
  bool leading_zero = false;
  for (std::size_t column = 0; column < std::min<std::size_t>(table.contents.size(), 6); ++column) {
    const bool is_fraction = column % 2 == 1;
    if (!table.all_in_column(
            column, [&](std::string_view cell) { return is_integer(cell) && !(is_fraction && cell[0] == '-'); }))
      return;
    leading_zero |= is_fraction && !table.all_in_column(column, [](std::string_view cell) {
      return cell.size() == 1 || cell[0] != '0';
    });
  }
  if (table.contents.size() < 6 && !leading_zero) return;
  fail_at(path, table.rows[0].line,
          fmt::format("the commas in {} may be separators or decimal marks; use decimal points, or {}",
                      excerpt(table.rows[0].line.text), kNameTheColumns));
}

void check_width(const Path& path, const TableSample& table) {
  const std::size_t columns = table.numeric_columns();
  if (columns <= (table.rows.size() <= 3 ? 16 : 64)) return;
  fail_at(
      path, table.rows[0].line,
      fmt::format("a row of {} numbers is more like a raster or a coordinate of every point than one point; write a "
                  "point on each line, or {}",
                  columns, kNameTheColumns));
}

void check_point_numbers(const Path& path, const TableSample& table, std::size_t first) {
  const std::size_t width = table.numeric_width();
  if (table.rows.size() < 2 || width < first + 4) return;
  const auto refuse = [&](const std::string& doubt) {
    fail_at(path, table.rows[0].line, fmt::format("{}; {}", doubt, kNameTheColumns));
  };
  const std::string one_column = fmt::format("column {} may be a point's number and not its x", first + 1);
  if (numbers_the_points(table, first)) refuse(one_column);
  // Seconds since 1970. A position on Earth is this large only in whole millimetres.
  const std::vector<double> leading = table.values(first);
  if (leading[0] > 1e9 && leading.back() > leading[0] && std::ranges::is_sorted(leading) && !are_whole(leading))
    refuse(fmt::format("column {} may be a time and not x", first + 1));

  // Coordinates are spelt alike, so three fractions after one or two integers are likelier ones, unless normals follow.
  const auto has_integers = [&](std::size_t column) { return table.all_in_column(column, is_integer); };
  const auto has_fractions = [&](std::size_t column) {
    return column < width && table.contents[column] == Content::kNumber && !has_integers(column);
  };
  if (!has_integers(first) || table.are_unit_vectors(first + 3)) return;
  const std::size_t after = first + (has_integers(first + 1) ? 2 : 1);
  if (!has_fractions(after) || !has_fractions(after + 1) || !has_fractions(after + 2)) return;
  refuse(after == first + 1
             ? one_column
             : fmt::format("columns {} and {} may be a scan's row and column, and not x and y", first + 1, first + 2));
}

void check_thousands(const Path& path, const TableSample& table, std::span<const std::size_t> columns) {
  if (table.dialect.decimal_mark == ',') check_commas(path, table, columns);
  if (table.dialect.separator == kBlanks) check_spaces(path, table);
}

}  // namespace drape::io
