// The data of a PLY file. Every element is walked to the end of the file, points or not: a file that is cut short, or
// that holds more than its header declares, would otherwise pass for a smaller cloud.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "io/read/ply_header.h"
#include "io/read/readers.h"
#include "io/read/table_cells.h"
#include "io/text.h"

namespace drape::io {
namespace {

constexpr std::string_view kSurplus = "data goes on after the last row that the header declares; check its counts";

[[noreturn]] void fail_truncated(const InputFile& file, std::string_view place, const PlyElement& element,
                                 std::uint64_t rows) {
  fail(file.path(), fmt::format("truncated: the file ends at {}, after {} of the {} {} rows that its header declares",
                                place, rows, element.count, excerpt(element.name)));
}

class AsciiData {
 public:
  AsciiData(InputFile& file, LineReader& lines) : file_(file), lines_(lines) {}

  // A digit and a separator for each value.
  static std::uint64_t least_row_bytes(const PlyElement& element) { return 2 * element.properties.size(); }

  void read(const PlyElement& element, PointSink& sink) {
    for (std::uint64_t row = 0; row < element.count; ++row) {
      if (!next_row()) fail_truncated(file_, fmt::format("line {}", lines_.lines_read()), element, row);
      const Point point = parse_row(element);
      if (element.holds_points) sink.add(point);
    }
  }

  void expect_end() {
    if (next_row()) fail_at(file_.path(), line_, kSurplus);
  }

 private:
  bool next_row() {
    while (const std::optional<Line> line = lines_.next()) {
      line_ = *line;
      split_words(line_.text, words_);
      if (!words_.empty() && words_[0] != "comment" && !is_comment_or_empty(words_[0])) return true;
    }
    return false;
  }

  Point parse_row(const PlyElement& element) const {
    Point point{};
    std::size_t next = 0;
    for (const PlyProperty& property : element.properties) {
      if (next == words_.size()) {
        // Some exporters declare a list at the end of the vertices and never write it.
        if (property.length_type && &property == &element.properties.back()) break;
        reject_width(element, "few");
      }
      const std::string_view word = words_[next++];
      if (property.axis) point[*property.axis] = coordinate(word);
      if (!property.length_type) continue;
      const std::optional<std::uint64_t> length = parse_count(word);
      if (!length) fail_at(file_.path(), line_, fmt::format("{} is not the length of a list", excerpt(word)));
      if (*length > words_.size() - next) reject_width(element, "few");
      next += *length;
    }
    if (next < words_.size()) reject_width(element, "many");
    return point;
  }

  // Exporters that print through the user's locale write decimal commas. A comma can mean nothing else here.
  double coordinate(std::string_view word) const {
    std::optional<double> value = parse_number(word);
    if (!value) value = parse_number(word, ',');
    if (!value) fail_at(file_.path(), line_, fmt::format("{} is not a number", excerpt(word)));
    return *value;
  }

  [[noreturn]] void reject_width(const PlyElement& element, std::string_view degree) const {
    fail_at(file_.path(), line_,
            fmt::format("too {} values for a {} row as the header declares it: {}", degree, excerpt(element.name),
                        excerpt(line_.text)));
  }

  InputFile& file_;
  LineReader& lines_;
  Line line_;
  Cells words_;
};

template <typename T>
double load(const char* data, bool swap) {
  std::array<char, sizeof(T)> bytes{};
  std::memcpy(bytes.data(), data, sizeof(T));
  if (swap) std::ranges::reverse(bytes);
  return static_cast<double>(std::bit_cast<T>(bytes));
}

double load(const char* data, const PlyScalar& type, bool swap) {
  if (type.kind == PlyScalar::Kind::kFloat) return type.bytes == 4 ? load<float>(data, swap) : load<double>(data, swap);
  const bool is_signed = type.kind == PlyScalar::Kind::kSigned;
  switch (type.bytes) {
    case 1:
      return is_signed ? load<std::int8_t>(data, swap) : load<std::uint8_t>(data, swap);
    case 2:
      return is_signed ? load<std::int16_t>(data, swap) : load<std::uint16_t>(data, swap);
    case 4:
      return is_signed ? load<std::int32_t>(data, swap) : load<std::uint32_t>(data, swap);
    default:
      return is_signed ? load<std::int64_t>(data, swap) : load<std::uint64_t>(data, swap);
  }
}

class BinaryData {
 public:
  BinaryData(InputFile& file, PlyEncoding encoding)
      : file_(file), swap_((encoding == PlyEncoding::kBigEndian) != (std::endian::native == std::endian::big)) {}

