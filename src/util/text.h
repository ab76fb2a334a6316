// Words, numbers and error messages. Nothing here depends on the locale.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace drape {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }

constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// Lowers ASCII letters only.
std::string to_lower(std::string_view text);

/// The number that the whole of `text` spells, such as "+1.5E+00" or "nan", with `decimal_mark` as its point.
std::optional<double> parse_number(std::string_view text, char decimal_mark = '.');

/// The value of `text` if it is all digits and fits.
std::optional<std::uint64_t> parse_count(std::string_view text);

/// A piece of a file for a message: in quotes, printable, and cut if it is long.
std::string excerpt(std::string_view text);

/// Throws `FileError` with the message "path: problem".
[[noreturn]] void fail(const std::filesystem::path& path, std::string_view problem);

/// Throws `FileError` with the message "path: cannot action: what the system says of error_number".
[[noreturn]] void fail_to(std::string_view action, const std::filesystem::path& path, int error_number);

}  // namespace drape
