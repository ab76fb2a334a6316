// Geomview's OFF, in text: the keyword [ST][C][N][4][n]OFF, which may be left out, then the dimension if n is present,
// then the counts of vertices, faces and edges. A vertex is its position, then its normal, colour and texture position.
#include <fmt/core.h>

#include "io/read/binary_data.h"
#include "io/read/readers.h"
#include "io/read/word_reader.h"
#include "util/text.h"

namespace drape::io {
namespace {

struct OffHeader {
  bool has_texture = false;
  bool has_colour = false;
  bool has_normal = false;
  bool homogeneous = false;  // A last coordinate divides the others.
  std::uint64_t dimensions = 3;
  std::uint64_t vertices = 0;
  std::uint64_t faces = 0;
  std::uint64_t edges = 0;
};

OffHeader read_header(WordReader& text) {
  if (!text.next()) text.truncated("before the OFF header");
  OffHeader header;
  const std::string first = to_lower(text.words()[0]);
  const std::size_t mark = first.find("off");
  // In lower case the two n's are alike, so the prefix keeps its case.
  const std::string_view prefix = text.words()[0].substr(0, mark == std::string::npos ? 0 : mark);
  if (prefix.find_first_not_of("STCN4n") != std::string_view::npos ||
      (mark == std::string::npos && !parse_count(first))) {
    text.expected("\"OFF\" or the counts of vertices and faces");
  }
  const auto has = [&](char flag) { return prefix.find(flag) != std::string_view::npos; };
  header.has_texture = has('S');
  header.has_colour = has('C');
  header.has_normal = has('N');
  header.homogeneous = has('4');
  const std::size_t needed = has('n') ? 3 : 2;

  // The numbers may share the keyword's line, and some exporters join the first to it: "OFF8 6 12".
  std::vector<std::uint64_t> numbers;
  const std::string_view joined = mark == std::string::npos ? first : std::string_view(first).substr(mark + 3);
  if (!joined.empty()) {
    if (!parse_count(joined)) text.expected("\"OFF\"");
    numbers.push_back(*parse_count(joined));
  }
  if (text.size() > 1 && to_lower(text.words()[1]) == "binary")
    text.reject("binary OFF cannot be read; save it as text");
  for (std::size_t word = 1; word < text.size(); ++word) numbers.push_back(text.count(word));
  while (numbers.size() < needed) {
    if (!text.next()) text.truncated("inside the header");
    for (std::size_t word = 0; word < text.size(); ++word) numbers.push_back(text.count(word));
  }
  if (numbers.size() > needed + 1) text.expected("the counts of vertices, faces and edges");
  if (needed == 3) header.dimensions = numbers[0];
  if (header.dimensions != 2 && header.dimensions != 3) text.reject("the vertices must have 2 or 3 dimensions");
  header.vertices = numbers[needed - 2];
  header.faces = numbers[needed - 1];
  header.edges = numbers.size() > needed ? numbers[needed] : 0;
  return header;
}

// A colour of one value is an index into a map that the file does not hold.
Fields vertex_fields(const OffHeader& header, std::size_t width) {
  Fields fields = header.dimensions == 3 ? named_fields({"x", "y", "z"}) : named_fields({"x", "y"});
  if (header.homogeneous) fields.emplace_back();
  if (header.has_normal) fields.resize(fields.size() + 3, {std::string(kNormal)});
  if (header.has_colour && width >= fields.size() + 3 + (header.has_texture ? 2 : 0)) {
    fields.resize(fields.size() + 3, {std::string(kColour)});
  }
  return fields;
}

// Holding the rows to one width keeps a wrong count from turning faces into vertices.
void read_vertices(const InputFile& file, const OffHeader& header, WordReader& text, PointSink& sink) {
  std::size_t width = 0;
  for (std::uint64_t row = 0; row < header.vertices; ++row) {
    if (!text.next()) text.truncated(after_only(row, header.vertices, "vertices"));
    if (row == 0) {
      width = text.size();
      sink.begin(vertex_fields(header, width), plausible_count(file, header.vertices, 4));
    }
    if (text.size() != width) text.expected(fmt::format("{} values as for the first vertex", width));
    const double divisor = header.homogeneous ? text.number(header.dimensions) : 1;
    Point point{};
    for (std::size_t axis = 0; axis < header.dimensions; ++axis) point[axis] = text.number(axis) / divisor;
    sink.add(point, [&](std::size_t field) { return text.number(field); });
  }
}

// A face is its number of corners, their indices, and perhaps a colour.
void read_faces(const OffHeader& header, WordReader& text, PointSink& sink) {
  std::vector<std::uint32_t> corners;
  for (std::uint64_t row = 0; row < header.faces; ++row) {
    if (!text.next()) text.truncated(after_only(row, header.faces, "faces"));
    corners.clear();
    for (std::uint64_t corner = 0, count = text.count(0); corner < count; ++corner) {
      // Anything but a whole number suggests a wrong count of vertices, so the points are in doubt too.
      const bool is_negative = corner + 1 < text.size() && text.words()[corner + 1] == "-1";
      const std::uint64_t vertex = is_negative ? header.vertices : text.count(corner + 1);
      if (vertex >= header.vertices) {
        const std::string problem = fmt::format("a face uses vertex {}, but there are {}, numbered from 0",
                                                text.words()[corner + 1], header.vertices);
        if (sink.request().needs_triangles) text.reject(problem);
        sink.drop_faces(fmt::format("line {}: {}", text.line().number, problem));
      }
      corners.push_back(static_cast<std::uint32_t>(vertex));
    }
    sink.add_polygon(corners);
  }
}

}  // namespace

void read_off(InputFile& file, PointSink& sink) {
  WordReader text(file);
  const OffHeader header = read_header(text);
  check_point_count(file, header.vertices);
  if (header.faces > 0) sink.expect_faces();
  read_vertices(file, header, text, sink);
  read_faces(header, text, sink);
  // The format stores no edges, but a few programs list them.
  for (std::uint64_t row = 0; text.next(); ++row) {
    if (header.faces == 0 || row >= header.edges) text.reject(kSurplus);
  }
}

}  // namespace drape::io
