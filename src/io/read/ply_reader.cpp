// The data of a PLY file. Every element is walked to the end of the file, points or not: a file that is cut short, or
// that holds more than its header declares, would otherwise pass for a smaller cloud.
#include <fmt/core.h>

#include "io/read/binary_data.h"
#include "io/read/ply_header.h"
#include "io/read/readers.h"
#include "io/read/word_reader.h"
#include "util/text.h"

namespace drape::io {
namespace {

// A Gaussian splat's colour is a half plus its f_dc times the constant spherical harmonic, 1 / (2 sqrt(pi)).
constexpr double kConstantHarmonic = 0.28209479177387814;

std::string rows_of(const PlyElement& element) { return excerpt(element.name) + " rows"; }

bool lists_faces(const PlyElement& element) {
  return element.count > 0 && std::ranges::any_of(element.properties, &PlyProperty::lists_corners);
}

std::size_t least_row_bytes(const PlyElement& element) {
  std::size_t bytes = 0;
  for (const PlyProperty& property : element.properties) bytes += property.length_type.value_or(property.type).bytes;
  return bytes;
}

// One field for each property. Lists have no name, and make the offsets after them meaningless.
Fields vertex_fields(const PlyElement& element, PointSink& sink) {
  Fields fields;
  std::size_t offset = 0;
  for (const PlyProperty& property : element.properties) {
    fields.push_back({.name = property.length_type ? "" : property.name, .type = property.type, .offset = offset});
    offset += property.type.bytes;
    if (!property.name.starts_with("f_dc_")) continue;
    fields.back().scale = kConstantHarmonic;
    fields.back().shift = 0.5;
  }
  const auto has = [&](std::string_view name) { return std::ranges::count(fields, name, &Field::name) > 0; };
  if (has("f_dc_0") && !has("red")) sink.set_unit_colours();
  const bool splats = has("f_dc_0") || (has("scale_0") && has("rot_0"));
  for (Field& field : fields)
    field.is_logit = splats && field.name == kOpacity && field.type.kind == Scalar::Kind::kFloat;
  return fields;
}

// Both kinds of data offer the same calls: `next` moves to a row, and `value` gives one of its scalar properties.
class AsciiRows {
 public:
  AsciiRows(WordReader& text, bool wants_corners) : text_(text), wants_corners_(wants_corners) {}

  void next(const PlyElement& element, std::uint64_t row, std::vector<double>& corners) {
    if (!next_line()) text_.truncated(after_only(row, element.count, rows_of(element)));
    word_of_.clear();
    std::size_t next = 0;
    for (const PlyProperty& property : element.properties) {
      if (next == text_.size()) {
        // Some exporters declare a list at the end of the vertices and never write it.
        if (property.length_type && &property == &element.properties.back()) break;
        reject_width(element, "few");
      }
      word_of_.push_back(next++);
      if (!property.length_type) continue;
      const std::uint64_t length = text_.count(next - 1);
      if (length > text_.size() - next) reject_width(element, "few");
      if (property.lists_corners && wants_corners_) {
        for (const std::string_view word : std::span(text_.words()).subspan(next, length))
          corners.push_back(parse_number(word).value_or(NAN));
      }
      next += length;
    }
    if (next < text_.size()) reject_width(element, "many");
  }

  double value(std::size_t property) const { return text_.number(word_of_[property]); }

  [[noreturn]] void reject(std::string_view problem) const { text_.reject(problem); }

  void finish() {
    if (next_line()) reject(kSurplus);
  }

 private:
  bool next_line() {
    while (text_.next()) {
      if (text_.words()[0] != "comment") return true;
    }
    return false;
  }

  [[noreturn]] void reject_width(const PlyElement& element, std::string_view degree) const {
    reject(fmt::format("too {} values for a {} row as the header declares it: {}", degree, excerpt(element.name),
                       excerpt(text_.line().text)));
  }

  WordReader& text_;
  bool wants_corners_;
  std::vector<std::size_t> word_of_;
};

class BinaryRows {
 public:
  BinaryRows(InputFile& file, bool wants_corners) : file_(file), wants_corners_(wants_corners) {}

  void next(const PlyElement& element, std::uint64_t row, std::vector<double>& corners) {
    const auto truncated = [&] { fail_truncated(file_, after_only(row, element.count, rows_of(element))); };
    const auto read = [&](const Scalar& type) {
      const std::string_view data = file_.peek(type.bytes);
      if (data.size() < type.bytes) truncated();
      file_.consume(type.bytes);
      return load(data.data(), type);
    };
    start_ = file_.position();
    values_.clear();
    for (const PlyProperty& property : element.properties) {
      const double value = values_.emplace_back(read(property.length_type.value_or(property.type)));
      if (!property.length_type) continue;
      if (value < 0 || value > UINT32_MAX) reject(fmt::format("a list cannot have {} items", value));
      const auto length = static_cast<std::uint64_t>(value);
      if (property.lists_corners && wants_corners_) {
        for (std::uint64_t item = 0; item < length; ++item) corners.push_back(read(property.type));
      } else if (!file_.skip(length * property.type.bytes)) {
        truncated();
      }
    }
  }

