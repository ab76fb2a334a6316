// Points as rows of text. The first lines settle the layout, and from then on every row must keep to it.
// Leica's PTS is such a table in blocks, each after a line that holds its count.
#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "io/read/block_counts.h"
#include "io/read/plain_row.h"
#include "io/read/readers.h"
#include "io/read/table_doubts.h"
#include "io/read/table_header.h"
#include "io/read/table_layout.h"
#include "util/text.h"

namespace drape::io {
namespace {

// The layout is inferred from this many rows, or fewer if they and their comments pass the size.
constexpr std::size_t kSampleRows = 1000;
constexpr std::uint64_t kSampleBytes = std::uint64_t{4} << 20;

// The lines of a table, where a quoted cell may hold line breaks. Those become spaces.
class RecordReader {
 public:
  explicit RecordReader(InputFile& file) : file_(file), lines_(file) {}

  const LineReader& lines() const { return lines_; }

  std::optional<Line> next() {
    const std::optional<Line> first = lines_.next();
    if (!first || !ends_in_quotes(first->text)) return first;
    joined_ = first->text;
    while (const std::optional<Line> line = lines_.next()) {
      joined_.append(" ").append(line->text);
      if (joined_.size() > kMaxJoinedBytes) break;
      const std::size_t end = end_of_quotation(line->text, 0);
      if (end == std::string_view::npos) continue;
      // A quote that ends no cell shows that the first was a slip, which must not swallow the rows between.
      const std::string_view rest = trim(line->text.substr(end));
      if (!rest.empty() && kSeparators.find(line->text[end]) == std::string_view::npos) break;
      if (!ends_in_quotes(joined_)) return Line{joined_, first->number};
    }
    fail_at(file_.path(), *first, "a quote is opened and never closed");
  }

 private:
  static constexpr std::string_view kSeparators = ",;\t";
  static constexpr std::size_t kMaxJoinedBytes = std::size_t{64} << 10;

  // The separator is not known yet. With an odd number of quotes, any that leaves a cell open will do.
  bool ends_in_quotes(std::string_view text) {
    if (text.find('"') == std::string_view::npos || std::ranges::count(text, '"') % 2 == 0) return false;
    const auto leaves_open = [&](char separator) { return !split_cells(text, separator, cells_); };
    return !is_comment_or_empty(text) && std::ranges::any_of(kSeparators, leaves_open);
  }

  InputFile& file_;
  LineReader lines_;
  std::string joined_;
  Cells cells_;
};

// A spreadsheet's row of sums is no point, though it has numbers in the right columns.
bool is_summary_label(std::string_view cell) {
  if (cell.empty() || !is_letter(cell[0])) return false;
  if (cell.ends_with(':')) cell.remove_suffix(1);
  const auto is = [&](std::string_view label) { return cell.size() == label.size() && to_lower(cell) == label; };
  return is("total") || is("totals") || is("sum") || is("average") || is("mean");
}

// The columns of a PTS file, which its width implies.
std::optional<Fields> pts_fields(std::size_t width) {
  if (width == 3) return named_fields({"x", "y", "z"});
  if (width == 4) return named_fields({"x", "y", "z", kIntensity});
  if (width == 7) return named_fields({"x", "y", "z", kIntensity, "red", "green", "blue"});
  return std::nullopt;
}

// The names that the user gave, or else those of COLMAP's points3D.txt if this is its header. Its rows end in lists.
std::vector<std::string> stated_names(std::span<const Line> sample, const Request& request) {
  const auto is_colmaps = [](const Line& line) {
    return line.text.find("POINT3D_ID, X, Y, Z, R, G, B, ERROR") != std::string_view::npos;
  };
  if (!request.columns.empty() || std::ranges::none_of(sample, is_colmaps)) return request.columns;
  return {"", "x", "y", "z", "red", "green", "blue", "error"};
}

// What a simulation writes for a frame before its first particle.
bool is_bare_header(std::span<const Line> lines) {
  if (lines.empty() || !std::ranges::all_of(lines.first(lines.size() - 1), is_comment_or_empty, &Line::text))
    return false;
  return std::ranges::any_of(std::string_view(",; "), [&](char separator) {
    const TableHeader header = read_table_header(lines.back().text, separator);
    return std::ranges::none_of(header.columns, [](const auto& claims) { return claims.empty(); });
  });
}

class RowParser {
 public:
  RowParser(const InputFile& file, TableLayout layout, bool is_pts, std::uint64_t expected_points, PointSink& sink)
      : path_(file.path()),
        layout_(std::move(layout)),
        plain_(layout_),
        expected_points_(expected_points),
        sink_(sink) {
    if (is_pts) counts_.emplace(file, sink);
    if (layout_.in_degrees) sink.set_in_degrees();
    Fields fields;
    for (const std::string& name : layout_.names) fields.push_back({name});
    sink.begin(std::move(fields), expected_points);
  }

  // True if the line is the count of a block of a PTS file.
  bool parse_count_line(const Line& line) {
    if (!counts_) return false;
    const std::string_view text = trim(line.text.substr(0, line.text.find_last_not_of(" \t,;") + 1));
    const std::optional<std::uint64_t> count = parse_count(text);
    if (count) counts_->start_block(*count, line);
    return count.has_value();
  }

  void finish(const LineReader& lines) {
    if (counts_) counts_->finish(lines);
  }

  void parse(const Line& line) {
    Point point{};
    if (plain_.parse(line.text, point, cells_)) {
      if (counts_) count_row();
      add(point);
    } else {
      parse_carefully(line);
    }
  }

