// Three questions, in order. Which separator and decimal mark turn the most lines into numbers? Where do the rows
// start? Which columns are the coordinates: those that a header names, or else the first that hold numbers? Where a
// second answer is as likely as the first, the file is refused with the remedy.
#include "io/read/table_layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "drape/io.h"
#include "io/read/table_header.h"
#include "io/text.h"

namespace drape::io {
namespace {

constexpr std::string_view kNameTheColumns =
    "name the columns, the coordinates as x, y and z, in a header line or with --columns";

struct Row {
  Line line{};
  Cells cells{};
};

// The lines that hold two numbers or more in one dialect.
struct Reading {
  Dialect dialect{};
  std::vector<Row> rows{};
  std::ptrdiff_t other_cells = 0;  // In those rows: neither empty nor a number.
};

std::ptrdiff_t count_numbers(const Cells& cells, const Dialect& dialect) {
  return std::ranges::count_if(
      cells, [&](std::string_view cell) { return parse_number(cell, dialect.decimal_mark).has_value(); });
}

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

// kGarbled starts as a number does, like "1.234,5" or "3mm". To pass over it as a label would shift the columns.
enum class Content { kNumber, kGarbled, kLabel, kEmpty };

Content content_of(std::string_view cell, const Dialect& dialect) {
  if (cell.empty()) return Content::kEmpty;
  if (parse_number(cell, dialect.decimal_mark)) return Content::kNumber;
  const std::size_t start = cell.find_first_not_of("+-.,'(=$");
  return start != std::string_view::npos && is_digit(cell[start]) ? Content::kGarbled : Content::kLabel;
}

bool is_integer(std::string_view cell) { return parse_count(cell.substr(cell.starts_with('-') ? 1 : 0)).has_value(); }

// "12,345": one to three digits, a comma, three digits.
bool could_be_thousands(std::string_view cell) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  const std::size_t at = cell.find(',');
  return at >= 1 && at <= 3 && cell.size() == at + 4 && cell[0] != '0';
}

class Inference {
 public:
  Inference(const std::filesystem::path& path, std::span<const Line> lines, const TableHints& hints)
      : path_(path), lines_(lines), hints_(hints) {
    Reading reading = best_reading(lines);
    if (reading.rows.empty()) reject_without_points();
    dialect_ = reading.dialect;
    rows_ = std::move(reading.rows);
    keep_usual_rows(rows_);
    for (std::size_t column = 0; column < rows_[0].cells.size(); ++column) contents_.push_back(usual_content(column));
  }

  TableLayout layout() const {
    TableLayout layout{.dialect = dialect_, .usual_width = contents_.size(), .first_row = first_row()};
    if (hints_.names.empty()) {
      infer_columns(layout);
    } else {
      adopt_columns(layout);
    }
    check_thousands(layout.columns);
    layout.least_width = std::max(numeric_width(), std::ranges::max(layout.columns) + 1);
    return layout;
  }

 private:
  [[noreturn]] void reject_without_points() const {
    const auto last =
        std::find_if(lines_.rbegin(), lines_.rend(), [](const Line& line) { return !is_comment_or_empty(line.text); });
    if (last == lines_.rend()) fail(path_, "the file holds no points");
    fail_at(path_, *last,
            fmt::format(
                "no points: expected numbers separated by spaces, tabs, commas or semicolons, but found {}{}",
                excerpt(last->text),
                trim(last->text).find_first_of(" \t,;") == std::string_view::npos ? "" : advice_on_marks(last->text)));
  }

  void infer_columns(TableLayout& layout) const {
    if (const std::optional<Line> line = header_line(layout.first_row)) {
      const TableHeader header = read_table_header(line->text, dialect_.separator);
      layout.header = line->text;
      layout.columns = named_columns(*line, header);
      layout.in_degrees = header.in_degrees;
      if (!layout.columns.empty()) layout.names = header.names;
    }
    if (layout.columns.empty()) {
      layout.columns = leading_columns();
      layout.names = guess_names(layout.columns);
    }
    layout.names.resize(std::max(contents_.size(), layout.names.size()));
    for (std::size_t column = 0; column < layout.names.size(); ++column) {
      if (column >= contents_.size() || contents_[column] == Content::kLabel) layout.names[column].clear();
    }
    for (std::size_t axis = 0; axis < layout.columns.size(); ++axis) layout.names[layout.columns[axis]] = "xyz"[axis];
  }

  void adopt_columns(TableLayout& layout) const {
    if (hints_.names.size() > contents_.size()) {
      fail_at(path_, rows_[0].line,
              fmt::format("{} columns were named, but the rows have {}", hints_.names.size(), contents_.size()));
    }
    layout.names.assign(hints_.names.begin(), hints_.names.end());
    for (const std::string_view axis : {"x", "y", "z"}) {
      const auto found = std::ranges::find(layout.names, axis);
      if (found != layout.names.end()) layout.columns.push_back(found - layout.names.begin());
    }
    if (layout.first_row > 0) layout.header = lines_[layout.first_row - 1].text;
  }

