#include "io/read/ply_header.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "io/read/binary_data.h"
#include "io/read/table_cells.h"
#include "util/text.h"

namespace drape::io {
namespace {

struct ScalarName {
  std::string_view classic;
  std::string_view sized;
  Scalar scalar;
};

using Kind = Scalar::Kind;

// The 64-bit integers are not in the format's description, but NumPy-based writers use them for labels and times.
constexpr std::array<ScalarName, 10> kScalarNames{{
    {"char", "int8", {Kind::kSigned, 1}},
    {"uchar", "uint8", {Kind::kUnsigned, 1}},
    {"short", "int16", {Kind::kSigned, 2}},
    {"ushort", "uint16", {Kind::kUnsigned, 2}},
    {"int", "int32", {Kind::kSigned, 4}},
    {"uint", "uint32", {Kind::kUnsigned, 4}},
    {"int64", "int64", {Kind::kSigned, 8}},
    {"uint64", "uint64", {Kind::kUnsigned, 8}},
    {"float", "float32", {Kind::kFloat, 4}},
    {"double", "float64", {Kind::kFloat, 8}},
}};

// One line of the header, in lower case and split into words.
class Statement {
 public:
  Statement(const InputFile& file, const Line& line) : file_(file), line_(line), text_(to_lower(line.text)) {
    split_words(text_, words_);
  }

  std::string_view keyword() const { return words_.empty() ? "" : words_[0]; }

  PlyEncoding encoding() const {
    if (words_.size() == 3 && parse_number(words_[2]) == 1.0) {
      if (words_[1] == "ascii") return PlyEncoding::kAscii;
      if (words_[1] == "binary_little_endian") return PlyEncoding::kLittleEndian;
      if (words_[1] == "binary_big_endian") return PlyEncoding::kBigEndian;
    }
    reject("\"format\", then ascii, binary_little_endian or binary_big_endian, then 1.0");
  }

  PlyElement element() const {
    const std::optional<std::uint64_t> count = words_.size() == 3 ? parse_count(words_[2]) : std::nullopt;
    if (!count) reject("\"element NAME COUNT\"");
    return {.name = std::string(words_[1]), .count = *count};
  }

  PlyProperty property() const {
    if (words_.size() >= 5 && words_[1] == "list") {
      const Scalar length_type = scalar(words_[2]);
      if (length_type.kind == Kind::kFloat) reject("an integer type for the list's length");
      return {.name = name_from(4), .type = scalar(words_[3]), .length_type = length_type};
    }
    if (words_.size() < 3 || words_[1] == "list") reject(R"("property TYPE NAME" or "property list TYPE TYPE NAME")");
    return {.name = name_from(2), .type = scalar(words_[1])};
  }

  [[noreturn]] void reject(std::string_view expected) const {
    fail_at(file_.path(), line_, fmt::format("expected {}, but found {}", expected, excerpt(line_.text)));
  }

 private:
  // Programs that let their users name properties may write the name with its spaces.
  std::string name_from(std::size_t word) const {
    return {words_[word].data(), words_.back().data() + words_.back().size()};
  }

  Scalar scalar(std::string_view word) const {
    for (const ScalarName& name : kScalarNames) {
      if (word == name.classic || word == name.sized) return name.scalar;
    }
    reject("a PLY type such as float, double or uchar");
  }

  const InputFile& file_;
  Line line_;
  std::string text_;
  Cells words_;
};

// Marks the element that holds the points.
void find_points(const InputFile& file, PlyHeader& header) {
  const std::filesystem::path& path = file.path();
  const auto is_vertex = [](const PlyElement& element) { return element.name == "vertex"; };
  const auto vertex_elements = std::ranges::count_if(header.elements, is_vertex);
  if (vertex_elements == 0) fail(path, "the PLY header declares no vertex element, so the file holds no points");
  if (vertex_elements > 1) fail(path, "the PLY header declares more than one vertex element");
  PlyElement& vertex = *std::ranges::find_if(header.elements, is_vertex);
  vertex.holds_points = true;
  header.points = vertex.count;
  check_point_count(file, vertex.count);
  if (vertex.properties.size() > kMaxFields)
    fail(path, fmt::format("the vertices have over {} properties", kMaxFields));
  for (const PlyProperty& property : vertex.properties) {
    if (!property.length_type || (property.name != "x" && property.name != "y" && property.name != "z")) continue;
    fail(path, fmt::format("the vertex property {} is a list, not a number", property.name));
  }
}

// Gives the properties their byte order, and marks those that list the corners of faces.
void finish_properties(PlyHeader& header) {
  const std::endian order = header.encoding == PlyEncoding::kBigEndian ? std::endian::big : std::endian::little;
  for (PlyElement& element : header.elements) {
    for (PlyProperty& property : element.properties) {
      property.type.order = order;
      if (!property.length_type) continue;
      property.length_type->order = order;
      property.lists_corners = (element.name == "face" || element.name == "tristrips") &&
                               (property.name == "vertex_indices" || property.name == "vertex_index");
    }
  }
}

void read_magic(InputFile& file, LineReader& lines) {
  // Where lines end in CR alone, an LF after the header is the first byte of the data.
  const std::string_view start = file.peek(5);
  if (start.starts_with("ply\r") && start.substr(4).find_first_of("\r\n") != 0) lines.end_lines_at_carriage_return();
  std::optional<Line> line = lines.next();
  while (line && trim(line->text).empty()) line = lines.next();
  if (!line || to_lower(trim(line->text)) != "ply") fail(file.path(), "not a PLY file: it does not start with \"ply\"");
}

}  // namespace

PlyHeader read_ply_header(InputFile& file, LineReader& lines) {
  read_magic(file, lines);
  PlyHeader header;
  bool has_format = false;
  while (const std::optional<Line> line = lines.next()) {
    const Statement statement(file, *line);
    const std::string_view keyword = statement.keyword();
    if (keyword == "format") {
      header.encoding = statement.encoding();
      has_format = true;
    } else if (keyword == "element") {
      header.elements.push_back(statement.element());
    } else if (keyword == "property") {
      if (header.elements.empty()) statement.reject("an element before the first property");
      header.elements.back().properties.push_back(statement.property());
    } else if (keyword == "end_header") {
      if (!has_format) statement.reject("a format line");
      find_points(file, header);
      finish_properties(header);
      return header;
    } else if (!keyword.empty() && !keyword.starts_with("comment") && keyword != "obj_info") {
      statement.reject("element, property, comment or end_header");
    }
    if (file.position() > kMaxHeaderBytes) {
      fail_at(file.path(), *line, fmt::format("the header is longer than {} MiB", kMaxHeaderBytes >> 20));
    }
  }
  fail(file.path(), fmt::format("truncated: the file ends at line {}, before end_header", lines.lines_read()));
}

}  // namespace drape::io
