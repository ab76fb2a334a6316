#include "config_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <string_view>
#include <system_error>

#include "drape/errors.h"
#include "names.h"

namespace drape::cli {
namespace {

constexpr std::size_t kMostBytes = 1 << 20;
constexpr std::string_view kBlanks = " \t";
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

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

std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

bool is_comment_or_empty(std::string_view text) { return text.empty() || text[0] == '#' || text[0] == ';'; }

// Removes a value from the front of `rest`. Without quotes it ends at a comment, which follows a blank, so that the #
// in a file's name stays, or at one of `stops`.
std::string take_value(std::string_view& rest, std::string_view stops) {
  const bool quoted = rest.starts_with('"') || rest.starts_with('\'');
  std::size_t end = quoted ? rest.find(rest[0], 1)
                           : std::min({rest.find_first_of(stops), rest.find(" #"), rest.find("\t#"), rest.find(" ;"),
                                       rest.find("\t;"), rest.size()});
  if (end == std::string_view::npos) throw OptionError("a quotation mark is not closed");
  const std::string_view value = quoted ? rest.substr(1, end++ - 1) : trim(rest.substr(0, end));
  if (value.empty() || (!quoted && value.starts_with("# "))) throw OptionError("a value is missing");
  rest = trim(rest.substr(end));
  return std::string(value);
}

// The lines of a file, without the blanks around them.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  bool ended() const { return rest_.empty(); }
  std::size_t number() const { return number_; }

  std::string_view next() {
    const std::string_view line = rest_.substr(0, rest_.find_first_of("\r\n"));
    rest_.remove_prefix(line.size());
    rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : std::min<std::size_t>(rest_.size(), 1));
    ++number_;
    return trim(line);
  }

 private:
  std::string_view rest_;
  std::size_t number_ = 0;
};

// A list may go on in the `lines` that follow.
std::vector<std::string> parse_values(std::string_view rest, Lines& lines) {
  std::vector<std::string> values;
  if (rest.starts_with('[')) {
    for (rest = trim(rest.substr(1)); !rest.starts_with(']');) {
      if (is_comment_or_empty(rest)) {
        if (lines.ended()) throw OptionError("the list does not end with ]");
        rest = lines.next();
        continue;
      }
      values.push_back(take_value(rest, ",]"));
      if (rest.starts_with(',')) rest = trim(rest.substr(1));
    }
    rest = trim(rest.substr(1));
  } else {
    values.push_back(take_value(rest, ""));
  }
  if (values.empty()) throw OptionError("the list is empty");
  if (!is_comment_or_empty(rest)) throw OptionError(fmt::format("\"{}\" follows the value", rest));
  return values;
}

Setting parse_line(std::string_view line, Lines& lines) {
  const std::size_t equals = line.find('=');
  if (line.starts_with('[')) throw OptionError("a file of options has no sections");
  if (equals == std::string_view::npos) throw OptionError("a line must be of the form key = value");
  Setting setting{.key = lowered(std::string(trim(line.substr(0, equals)))),
                  .values = parse_values(trim(line.substr(equals + 1)), lines)};
  std::ranges::replace(setting.key, '_', '-');
  return setting;
}

}  // namespace

std::vector<Setting> read_config(const std::filesystem::path& path) {
  const std::string text = read_text(path);
  std::vector<Setting> settings;
  for (Lines lines(text); !lines.ended();) {
    const std::string_view line = lines.next();
    if (is_comment_or_empty(line)) continue;
    const std::string place = fmt::format("{}: line {}", path.native(), lines.number());
    try {
      settings.emplace_back(parse_line(line, lines)).place = place;
    } catch (const OptionError& error) {
      throw OptionError(fmt::format("{}: {}", place, error.what()));
    }
  }
  return settings;
}

}  // namespace drape::cli
