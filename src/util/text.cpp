#include "util/text.h"

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <system_error>

#include "drape/io.h"

namespace drape {
namespace {

// The length of the character that `text` starts with, or 0 for a control character or anything that is not UTF-8.
std::size_t printable_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return lead >= 0x20 && lead != 0x7F ? 1 : 0;
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  char32_t code = lead & (0x7FU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xC0) != 0x80) return 0;
    code = code << 6 | (next & 0x3F);
  }
  const char32_t least = length == 2 ? 0xA0 : length == 3 ? 0x800 : 0x10000;  // U+80 to U+9F are controls too.
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code >= least && code <= 0x10FFFF && !surrogate ? length : 0;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = printable_length(text);
    if (length == 0) {
      result += fmt::format("\\x{:02x}", static_cast<unsigned char>(text.front()));
      text.remove_prefix(1);
    } else {
      result += text.substr(0, length);
      text.remove_prefix(length);
    }
  }
  return result;
}

namespace {

// Visual C++ long printed "1.#INF" and "-1.#IND", and Fortran prints "1.5D+00".
std::optional<double> parse_old_style(std::string_view text, char decimal_mark) {
  const bool negative = text.starts_with('-');
  const std::string_view size = text.substr(negative ? 1 : 0);
  if (size.starts_with("1.#INF")) return negative ? -HUGE_VAL : HUGE_VAL;
  if (size.starts_with("1.#IND") || size.starts_with("1.#QNAN") || size.starts_with("1.#SNAN")) return std::nan("");
  const std::size_t at = text.find_first_of("Dd");
  if (at == std::string_view::npos || text.find_first_of("+-", at) != at + 1) return std::nullopt;
  if (text.find_first_of("Dd", at + 1) != std::string_view::npos) return std::nullopt;
  std::string respelt(text);
  respelt[at] = 'e';
  return parse_number(respelt, decimal_mark);
}

}  // namespace

std::string to_lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::optional<double> parse_number(std::string_view text, char decimal_mark) {
  constexpr std::string_view kTypesetMinus = "\xE2\x88\x92";
  const bool negate = text.starts_with(kTypesetMinus);
  if (negate || text.starts_with('+')) {
    text.remove_prefix(negate ? kTypesetMinus.size() : 1);
    if (text.starts_with('-')) return std::nullopt;
  }
  // "1." is a number, but the comma of "1," is a separator.
  if (text.empty() || text.back() == ',') return std::nullopt;
  double value = 0;
  const char* const end = text.data() + text.size();
  const fast_float::parse_options options(fast_float::chars_format::general, decimal_mark);
  const auto parsed = fast_float::from_chars_advanced(text.data(), end, value, options);
  if (parsed.ptr != end || parsed.ec == std::errc::invalid_argument) {
    const std::optional<double> old_style = parse_old_style(text, decimal_mark);
    if (!old_style) return std::nullopt;
    value = *old_style;
  }
  return negate ? -value : value;
}

std::optional<std::uint64_t> parse_count(std::string_view text) {
  std::uint64_t value = 0;
  const char* const end = text.data() + text.size();
  const auto parsed = std::from_chars(text.data(), end, value);
  if (parsed.ec != std::errc() || parsed.ptr != end) return std::nullopt;
  return value;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t kLongest = 40;
  return fmt::format("\"{}{}\"", printable(text.substr(0, kLongest)), text.size() > kLongest ? "..." : "");
}

void fail(const std::filesystem::path& path, std::string_view problem) {
  throw FileError(fmt::format("{}: {}", printable(path.native()), problem));
}

void fail_to(std::string_view action, const std::filesystem::path& path, int error_number) {
  fail(path, fmt::format("cannot {}: {}", action, std::generic_category().message(error_number)));
}

}  // namespace drape