  // Where the coordinates are followed by one or two triples, each shows what it is. Other columns get numbers.
  std::vector<std::string> guess_names(const std::vector<std::size_t>& columns) const {
    std::vector<std::string> names;
    for (std::size_t column = 0; column < contents_.size(); ++column)
      names.push_back(fmt::format("column{}", column + 1));
    const std::size_t first = columns.back() + 1;
    if (columns.size() != 3 || (numeric_width() != first + 3 && numeric_width() != first + 6)) return names;
    for (std::size_t start = first; start < numeric_width(); start += 3) {
      bool are_units = true;
      bool are_bytes = true;
      for (const Row& row : rows_) {
        double squared_length = 0;
        for (const std::string_view cell : std::span(row.cells).subspan(start, 3)) {
          const double value = parse_number(cell, dialect_.decimal_mark).value_or(-2);
          squared_length += value * value;
          are_bytes &= value >= 0 && value <= 255 && value == std::floor(value);
        }
        are_units &= std::abs(squared_length - 1) < 0.02;
      }
      if (are_units || are_bytes) std::fill_n(&names[start], 3, are_units ? kNormal : kColour);
    }
    return names;
  }

  Content usual_content(std::size_t column) const {
    std::array<std::size_t, 4> votes{};
    for (const Row& row : rows_) ++votes[static_cast<std::size_t>(content_of(row.cells[column], dialect_))];
    return static_cast<Content>(std::ranges::max_element(votes) - votes.begin());
  }

  // Up to and including the last column of numbers.
  std::size_t numeric_width() const {
    return contents_.rend() - std::find(contents_.rbegin(), contents_.rend(), Content::kNumber);
  }

  std::size_t numeric_columns() const { return std::ranges::count(contents_, Content::kNumber); }

  template <typename Predicate>
  bool all_in_column(std::size_t column, Predicate holds) const {
    return std::ranges::all_of(rows_, [&](const Row& row) { return holds(row.cells[column]); });
  }

  // A damaged first row must start the data, and fail there, rather than pass for a title. So two numbers are enough,
  // if the line has the rows' width or its first number where they have theirs. In 2D, one with a fraction is enough.
  std::size_t first_row() const {
    const std::size_t first_number = std::ranges::find(contents_, Content::kNumber) - contents_.begin();
    Cells cells;
    const auto has_fraction = [&](std::string_view cell) {
      return !is_integer(cell) && parse_number(cell, dialect_.decimal_mark);
    };
    const auto is_row = [&](const Line& line) {
      if (is_comment_or_empty(line.text)) return false;
      split_cells(line.text, dialect_.separator, cells);
      const bool starts_right = first_number < cells.size() && parse_number(cells[first_number], dialect_.decimal_mark);
      const bool width_right = cells.size() == contents_.size();
      const std::ptrdiff_t numbers = count_numbers(cells, dialect_);
      if (width_right && numeric_columns() == 2 && std::ranges::any_of(cells, has_fraction)) return true;
      if (starts_right) return numbers >= 2 || (width_right && content_of(cells.back(), dialect_) != Content::kLabel);
      return width_right && numbers >= 2 && numbers + 1 >= static_cast<std::ptrdiff_t>(numeric_columns());
    };
    // A word before a whole point, as in "about 518.3 16.4", makes no title of a line that touches the rows.
    const std::size_t coordinates = std::clamp<std::size_t>(numeric_columns(), 2, 3);
    const auto ends_as_row = [&](const Line& line) {
      split_cells(line.text, dialect_.separator, cells);
      if (cells.size() <= coordinates) return false;
      cells.erase(cells.begin(), cells.end() - static_cast<std::ptrdiff_t>(coordinates));
      return count_numbers(cells, dialect_) == std::ssize(cells) &&
             (std::ranges::any_of(cells, has_fraction) || std::ranges::none_of(rows_[0].cells, has_fraction));
    };
    std::size_t first = std::ranges::find_if(lines_, is_row) - lines_.begin();
    for (std::size_t index = first; index-- > 0;) {
      if (is_comment_or_empty(lines_[index].text)) continue;
      if (!ends_as_row(lines_[index])) break;
      first = index;
    }
    return first;
  }

  // The last line above the rows that names two axes. Prose may mention x and y too, so a comment or an earlier line
  // must also have the rows' width.
  std::optional<Line> header_line(std::size_t first_row) const {
    std::optional<Line> nearest;
    for (std::size_t index = first_row; index-- > 0;) {
      const Line& line = lines_[index];
      const TableHeader header = read_table_header(line.text, dialect_.separator);
      const bool is_nearest = !nearest && !is_comment_or_empty(line.text);
      const bool fits = header.width >= numeric_width() && header.width <= contents_.size();
      if (header.axis_names() >= 2 && (fits || is_nearest)) return line;
      if (is_nearest) nearest = line;
    }
    if (nearest && dialect_.separator != kBlanks && numeric_columns() > 3 &&
        read_table_header(nearest->text, dialect_.separator).width >= numeric_width()) {
      fail_at(path_, *nearest,
              fmt::format("cannot tell which of {} are the coordinates; {}", excerpt(nearest->text), kNameTheColumns));
    }
    return std::nullopt;
  }

