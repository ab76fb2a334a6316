// Two questions about a sample of the rows. Where do they start? Which columns are the coordinates: those that a header
// names, or else the first that hold numbers? Where a second answer is as likely, the file is refused with the remedy.
#include "io/read/table_layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "io/read/table_doubts.h"
#include "io/read/table_guesses.h"
#include "io/read/table_header.h"
#include "util/text.h"

namespace drape::io {
namespace {

// pandas names unnamed columns 0, 1, 2 and so on, after an empty name for its index. Such a line passes for a point,
// but not above rows that all have fractions.
bool starts_with_numbered_names(std::span<const Line> lines) {
  constexpr std::size_t kLeast = 3;
  if (lines.size() <= kLeast) return false;
  const std::size_t first_separator = lines[0].text.find_first_of(",;\t");
  if (first_separator == std::string_view::npos) return false;
  const char separator = lines[0].text[first_separator];
  Cells cells;
  split_cells(lines[0].text.substr(first_separator == 0 ? 1 : 0), separator, cells);
  for (std::size_t column = 0; column < cells.size(); ++column) {
    if (parse_count(cells[column]) != column) return false;
  }
  return cells.size() >= kLeast && std::ranges::none_of(lines.subspan(1), [&](const Line& line) {
           split_cells(line.text, separator, cells);
           return std::ranges::all_of(cells, is_integer);
         });
}

class Inference {
 public:
  Inference(const std::filesystem::path& path, std::span<const Line> lines, const TableHints& hints)
      : path_(path), lines_(lines), hints_(hints), table_(lines) {
    if (table_.rows.empty()) reject_without_points();
  }

  TableLayout layout() const {
    TableLayout layout{.dialect = table_.dialect, .usual_width = table_.contents.size(), .first_row = first_row()};
    if (hints_.names.empty()) {
      infer_columns(layout);
    } else {
      adopt_columns(layout);
    }
    check_thousands(path_, table_, layout.columns);
    // Rows may end in a list, as COLMAP's do, if the user has said what comes before it.
    const std::size_t width = table_.ragged && !hints_.names.empty() ? hints_.names.size() : table_.numeric_width();
    layout.least_width = std::max(width, std::ranges::max(layout.columns) + 1);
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
    TableHeader header;
    if (const std::optional<Line> line = header_line(layout.first_row)) {
      header = read_table_header(line->text, table_.dialect.separator);
      layout.header = line->text;
      layout.columns = named_columns(*line, header);
      layout.in_degrees = header.in_degrees;
      if (!layout.columns.empty()) layout.names = header.names;
    }
    if (layout.columns.empty()) {
      layout.columns = leading_columns();
      layout.names = guess_names(table_, layout.columns);
      follow_leading_names(header, layout);
    }
    layout.names.resize(std::max(table_.contents.size(), layout.names.size()));
    for (std::size_t column = 0; column < layout.names.size(); ++column) {
      if (column >= table_.contents.size() || table_.contents[column] == Content::kLabel) layout.names[column].clear();
    }
    for (std::size_t axis = 0; axis < layout.columns.size(); ++axis) layout.names[layout.columns[axis]] = "xyz"[axis];
  }

  // A header whose names do not match the columns in number still holds for its first, well-known ones.
  static void follow_leading_names(const TableHeader& header, TableLayout& layout) {
    if (header.axis_names() != layout.columns.size()) return;
    const std::vector<std::size_t> leading = layout.columns;
    for (std::size_t axis = 0; axis < leading.size(); ++axis) layout.columns[axis] = leading[header.columns[axis][0]];
    if (leading.back() + 1 != leading.size()) return;
    const std::size_t end = std::min(header.names.size(), layout.names.size());
    std::size_t known = leading.size();
    while (known < end && is_well_known(header.names[known])) ++known;
    if (known == leading.size()) return;
    for (std::size_t column = leading.size(); column < layout.names.size(); ++column)
      layout.names[column] = column < known ? header.names[column] : unnamed_column(column);
  }

  void adopt_columns(TableLayout& layout) const {
    if (hints_.names.size() > table_.contents.size()) {
      fail_at(path_, table_.rows[0].line,
              fmt::format("{} columns were named, but the rows have {}", hints_.names.size(), table_.contents.size()));
    }
    layout.names.assign(hints_.names.begin(), hints_.names.end());
    for (const std::string_view axis : {"x", "y", "z"}) {
      const auto found = std::ranges::find(layout.names, axis);
      if (found != layout.names.end()) layout.columns.push_back(found - layout.names.begin());
    }
    if (layout.first_row > 0) layout.header = lines_[layout.first_row - 1].text;
  }