 private:
  void parse_carefully(const Line& line) {
    // Files that were joined end to end repeat their header.
    if (is_comment_or_empty(line.text) || parse_count_line(line) || line.text == layout_.header) return;
    if (!split_cells(line.text, layout_.dialect.separator, cells_)) {
      fail_at(path_, line, fmt::format("the quote in {} is not closed on its line", excerpt(cells_.back())));
    }
    if (is_summary_label(cells_[0])) return;
    if (counts_) count_row();
    if (cells_.size() < layout_.least_width || has_stray_number()) {
      fail_at(path_, line,
              fmt::format("expected {} values as in the other rows, but found {}: {}{}",
                          std::max(layout_.usual_width, layout_.least_width), cells_.size(), excerpt(line.text),
                          is_first_row_ ? "; if this is a title, start it with #" : ""));
    }
    Point point{};
    for (std::size_t axis = 0; axis < layout_.columns.size(); ++axis) {
      const std::optional<double> value = parse_number(cells_[layout_.columns[axis]], layout_.dialect.decimal_mark);
      if (!value) reject_cell(line, axis);
      point[axis] = *value;
    }
    add(point);
  }

  void add(const Point& point) {
    sink_.add(point, [&](std::size_t column) {
      const std::string_view cell = column < cells_.size() ? cells_[column] : "";
      return parse_number(cell, layout_.dialect.decimal_mark).value_or(std::nan(""));
    });
    is_first_row_ = false;
  }

  // Blocks come from different scans, and may differ in what follows the coordinates.
  void count_row() {
    if (counts_->block_is_empty() && sink_.request().columns.empty() && layout_.header.empty() &&
        layout_.columns == std::vector<std::size_t>{0, 1, 2}) {
      if (std::optional<Fields> fields = pts_fields(cells_.size())) {
        layout_.least_width = layout_.usual_width = fields->size();
        plain_ = PlainRowParser(layout_);
        sink_.begin(std::move(*fields), expected_points_);
      }
    }
    counts_->count_row();
  }

  // More cells than usual are harmless unless they may be a z, or the halves of a number split at its decimal comma.
  bool has_stray_number() const {
    if (cells_.size() <= layout_.usual_width) return false;
    if (!parse_number(cells_[layout_.usual_width], layout_.dialect.decimal_mark)) return false;
    const auto is_whole = [&](std::size_t column) { return cells_[column].find('.') == std::string_view::npos; };
    return layout_.columns.size() == 2 ||
           (layout_.dialect.separator == ',' && std::ranges::any_of(layout_.columns, is_whole));
  }

  [[noreturn]] void reject_cell(const Line& line, std::size_t axis) const {
    const std::size_t column = layout_.columns[axis];
    const std::string_view cell = cells_[column];
    const std::string place = fmt::format("{} (column {})", "xyz"[axis], column + 1);
    if (cell.empty()) fail_at(path_, line, place + " is empty");
    const std::string problem = fmt::format("{} is {}, which is not a number", place, excerpt(cell));
    if (column == 0 && layout_.usual_width > 3 && layout_.header.empty() && advice_on_marks(cell).empty())
      fail_at(path_, line, fmt::format("{}; if it is the point's label, {}", problem, kNameTheColumns));
    fail_at(path_, line, problem + std::string(advice_on_marks(cell)));
  }

  const std::filesystem::path& path_;
  TableLayout layout_;
  PlainRowParser plain_;
  std::uint64_t expected_points_;
  PointSink& sink_;
  std::optional<BlockCounts> counts_;
  Cells cells_;
  bool is_first_row_ = true;
};

void read_rows(InputFile& file, bool is_pts, PointSink& sink) {
  RecordReader lines(file);
  std::deque<std::string> texts;  // Keeps the sample's lines in place as it grows.
  std::vector<Line> sample;
  std::size_t rows = 0;
  while (rows < kSampleRows && file.position() < kSampleBytes) {
    const std::optional<Line> line = lines.next();
    if (!line) break;
    if (line->text.find('\0') != std::string_view::npos) fail_at(file.path(), *line, "this is binary data, not text");
    if (trim(line->text).empty()) continue;
    sample.push_back({texts.emplace_back(line->text), line->number});
    if (!is_comment_or_empty(line->text)) ++rows;
  }

  if (rows <= 1 && file.position() < kSampleBytes && is_bare_header(sample)) {
    sink.warn("it has the names of its columns, and no points");
    return;
  }

  const TableLayout layout =
      infer_layout(file.path(), sample, {.names = stated_names(sample, sink.request()), .coordinates_first = is_pts});
  // A tenth more than the sample suggests, so that the cloud seldom has to grow.
  const std::uint64_t expected_points = file.size().value_or(0) * rows / file.position() * 11 / 10;

  RowParser parser(file, layout, is_pts, expected_points, sink);
  for (const Line& line : std::span(sample).first(layout.first_row)) parser.parse_count_line(line);
  for (const Line& line : std::span(sample).subspan(layout.first_row)) parser.parse(line);
  while (const std::optional<Line> line = lines.next()) parser.parse(*line);
  parser.finish(lines.lines());
}

}  // namespace

void read_table(InputFile& file, PointSink& sink) { read_rows(file, /*is_pts=*/false, sink); }

void read_pts(InputFile& file, PointSink& sink) { read_rows(file, /*is_pts=*/true, sink); }

}  // namespace drape::io
