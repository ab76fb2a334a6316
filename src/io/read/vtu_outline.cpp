#include "io/read/vtu_outline.h"

#include <fmt/core.h>

#include "io/read/binary_data.h"
#include "io/read/vtk_arrays.h"
#include "util/text.h"

namespace drape::io {
namespace {

constexpr std::string_view kLastTag = "</VTKFile>";

// How far from the end of the file its last tag is looked for.
constexpr std::uint64_t kTailBytes = 4096;

// Takes the place of each run of text.
constexpr char kText = 't';

// Moves the tag or comment ahead to the end of `markup`.
void take_tag(InputFile& input, std::string& markup) {
  const bool is_comment = input.peek(4).starts_with("<!--");
  char quote = 0;
  while (true) {
    if (markup.size() > kMaxHeaderBytes)
      fail_at_byte(input, input.position(), fmt::format("the markup is longer than {} MiB", kMaxHeaderBytes >> 20));
    const char c = take(input, 1, "a tag")[0];
    markup += c;
    if (is_comment ? markup.ends_with("-->") : c == '>' && quote == 0) return;
    if (c == quote) {
      quote = 0;
    } else if (quote == 0 && (c == '"' || c == '\'')) {
      quote = c;
    }
  }
}

void skip_text(InputFile& input) {
  for (std::string_view ahead = input.peek(1); !ahead.empty() && ahead[0] != '<'; ahead = input.peek(1))
    input.consume(std::min(ahead.find('<'), ahead.size()));
}

void check_start(const SeekableFile& file, InputFile& input) {
  if (input.peek(3).starts_with("\xEF\xBB\xBF")) input.consume(3);
  skip_white_space(input);
  const std::string_view start = input.peek(5);
  if (start.starts_with("# vtk")) file.reject(0, "this is VTK's legacy format, so its name must end in .vtk");
  if (!start.starts_with('<')) file.reject(0, "not a VTK XML file: it does not start with a tag");
}

void check_end(const SeekableFile& file) {
  InputFile tail = file.from(file.size() - std::min(file.size(), kTailBytes));
  if (tail.peek(kTailBytes).find(kLastTag) == std::string_view::npos)
    fail_truncated(tail, fmt::format("before the tag {}", kLastTag));
}

}  // namespace

VtuOutline::VtuOutline(const SeekableFile& file) {
  const std::string markup = gather_markup(file);
  const pugi::xml_parse_result parsed =
      document_.load_buffer(markup.data(), markup.size(), pugi::parse_escapes, pugi::encoding_utf8);
  if (!root().empty() && root().name() != std::string_view("VTKFile"))
    file.reject(position_of(root()), fmt::format("not a VTK XML file: its element is {}", excerpt(root().name())));
  check_end(file);
  if (!parsed)
    file.reject(in_file(parsed.offset), fmt::format("the XML is broken: {}", to_lower(parsed.description())));
}

std::string VtuOutline::gather_markup(const SeekableFile& file) {
  InputFile input = file.from(0);
  check_start(file, input);
  std::string markup;
  for (; !input.peek(1).empty(); skip_white_space(input)) {
    const std::size_t start = markup.size();
    places_.push_back({start, input.position()});
    if (input.peek(1)[0] != '<') {
      markup += kText;
      skip_text(input);
      continue;
    }
    take_tag(input, markup);
    if (!std::string_view(markup).substr(start).starts_with("<AppendedData") || markup.ends_with("/>")) continue;
    skip_white_space(input);
    if (input.peek(1).starts_with('_')) appended_start_ = input.position() + 1;
    return markup.append("</AppendedData>").append(kLastTag);
  }
  return markup;
}

std::uint64_t VtuOutline::in_file(std::size_t in_markup) const {
  const Place& place = *std::prev(std::ranges::upper_bound(places_, in_markup, {}, &Place::in_markup));
  return place.in_file + (in_markup - place.in_markup);
}

}  // namespace drape::io
