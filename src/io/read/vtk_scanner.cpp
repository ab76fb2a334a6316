#include "io/read/vtk_scanner.h"

#include <fmt/core.h>

#include <charconv>

#include "io/read/binary_data.h"
#include "io/read/vtk_arrays.h"
#include "util/text.h"

namespace drape::io {
namespace {

using Kind = Scalar::Kind;

struct NamedType {
  std::string_view name;
  Kind kind;
  std::size_t bytes;
};

// A long has the size that it has on Linux and macOS. VTK narrows its own type of index when it writes one.
constexpr auto kTypes = std::to_array<NamedType>({
    {"float", Kind::kFloat, 4},
    {"double", Kind::kFloat, 8},
    {"char", Kind::kSigned, 1},
    {"signed_char", Kind::kSigned, 1},
    {"short", Kind::kSigned, 2},
    {"int", Kind::kSigned, 4},
    {"long", Kind::kSigned, 8},
    {"unsigned_char", Kind::kUnsigned, 1},
    {"unsigned_short", Kind::kUnsigned, 2},
    {"unsigned_int", Kind::kUnsigned, 4},
    {"unsigned_long", Kind::kUnsigned, 8},
    {"vtkidtype", Kind::kSigned, 4},
    {"vtktypeint8", Kind::kSigned, 1},
    {"vtktypeint16", Kind::kSigned, 2},
    {"vtktypeint32", Kind::kSigned, 4},
    {"vtktypeint64", Kind::kSigned, 8},
    {"vtktypeuint8", Kind::kUnsigned, 1},
    {"vtktypeuint16", Kind::kUnsigned, 2},
    {"vtktypeuint32", Kind::kUnsigned, 4},
    {"vtktypeuint64", Kind::kUnsigned, 8},
    {"vtktypefloat32", Kind::kFloat, 4},
    {"vtktypefloat64", Kind::kFloat, 8},
});

// How much of a line is looked at. A title, the longest that matters, has up to 256 characters.
constexpr std::size_t kLineBytes = 1024;

std::string unescaped(std::string_view word) {
  std::string text;
  for (std::size_t at = 0; at < word.size(); ++at) {
    std::uint8_t code = 0;
    const char* const digits = word.data() + at + 1;
    const bool is_escape =
        word[at] == '%' && at + 2 < word.size() && std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2;
    text += is_escape ? static_cast<char>(code) : word[at];
    if (is_escape) at += 2;
  }
  return text;
}

}  // namespace

std::optional<Scalar> legacy_vtk_type(std::string_view name) {
  const auto found = std::ranges::find(kTypes, name, &NamedType::name);
  if (found == kTypes.end()) return std::nullopt;
  return Scalar{found->kind, found->bytes, std::endian::big};
}

VtkScanner::VtkScanner(const SeekableFile& file) : file_(file), input_(file.from(0)) {
  if (input_.peek(3).starts_with("\xEF\xBB\xBF")) input_.consume(3);
  skip_white_space(input_);
  const std::string first = to_lower(rest_of_line());
  if (first.starts_with('<')) reject("this is XML; if it holds VTK's points, its name must end in .vtu or .vtp");
  if (!first.starts_with("# vtk datafile")) {
    reject(fmt::format("not a VTK file: expected \"# vtk DataFile Version\", but found {}", excerpt(rest_of_line())));
  }
  end_line();
  end_line();
  const std::string encoding = word("ASCII or BINARY");
  is_text_ = to_lower(encoding) == "ascii";
  if (!is_text_ && to_lower(encoding) != "binary")
    reject(fmt::format("expected ASCII or BINARY, but found {}", excerpt(encoding)));
}

std::string VtkScanner::keyword() {
  skip_metadata();
  return to_lower(take_word(input_));
}

bool VtkScanner::accept(std::string_view keyword) {
  // Binary values may look like white space, so nothing is consumed until the keyword is seen.
  if (is_text_) skip_white_space(input_);
  const std::string_view ahead = input_.peek(kLineBytes).substr(0, kLineBytes);
  const std::size_t start = std::ranges::find_if_not(ahead, is_white_space) - ahead.begin();
  if (to_lower(ahead.substr(start, keyword.size())) != keyword) return false;
  input_.consume(start + keyword.size());
  return true;
}

std::string VtkScanner::word(std::string_view what) {
  const std::string_view found = take_word(input_);
  if (found.empty()) fail_truncated(input_, fmt::format("before {}", what));
  return unescaped(found);
}

std::uint64_t VtkScanner::count(std::string_view what) {
  const std::string found = word(what);
  const std::optional<std::uint64_t> value = parse_count(found);
  if (!value) reject(fmt::format("expected {}, but found {}", what, excerpt(found)));
  return *value;
}

bool VtkScanner::line_ends_with_count() {
  const std::string line = to_lower(rest_of_line());
  return parse_count(trim(std::string_view(line).substr(0, line.find("lookup_table")))).has_value();
}

std::uint64_t VtkScanner::skip_values(std::string_view type_name, std::uint64_t tuples, std::uint64_t width) {
  const std::optional<Scalar> number = legacy_vtk_type(type_name);
  const bool is_string = type_name == "string" || type_name == "utf8_string";
  const bool by_line = type_name == "variant" || (is_string && is_text_);
  if (!number && !is_string && !by_line && type_name != "bit")
    reject(fmt::format("{} is not a type of value", excerpt(type_name)));
  // No value takes less than a bit.
  if (width > 0 && tuples > 8 * *input_.remaining() / width)
    fail_truncated(input_, fmt::format("too soon for {} times {} values", tuples, width));
  const std::uint64_t values = tuples * width;
  last_width_ = width;
  if (values > 0 && (by_line || !is_text_)) end_line();
  const std::uint64_t start = position();
  if (by_line) {
    for (std::uint64_t done = 0; done < values; ++done) end_line();
  } else if (is_string) {
    for (std::uint64_t done = 0; done < values; ++done) skip_binary_string();
  } else if (is_text_) {
    skip_numbers(values);
  } else {
    skip_bytes(number ? values * number->bytes : (values + 7) / 8);
  }
  return start;
}

void VtkScanner::reject(std::string_view problem) const { file_.reject(position(), problem); }

std::string_view VtkScanner::rest_of_line() {
  const std::string_view ahead = input_.peek(kLineBytes).substr(0, kLineBytes);
  return ahead.substr(0, ahead.find_first_of("\r\n"));
}

void VtkScanner::end_line() {
  for (std::size_t length = rest_of_line().size(); length > 0; length = rest_of_line().size()) input_.consume(length);
  const std::string_view ending = input_.peek(2);
  if (ending.empty()) fail_truncated(input_, "inside a line");
  input_.consume(ending.starts_with("\r\n") ? 2 : 1);
}

// The block ends at an empty line, other than that of a component without a name.
void VtkScanner::skip_metadata() {
  skip_white_space(input_);
  if (to_lower(trim(rest_of_line())) != "metadata") return;
  end_line();
  while (!trim(rest_of_line()).empty()) {
    const bool names_follow = to_lower(trim(rest_of_line())) == "component_names";
    end_line();
    for (std::uint64_t name = 0; names_follow && name < last_width_; ++name) end_line();
  }
}

void VtkScanner::skip_numbers(std::uint64_t count) {
  for (std::uint64_t done = 0; done < count; ++done) {
    const std::string_view found = take_word(input_);
    if (found.empty()) fail_truncated(input_, after_only(done, count, "values"));
    // A count that is too large runs into the next keyword.
    if (is_letter(found[0]) && !number_in(found))
      reject(fmt::format("{} is not a number; it comes {}", excerpt(found), after_only(done, count, "values")));
  }
}

// The first two bits say whether the length takes 8, 4, 2 or 1 bytes, themselves included.
void VtkScanner::skip_binary_string() {
  const auto take_byte = [&] { return static_cast<std::uint8_t>(take(input_, 1, "a string")[0]); };
  const std::uint8_t first = take_byte();
  std::uint64_t length = first & 0x3F;
  for (int bytes = 8 >> (first >> 6); bytes > 1; --bytes) length = length << 8 | take_byte();
  skip_bytes(length);
}

void VtkScanner::skip_bytes(std::uint64_t count) {
  const std::uint64_t start = position();
  if (!input_.skip(count)) fail_truncated(input_, fmt::format("inside the {} bytes from byte {} on", count, start));
}

}  // namespace drape::io
