// Boost.Spirit reads the file by the grammar below. The form is one that no reader of TOML or INI takes in full: TOML
// needs quotes and treats a backslash as an escape, and INI has no lists that span lines.
#include "config_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <boost/spirit/home/x3.hpp>
#include <cerrno>
#include <fstream>
#include <system_error>

#include "console.h"

namespace drape::cli {
namespace {

namespace x3 = boost::spirit::x3;

constexpr std::size_t kMostBytes = 1 << 20;                  // A larger file is surely something else, such as a cloud.
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";  // Editors on Windows start UTF-8 with it.

std::string read_text(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string text(kMostBytes, '\0');
  text.resize(file.read(text.data(), kMostBytes).gcount());
  if (text.size() < kMostBytes && !file.eof())
    throw FileError(fmt::format("{}: cannot read: {}", path.native(), std::generic_category().message(errno)));
  if (text.size() == kMostBytes) throw OptionError(path.native() + ": it is too long for a file of options");
  if (text.find('\0') != std::string::npos)
    throw OptionError(path.native() + ": it is not UTF-8 text; save it as that");
  return text.starts_with(kByteOrderMark) ? text.substr(kByteOrderMark.size()) : text;
}

// Matches nothing, and throws.
auto refuse(const char* problem) {
  return x3::eps[([problem](auto& /*context*/) { throw OptionError(problem); })];
}

// Gives `take` the text that `parser` matches.
template <class Parser, class Take>
auto matched(const Parser& parser, const Take& take) {
  return x3::raw[parser][([take](auto& context) { take(std::string(_attr(context).begin(), _attr(context).end())); })];
}

std::string trimmed(const std::string& text) { return text.substr(0, text.find_last_not_of(" \t") + 1); }

}  // namespace

std::vector<Setting> read_config(const std::filesystem::path& path) {
  std::vector<Setting> settings;
  std::size_t line = 1;
  const auto start_setting = [&](const std::string& /*nothing*/) {
    settings.push_back({.place = fmt::format("{}: line {}", path.native(), line)});
  };
  const auto take_key = [&](const std::string& key) {
    std::ranges::replace_copy(lowered(trimmed(key)), std::back_inserter(settings.back().key), '_', '-');
  };
  const auto take_quoted = [&](const std::string& value) {
    if (value.empty()) throw OptionError("a value is missing");
    settings.back().values.push_back(value);
  };
  const auto take_bare = [&](const std::string& value) {
    take_quoted(trimmed(value).starts_with("# ") ? "" : trimmed(value));
  };
  const auto reject_rest = [](const std::string& rest) {
    throw OptionError(fmt::format("\"{}\" follows the value", trimmed(rest)));
  };

  const auto text = ~x3::char_("\r\n");
  const auto blank = x3::char_(" \t");
  const auto comment = x3::char_("#;") >> *text;
  const auto newline = matched(x3::eol, [&](const std::string& /*end*/) { ++line; });
  const auto gap = *(blank | comment | newline);
  const auto quoted = [&](char mark) {
    return mark >> (&(*(text - mark) >> mark) | refuse("a quotation mark is not closed")) >>
           matched(*(text - mark), take_quoted) >> mark;
  };
  // Without quotes, a value ends at a comment only after a blank, so that the # in a file's name stays.
  const auto value = [&](const auto& letter) {
    return quoted('"') | quoted('\'') | matched(*(letter - (blank >> comment)), take_bare);
  };
  const auto item = !(']' | x3::eoi) >> value(text - x3::char_(",]")) >> *blank >> -x3::lit(',') >> gap;
  const auto list =
      '[' >> gap >> -(']' >> refuse("the list is empty")) >> *item >> (']' | refuse("the list does not end with ]"));
  const auto key = ('[' >> refuse("a file of options has no sections")) |
                   (matched(*(text - '='), take_key) >> ('=' | refuse("a line must be of the form key = value")));
  const auto setting = !x3::eoi >> matched(x3::eps, start_setting) >> key >> *blank >> (list | value(text)) >> *blank >>
                       -(comment | matched(+text, reject_rest));

  const std::string content = read_text(path);
  try {
    x3::parse(content.begin(), content.end(), gap >> *(setting >> gap));
  } catch (const OptionError& error) {
    throw OptionError(fmt::format("{}: {}", settings.back().place, error.what()));
  }
  return settings;
}

}  // namespace drape::cli
