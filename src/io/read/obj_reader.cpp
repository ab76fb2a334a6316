// Wavefront OBJ. The points are the "v" statements, "f" statements are the faces, and "vn" statements are the
// normals if each vertex has its own. The others are passed over.
#include <fmt/core.h>

#include "io/read/readers.h"
#include "io/read/seekable_file.h"
#include "io/read/word_reader.h"
#include "util/text.h"

namespace drape::io {
namespace {

// A pass that delivers no points polls for cancellation after this many lines: a few milliseconds.
constexpr std::uint64_t kLinesEachPoll = 1 << 16;

// Whether the corners of a face name no normal but the one with their vertex's number.
bool corners_use_own_normals(std::string_view face) {
  for (std::size_t slash = face.find('/'); slash != std::string_view::npos; slash = face.find('/', slash)) {
    const std::size_t start = face.find_last_of(" \t", slash) + 1;
    const std::string_view corner = face.substr(start, face.find_first_of(" \t", slash) - start);
    const std::size_t last = corner.rfind('/');
    const std::string_view normal = corner.substr(last + 1);
    if (start + last > slash && !normal.empty() && normal != corner.substr(0, slash - start)) return false;
    slash = start + corner.size();
  }
  return true;
}

// What must be known before the first vertex, and comes after the last.
struct ObjOutline {
  bool has_faces = false;
  bool has_vertex_normals = false;
};

ObjOutline outline_of(InputFile file, PointSink& sink) {
  LineReader lines(file);
  ObjOutline outline;
  std::uint64_t vertices = 0;
  std::uint64_t normals = 0;
  while (const std::optional<Line> line = lines.next()) {
    const std::string_view text = trim(line->text);
    const std::string_view keyword = text.substr(0, text.find_first_of(" \t"));
    if (keyword == "v" || keyword == "V") ++vertices;
    if (keyword == "vn") ++normals;
    if (keyword == "f" || keyword == "F") {
      outline.has_faces = true;
      if (!sink.request().wants_normals() || !corners_use_own_normals(text.substr(0, text.find('#')))) return outline;
    }
    if (line->number % kLinesEachPoll == 0) sink.report(0);
  }
  outline.has_vertex_normals = sink.request().wants_normals() && normals > 0 && normals == vertices;
  return outline;
}

// Normals may follow all of the vertices. They are read from a second place in the file, so that neither is held.
class VertexNormals {
 public:
  explicit VertexNormals(InputFile file) : file_(std::move(file)), text_(file_) {}

  Point next() {
    Point normal{NAN, NAN, NAN};
    while (text_.next()) {
      text_.join_continued_lines();
      if (text_.size() == 0 || text_.words()[0] != "vn") continue;
      for (std::size_t axis = 0; axis < 3 && text_.size() > 3; ++axis)
        normal[axis] = parse_number(text_.words()[axis + 1]).value_or(std::nan(""));
      break;
    }
    return normal;
  }

 private:
  InputFile file_;
  WordReader text_;
};

class ObjReader {
 public:
  ObjReader(InputFile& file, PointSink& sink) : file_(file), whole_(file, [] {}), text_(file), sink_(sink) {}

  void read() {
    const bool looks_ahead = sink_.request().wants_normals() || sink_.request().triangles;
    const ObjOutline outline = looks_ahead ? outline_of(whole_.from(0), sink_) : ObjOutline();
    if (outline.has_faces) sink_.expect_faces();
    if (outline.has_vertex_normals) normals_.emplace(whole_.from(0));
    begin(/*coloured=*/false);
    while (text_.next()) {
      text_.join_continued_lines();
      if (text_.size() == 0) continue;
      const std::string_view keyword = text_.words()[0];
      if (keyword == "v" || keyword == "V") {
        read_vertex();
      } else if (keyword == "f" || keyword == "F") {
        read_face();
      } else if (!is_keyword(keyword)) {
        text_.expected("an OBJ statement such as \"v X Y Z\"");
      }
    }
    if (vertices_ == 0) fail(file_.path(), "the file holds no points: no line starts with \"v\"");
    if (highest_ > vertices_)
      reject_faces(highest_line_,
                   fmt::format("a face uses vertex {}, but the file ends after {}", highest_, vertices_));
  }

 private:
  // "v1.5" or "v,1" is a damaged vertex, and must not pass for an unknown statement.
  static bool is_keyword(std::string_view word) {
    const auto fits = [](char c) { return is_letter(c) || is_digit(c) || c == '_'; };
    return is_letter(word[0]) && std::ranges::all_of(word, fits) && !(word.size() > 1 && is_digit(word[1]));
  }

  void reject_faces(std::uint64_t line, std::string_view problem) {
    if (sink_.request().needs_triangles) fail_at(file_.path(), {.number = line}, problem);
    sink_.drop_faces(fmt::format("line {}: {}", line, problem));
  }

  // Fields 3 to 5 are the normal, and 6 to 8 the colour.
  void begin(bool coloured) {
    const std::string_view normal = normals_ ? kNormal : "";
    Fields fields = named_fields({"x", "y", "z", normal, normal, normal, "red", "green", "blue"});
    if (!coloured) fields.resize(6);
    sink_.begin(std::move(fields));
  }

  // A fourth number is a weight for curves. Six are a common extension: a position and a colour.
  void read_vertex() {
    const Point point = text_.point(1);
    const bool has_colour = text_.size() >= 7;
    if (has_colour && !any_colour_) begin(/*coloured=*/true);
    any_colour_ |= has_colour;
    const Point normal = normals_ ? normals_->next() : Point{};
    sink_.add(point, [&](std::size_t field) {
      return field < 6 ? normal[field - 3] : has_colour ? text_.number(field - 2) : std::nan("");
    });
    ++vertices_;
  }

  // A corner is "v", "v/vt", "v//vn" or "v/vt/vn". Vertices count from 1, or back from the latest if negative.
  void read_face() {
    if (text_.size() < 4 && !text_.lines().line_was_ended()) text_.truncated("inside a face");
    corners_.clear();
    for (const std::string_view word : std::span(text_.words()).subspan(1)) {
      const bool backwards = word.starts_with('-');
      const std::uint64_t number = parse_count(word.substr(0, word.find('/')).substr(backwards ? 1 : 0)).value_or(0);
      if (number == 0 || (backwards && number > vertices_)) {
        reject_faces(text_.line().number, fmt::format("{} is not the number of a vertex", excerpt(word)));
        return;
      }
      const std::uint64_t vertex = backwards ? vertices_ + 1 - number : number;
      if (vertex > highest_) {
        highest_ = vertex;
        highest_line_ = text_.line().number;
      }
      corners_.push_back(static_cast<std::uint32_t>(vertex - 1));
    }
    sink_.add_polygon(corners_);
  }

  InputFile& file_;
  SeekableFile whole_;
  WordReader text_;
  PointSink& sink_;
  std::optional<VertexNormals> normals_;
  bool any_colour_ = false;
  std::uint64_t vertices_ = 0;
  std::uint64_t highest_ = 0;  // A face may come before its vertices, so this is checked at the end.
  std::uint64_t highest_line_ = 0;
  std::vector<std::uint32_t> corners_;
};

}  // namespace

void read_obj(InputFile& file, PointSink& sink) { ObjReader(file, sink).read(); }

}  // namespace drape::io
