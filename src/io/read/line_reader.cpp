#include "io/read/line_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <boost/locale/encoding_utf.hpp>

#include "io/read/scalar.h"
#include "util/text.h"

namespace drape::io {

void fail_at(const std::filesystem::path& path, const Line& line, std::string_view problem) {
  fail(path, fmt::format("line {}: {}", line.number, problem));
}

LineReader::LineReader(InputFile& file) : file_(file) {
  const std::string_view start = file_.peek(4);
  if (start.starts_with("\xEF\xBB\xBF")) {
    file_.consume(3);
  } else if (start.starts_with("\xFF\xFE") || start.starts_with("\xFE\xFF")) {
    utf16_ = start[0] == '\xFF' ? std::endian::little : std::endian::big;
    file_.consume(2);
  } else if (start.size() >= 4) {
    // Without a mark, UTF-16 shows in the zero half of each ASCII character.
    if (start[0] != 0 && start[1] == 0 && start[3] == 0) utf16_ = std::endian::little;
    if (start[0] == 0 && start[1] != 0 && start[2] == 0) utf16_ = std::endian::big;
  }
}

std::optional<Line> LineReader::next() {
  if (file_.peek(1).empty()) return std::nullopt;
  ++number_;
  return Line{utf16_ ? next_in_utf16() : next_in_bytes(), number_};
}

std::string_view LineReader::next_in_bytes() {
  // Searching a short stretch at a time keeps the search for LF from running through a file that has none.
  constexpr std::size_t kStretch = 256;
  for (std::size_t searched = 0;; searched += kStretch) {
    check_length(searched);
    const std::string_view ahead = file_.peek(searched + kStretch + 1);
    const std::string_view stretch = ahead.substr(searched, kStretch);
    const std::size_t line_feed = stretch.find('\n');
    const std::size_t ending = std::min(line_feed, stretch.substr(0, line_feed).find('\r'));
    if (ending != std::string_view::npos) {
      const std::size_t length = searched + ending;
      file_.consume(length + (pair_cr_lf_ && ahead.substr(length).starts_with("\r\n") ? 2 : 1));
      return ahead.substr(0, length);
    }
    if (ahead.size() <= searched + kStretch) {
      line_was_ended_ = false;
      file_.consume(ahead.size());
      return ahead;
    }
  }
}

std::string_view LineReader::next_in_utf16() {
  std::u16string units;
  std::optional<char16_t> unit = peek_utf16();
  for (; unit && unit != u'\r' && unit != u'\n'; unit = peek_utf16()) {
    file_.consume(2);
    // A surrogate is never part of a number. The conversion would drop a lone one, and join the digits around it.
    units += boost::locale::utf::is_valid_codepoint(*unit) ? *unit : u'?';
    check_length(units.size());
  }
  line_was_ended_ = unit.has_value();
  if (unit) file_.consume(2);
  if (unit == u'\r' && peek_utf16() == u'\n') file_.consume(2);
  decoded_ = boost::locale::conv::utf_to_utf<char>(units);
  return decoded_;
}

std::optional<char16_t> LineReader::peek_utf16() {
  const std::string_view ahead = file_.peek(2);
  if (ahead.empty()) return std::nullopt;
  if (ahead.size() == 1) fail_at(file_.path(), {.number = number_}, "the file ends inside a UTF-16 character");
  return load_as<char16_t>(ahead.data(), *utf16_);
}

void LineReader::check_length(std::size_t length) const {
  if (length <= kMaxLineBytes) return;
  fail_at(file_.path(), {.number = number_},
          fmt::format("the line is longer than {} MiB; this is not a text file of points", kMaxLineBytes >> 20));
}

}  // namespace drape::io
