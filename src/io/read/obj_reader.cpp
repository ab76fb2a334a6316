// Wavefront OBJ. The points are the "v" statements, and "f" statements are the faces. The others are passed over.
#include <fmt/core.h>

#include "io/read/readers.h"
#include "io/read/word_reader.h"
#include "util/text.h"

namespace drape::io {
namespace {

class ObjReader {
 public:
  ObjReader(InputFile& file, PointSink& sink) : file_(file), text_(file), sink_(sink) {}

  void read() {
    sink_.begin(named_fields({"x", "y", "z"}));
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
    if (highest_ > vertices_) {
      fail_at(file_.path(), {.number = highest_line_},
              fmt::format("a face uses vertex {}, but the file ends after {}", highest_, vertices_));
    }
  }

 private:
  // "v1.5" or "v,1" is a damaged vertex, and must not pass for an unknown statement.
  static bool is_keyword(std::string_view word) {
    const auto fits = [](char c) { return is_letter(c) || is_digit(c) || c == '_'; };
    return is_letter(word[0]) && std::ranges::all_of(word, fits) && !(word.size() > 1 && is_digit(word[1]));
  }

  // A fourth number is a weight for curves. Six are a common extension: a position and a colour.
  void read_vertex() {
    const Point point = text_.point(1);
    const bool has_colour = text_.size() >= 7;
    if (has_colour && !any_colour_) sink_.begin(named_fields({"x", "y", "z", "red", "green", "blue"}));
    any_colour_ |= has_colour;
    sink_.add(point, [&](std::size_t field) { return has_colour ? text_.number(field + 1) : std::nan(""); });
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
        text_.reject(fmt::format("{} is not the number of a vertex", excerpt(word)));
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
  WordReader text_;
  PointSink& sink_;
  bool any_colour_ = false;
  std::uint64_t vertices_ = 0;
  std::uint64_t highest_ = 0;  // A face may come before its vertices, so this is checked at the end.
  std::uint64_t highest_line_ = 0;
  std::vector<std::uint32_t> corners_;
};

}  // namespace

void read_obj(InputFile& file, PointSink& sink) { ObjReader(file, sink).read(); }

}  // namespace drape::io