  double value(std::size_t property) const { return values_[property]; }

  [[noreturn]] void reject(std::string_view problem) const { fail_at_byte(file_, start_, problem); }

  void finish() { expect_end(file_); }

 private:
  InputFile& file_;
  bool wants_corners_;
  std::uint64_t start_ = 0;
  std::vector<double> values_;
};

template <typename Rows>
class DataReader {
 public:
  DataReader(InputFile& file, const PlyHeader& header, Rows rows, PointSink& sink)
      : file_(file), header_(header), rows_(std::move(rows)), sink_(sink) {}

  void read() {
    if (std::ranges::any_of(header_.elements, lists_faces)) sink_.expect_faces();
    for (const PlyElement& element : header_.elements) {
      if (element.holds_points) {
        read_points(element);
      } else if (!element.properties.empty()) {
        read_other(element);
      }
    }
    rows_.finish();
  }

 private:
  void read_points(const PlyElement& element) {
    const bool is_binary = header_.encoding != PlyEncoding::kAscii;
    const auto is_list = [](const PlyProperty& property) { return property.length_type.has_value(); };
    Fields fields = vertex_fields(element, sink_);
    if (is_binary && std::ranges::none_of(element.properties, is_list)) {
      read_records(file_, element.count, least_row_bytes(element), std::move(fields), sink_);
      return;
    }
    // In text, each value takes a digit and a separator.
    const std::size_t least_bytes = is_binary ? least_row_bytes(element) : 2 * fields.size();
    sink_.begin(std::move(fields), plausible_count(file_, element.count, std::max<std::size_t>(least_bytes, 1)));
    for (std::uint64_t row = 0; row < element.count; ++row) {
      rows_.next(element, row, corners_);
      Point point{};
      for (std::size_t axis = 0; axis < sink_.axes().size(); ++axis) point[axis] = rows_.value(sink_.axes()[axis]);
      sink_.add(point, [&](std::size_t field) { return rows_.value(field); });
    }
  }

  void read_other(const PlyElement& element) {
    for (std::uint64_t row = 0; row < element.count; ++row) {
      corners_.clear();
      rows_.next(element, row, corners_);
      if (element.name == "tristrips") {
        add_strips();
      } else {
        polygon_.clear();
        for (const double corner : corners_) polygon_.push_back(vertex(corner));
        sink_.add_polygon(polygon_);
      }
    }
  }

  // -1 ends a strip. Every second triangle is turned over, and one that repeats a vertex only joins two strips.
  void add_strips() {
    polygon_.clear();
    for (const double corner : corners_) {
      if (corner == -1) {
        polygon_.clear();
        continue;
      }
      polygon_.push_back(vertex(corner));
      const std::size_t size = polygon_.size();
      if (size < 3) continue;
      Triangle triangle{polygon_[size - 3], polygon_[size - 2], polygon_[size - 1]};
      if (size % 2 == 0) std::swap(triangle[0], triangle[1]);
      const auto [a, b, c] = triangle;
      if (a != b && b != c && c != a) sink_.add_polygon(triangle);
    }
  }

  std::uint32_t vertex(double corner) {
    const auto count = static_cast<double>(std::min<std::uint64_t>(header_.points, UINT32_MAX));
    if (corner >= 0 && corner < count && corner == std::floor(corner)) return static_cast<std::uint32_t>(corner);
    const std::string problem =
        fmt::format("a face uses vertex {}, but there are {}, numbered from 0", corner, header_.points);
    if (sink_.request().needs_triangles) rows_.reject(problem);
    // Programs that thin the vertices may leave the faces as they were.
    sink_.drop_faces(problem);
    return 0;
  }

  InputFile& file_;
  const PlyHeader& header_;
  Rows rows_;
  PointSink& sink_;
  std::vector<double> corners_;  // The items of a face's list of vertices, where triangles are wanted.
  std::vector<std::uint32_t> polygon_;
};

}  // namespace

void read_ply(InputFile& file, PointSink& sink) {
  WordReader text(file);
  const PlyHeader header = read_ply_header(file, text.lines());
  if (header.encoding == PlyEncoding::kAscii) {
    DataReader(file, header, AsciiRows(text, sink.request().triangles), sink).read();
  } else {
    DataReader(file, header, BinaryRows(file, sink.request().triangles), sink).read();
  }
}

}  // namespace drape::io