  // A damaged first row must start the data, and fail there, rather than pass for a title. So two numbers are enough,
  // if the line has the rows' width or its first number where they have theirs. In 2D, one with a fraction is enough.
  std::size_t first_row() const {
    const std::size_t first_number = std::ranges::find(table_.contents, Content::kNumber) - table_.contents.begin();
    Cells cells;
    const auto has_fraction = [&](std::string_view cell) {
      return !is_integer(cell) && parse_number(cell, table_.dialect.decimal_mark);
    };
    const auto is_row = [&](const Line& line) {
      if (is_comment_or_empty(line.text)) return false;
      split_cells(line.text, table_.dialect.separator, cells);
      const bool starts_right =
          first_number < cells.size() && parse_number(cells[first_number], table_.dialect.decimal_mark);
      const bool width_right = cells.size() == table_.contents.size();
      const std::ptrdiff_t numbers = count_numbers(cells, table_.dialect);
      if (width_right && table_.numeric_columns() == 2 && std::ranges::any_of(cells, has_fraction)) return true;
      if (starts_right)
        return numbers >= 2 || (width_right && content_of(cells.back(), table_.dialect) != Content::kLabel);
      return width_right && numbers >= 2 && numbers + 1 >= static_cast<std::ptrdiff_t>(table_.numeric_columns());
    };
    // A word before a whole point, as in "about 518.3 16.4", makes no title of a line that touches the rows.
    const std::size_t coordinates = std::clamp<std::size_t>(table_.numeric_columns(), 2, 3);
    const auto ends_as_row = [&](const Line& line) {
      split_cells(line.text, table_.dialect.separator, cells);
      if (cells.size() <= coordinates) return false;
      cells.erase(cells.begin(), cells.end() - static_cast<std::ptrdiff_t>(coordinates));
      return count_numbers(cells, table_.dialect) == std::ssize(cells) &&
             (std::ranges::any_of(cells, has_fraction) || std::ranges::none_of(table_.rows[0].cells, has_fraction));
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
  // must also have the rows' width, or start with all three.
  std::optional<Line> header_line(std::size_t first_row) const {
    std::optional<Line> nearest;
    for (std::size_t index = first_row; index-- > 0;) {
      const Line& line = lines_[index];
      const TableHeader header = read_table_header(line.text, table_.dialect.separator);
      const bool is_nearest = !nearest && !is_comment_or_empty(line.text);
      const bool fits = header.width >= table_.numeric_width() && header.width <= table_.contents.size();
      if (header.axis_names() >= 2 && (fits || is_nearest || header.starts_with_axes())) return line;
      if (is_nearest) nearest = line;
    }
    if (nearest && table_.dialect.separator != kBlanks && table_.numeric_columns() > 3 &&
        read_table_header(nearest->text, table_.dialect.separator).width >= table_.numeric_width()) {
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
      } else if (axis < 2 || table_.numeric_columns() > 2) {
        fail_at(path_, line, fmt::format("no column of {} is named {}; {}", excerpt(line.text), name, kNameTheColumns));
      }
    }
    // Between blanks, a name of two words counts as two columns.
    const bool surplus_names = table_.dialect.separator == kBlanks && header.width > table_.contents.size();
    if (header.width >= table_.numeric_width() && !surplus_names) return columns;
    if (std::ranges::max(columns) + 1 == columns.size() && table_.numeric_width() >= columns.size()) return {};
    fail_at(path_, line,
            fmt::format("the header has {} names, but the rows have {} values; give each column one name", header.width,
                        table_.contents.size()));
  }

  // The first columns after any labels.
  std::vector<std::size_t> leading_columns() const {
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < table_.contents.size() && columns.size() < 3; ++column) {
      const Content content = table_.contents[column];
      const bool among_numbers = !columns.empty() && column < table_.numeric_width();
      const bool is_padding = table_.all_in_column(column, [](std::string_view cell) { return cell.empty(); });
      const bool has_number = !table_.all_in_column(
          column, [&](std::string_view cell) { return content_of(cell, table_.dialect) != Content::kNumber; });
      if (content == Content::kGarbled || has_number || (among_numbers && !is_padding)) columns.push_back(column);
    }
    check_decimal_commas(path_, table_);
    check_width(path_, table_);
    if (columns.size() < 2) reject_without_points();
    if (table_.numeric_columns() > 3 && !hints_.coordinates_first) check_point_numbers(path_, table_, columns[0]);
    return columns;
  }

  const std::filesystem::path& path_;
  std::span<const Line> lines_;
  const TableHints& hints_;
  TableSample table_;
};

}  // namespace

TableLayout infer_layout(const std::filesystem::path& path, std::span<const Line> lines, const TableHints& hints) {
  if (!lines.empty() && to_lower(trim(lines[0].text)).starts_with("ncols"))
    fail_at(path, lines[0], "this is an ESRI raster, not points; \"gdal_translate -of XYZ\" turns it into points");
  const std::size_t skipped = starts_with_numbered_names(lines) ? 1 : 0;
  TableLayout layout = Inference(path, lines.subspan(skipped), hints).layout();
  layout.first_row += skipped;
  if (skipped > 0) layout.header = lines[0].text;
  return layout;
}

}  // namespace drape::io