  static std::uint64_t least_row_bytes(const PlyElement& element) {
    std::uint64_t bytes = 0;
    for (const PlyProperty& property : element.properties) bytes += property.length_type.value_or(property.type).bytes;
    return bytes;
  }

  void read(const PlyElement& element, PointSink& sink) {
    const std::vector<Run> runs = plan_runs(element);
    for (std::uint64_t row = 0; row < element.count; ++row) {
      Point point{};
      for (const Run& run : runs) {
        if (read_run(run, point)) continue;
        fail_truncated(file_, fmt::format("byte {}", file_.position() + file_.peek(1).size()), element, row);
      }
      if (element.holds_points) sink.add(point);
    }
  }

  // Writers may add a final newline, or pad with zeros.
  void expect_end() {
    for (std::string_view rest = file_.peek(1); !rest.empty(); rest = file_.peek(1)) {
      const std::size_t surplus = rest.find_first_not_of(std::string_view("\0\r\n ", 4));
      if (surplus != std::string_view::npos) {
        fail(file_.path(), fmt::format("byte {}: {}", file_.position() + surplus, kSurplus));
      }
      file_.consume(rest.size());
    }
  }

 private:
  struct Coordinate {
    std::size_t axis = 0;
    std::size_t offset = 0;
    PlyScalar type{};
  };

  // A stretch of a row whose size is fixed, up to and including the length of a list. Most rows are one run.
  struct Run {
    std::size_t bytes = 0;
    std::vector<Coordinate> coordinates{};
    const PlyProperty* list = nullptr;
  };

  static std::vector<Run> plan_runs(const PlyElement& element) {
    std::vector<Run> runs;
    for (const PlyProperty& property : element.properties) {
      if (runs.empty() || runs.back().list != nullptr) runs.emplace_back();
      Run& run = runs.back();
      if (property.axis) run.coordinates.push_back({*property.axis, run.bytes, property.type});
      if (property.length_type) run.list = &property;
      run.bytes += property.length_type.value_or(property.type).bytes;
    }
    return runs;
  }

  // False if the file ends first.
  bool read_run(const Run& run, Point& point) {
    const std::string_view data = file_.peek(run.bytes);
    if (data.size() < run.bytes) return false;
    file_.consume(run.bytes);
    for (const Coordinate& field : run.coordinates) point[field.axis] = load(&data[field.offset], field.type, swap_);
    if (run.list == nullptr) return true;

    const PlyScalar& length_type = *run.list->length_type;
    const double length = load(&data[run.bytes - length_type.bytes], length_type, swap_);
    if (length < 0 || length > UINT32_MAX) {
      fail(file_.path(),
           fmt::format("byte {}: a list cannot have {} items", file_.position() - length_type.bytes, length));
    }
    return file_.skip(static_cast<std::uint64_t>(length) * run.list->type.bytes);
  }

  InputFile& file_;
  bool swap_;
};

template <typename Data>
void read_elements(const PlyHeader& header, const InputFile& file, Data data, PointSink& sink) {
  for (const PlyElement& element : header.elements) {
    if (element.properties.empty()) continue;
    if (element.holds_points) {
      const bool can_be_true = element.count <= file.size().value_or(0) / Data::least_row_bytes(element);
      sink.begin({.dimensions = header.dimensions, .expected_points = can_be_true ? element.count : 0});
    }
    data.read(element, sink);
  }
  data.expect_end();
}

}  // namespace

void read_ply(InputFile& file, PointSink& sink) {
  LineReader lines(file);
  const PlyHeader header = read_ply_header(file, lines);
  if (header.encoding == PlyEncoding::kAscii) {
    read_elements(header, file, AsciiData(file, lines), sink);
  } else {
    read_elements(header, file, BinaryData(file, header.encoding), sink);
  }
}

}  // namespace drape::io