  // Empty if the names only confirm that the coordinates come first.
  std::vector<std::size_t> named_columns(const Line& line, const TableHeader& header) const {
    std::vector<std::size_t> columns;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const std::vector<std::size_t>& claims = header.columns[axis];
      const char name = "xyz"[axis];
      if (claims.size() > 1) {
        fail_at(path_, line,
                fmt::format("columns {} and {} are both named as {}; rename one", claims[0] + 1, claims[1] + 1, name));
      }
      if (!claims.empty()) {
        columns.push_back(claims[0]);
      } else if (axis < 2 || numeric_columns() > 2) {
        fail_at(path_, line, fmt::format("no column of {} is named {}; {}", excerpt(line.text), name, kNameTheColumns));
      }
    }
    // Between blanks, a name of two words counts as two columns.
    const bool surplus_names = dialect_.separator == kBlanks && header.width > contents_.size();
    if (header.width >= numeric_width() && !surplus_names) return columns;
    if (std::ranges::is_sorted(columns) && columns.back() + 1 == columns.size() && numeric_width() >= columns.size())
      return {};
    fail_at(path_, line,
            fmt::format("the header has {} names, but the rows have {} values; give each column one name", header.width,
                        contents_.size()));
  }

  // The first columns after any labels.
  std::vector<std::size_t> leading_columns() const {
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < contents_.size() && columns.size() < 3; ++column) {
      const Content content = contents_[column];
      const bool among_numbers = !columns.empty() && column < numeric_width();
      const bool is_padding = all_in_column(column, [](std::string_view cell) { return cell.empty(); });
      const bool has_number =
          !all_in_column(column, [&](std::string_view cell) { return content_of(cell, dialect_) != Content::kNumber; });
      if (content == Content::kGarbled || has_number || (among_numbers && !is_padding)) columns.push_back(column);
    }
    check_decimal_commas();
    if (columns.size() < 2) reject_without_points();
    if (columns.size() == 3 && numeric_columns() > 3 && !hints_.coordinates_first) check_point_numbers(columns);
    return columns;
  }

  // "1,5,2,25,3,75" is six integers, or three numbers with decimal commas.
  void check_decimal_commas() const {
    if (dialect_.separator != ',' || contents_.size() < 4) return;
    bool leading_zero = false;
    for (std::size_t column = 0; column < std::min<std::size_t>(contents_.size(), 6); ++column) {
      const bool is_fraction = column % 2 == 1;
      if (!all_in_column(column,
                         [&](std::string_view cell) { return is_integer(cell) && !(is_fraction && cell[0] == '-'); }))
        return;
      leading_zero |= is_fraction &&
                      !all_in_column(column, [](std::string_view cell) { return cell.size() == 1 || cell[0] != '0'; });
    }
    if (contents_.size() < 6 && !leading_zero) return;
    fail_at(path_, rows_[0].line,
            fmt::format("the commas in {} may be separators or decimal marks; use decimal points, or {}",
                        excerpt(rows_[0].line.text), kNameTheColumns));
  }

  // Whole numbers that never repeat, before columns with fractions, are more often a point's number than its x.
  void check_point_numbers(const std::vector<std::size_t>& columns) const {
    if (rows_.size() < 2 || !all_in_column(columns[0], is_integer)) return;
    if (all_in_column(columns[1], is_integer) && all_in_column(columns[2], is_integer)) return;
    std::set<std::string_view> seen;
    if (!all_in_column(columns[0], [&](std::string_view cell) { return seen.insert(cell).second; })) return;
    fail_at(path_, rows_[0].line,
            fmt::format("column {} may be a point's number and not its x; {}", columns[0] + 1, kNameTheColumns));
  }

  // "1,250" beside "980" is a thousand and more, if no other number shows the comma to be a decimal mark.
  void check_thousands(const std::vector<std::size_t>& columns) const {
    if (dialect_.decimal_mark != ',') return;
    const Row* grouped = nullptr;
    bool any_integer = false;
    for (const Row& row : rows_) {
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
        path_, grouped->line,
        fmt::format("the commas in {} may mark decimals or thousands; write decimal points and no thousands separators",
                    excerpt(grouped->line.text)));
  }

  const std::filesystem::path& path_;
  std::span<const Line> lines_;
  const TableHints& hints_;
  Dialect dialect_;
  std::vector<Row> rows_;          // Those of the usual width.
  std::vector<Content> contents_;  // What each column mostly holds.
};

}  // namespace

TableLayout infer_layout(const std::filesystem::path& path, std::span<const Line> lines, const TableHints& hints) {
  return Inference(path, lines, hints).layout();
}

}  // namespace drape::io
