// STL, in text or binary. Each triangle repeats its corners, so the points are the distinct ones, in order of first
// use.
#include "io/read/binary_data.h"
#include "io/read/readers.h"
#include "io/read/welder.h"
#include "io/read/word_reader.h"
#include "util/text.h"

namespace drape::io {
namespace {

constexpr std::size_t kTitleBytes = 80;
constexpr std::size_t kHeaderBytes = kTitleBytes + 4;  // The title, then the count of triangles.
constexpr std::size_t kTriangleBytes = 50;             // A normal and three corners in floats, and two spare bytes.

// Many binary files start with "solid" too. Their length gives them away or, if they are cut short, a zero byte does.
bool is_text(InputFile& file) {
  const std::string_view start = file.peek(512).substr(0, 512);
  if (start.size() >= kHeaderBytes &&
      file.size() == kHeaderBytes + std::uint64_t{load_as<std::uint32_t>(&start[kTitleBytes])} * kTriangleBytes) {
    return false;
  }
  return start.starts_with("\xFF\xFE") || start.starts_with("\xFE\xFF") || start.find('\0') == std::string_view::npos;
}

void read_binary(InputFile& file, PointSink& sink) {
  const auto count = load_as<std::uint32_t>(&take(file, kHeaderBytes, "the header")[kTitleBytes]);
  if (const std::optional<std::uint64_t> room = file.remaining(); room && *room / kTriangleBytes < count) {
    fail_truncated(file, after_only(*room / kTriangleBytes, count, "triangles"));
  }
  Welder welder(sink);
  for (std::uint32_t index = 0; index < count; ++index) {
    const char* const data = take(file, kTriangleBytes, "a triangle").data();
    Triangle triangle{};
    for (std::size_t corner = 0; corner < 3; ++corner) {
      const char* const at = data + 12 * (corner + 1);
      triangle[corner] = welder.vertex_at({load_as<float>(at), load_as<float>(at + 4), load_as<float>(at + 8)});
    }
    sink.add_polygon(triangle);
  }
  expect_end(file);
}

// Reads up to and including "endsolid".
void read_solid(WordReader& text, Welder& welder, PointSink& sink) {
  std::vector<std::uint32_t> corners;
  while (text.next()) {
    const std::string lowered = to_lower(text.words()[0]);
    const std::string_view keyword = lowered;
    if (keyword == "vertex") {
      if (text.size() != 4) text.expected("\"vertex X Y Z\"");
      corners.push_back(welder.vertex_at(text.point(1)));
    } else if (keyword == "endloop") {
      if (corners.size() < 3) text.reject("the facet has fewer than three vertices");
      sink.add_polygon(corners);
      corners.clear();
    } else if (!corners.empty()) {
      text.expected("vertex or endloop");
    } else if (keyword.starts_with("endsolid") ||
               (keyword == "end" && text.size() > 1 && to_lower(text.words()[1]) == "solid")) {
      return;
    } else if (keyword != "facet" && keyword != "outer" && keyword != "endfacet" && keyword != "color") {
      text.expected("facet, outer loop, vertex, endloop, endfacet or endsolid");
    }
  }
  text.truncated("before endsolid");
}

void read_text(InputFile& file, PointSink& sink) {
  WordReader text(file);
  Welder welder(sink);
  if (!text.next()) text.truncated("before \"solid\"");
  do {
    if (!to_lower(text.words()[0]).starts_with("solid")) text.expected("\"solid\"");
    read_solid(text, welder, sink);
  } while (text.next());
}

}  // namespace

void read_stl(InputFile& file, PointSink& sink) {
  sink.expect_faces();
  if (is_text(file)) {
    read_text(file, sink);
  } else {
    read_binary(file, sink);
  }
}

}  // namespace drape::io
