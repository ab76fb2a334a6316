// From what a caller gives, typed or as text, to the value of an option's kind.
#include <fmt/format.h>

#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <set>

#include "options/table.h"
#include "util/text.h"

namespace drape {
namespace {

using Numbers = std::vector<double>;
using Texts = std::vector<std::string>;

constexpr std::size_t kMostFrames = 1'000'000;  // Over eleven hours of film, so a longer range is a mistake.
constexpr double kMostBytes = 1e18;             // A size below this fits a signed 64-bit integer.

// Numbers are spelled as in C, whatever the host's locale.
std::optional<double> read_number(const std::string& text, bool whole = false) {
  static const locale_t kPlain = ::newlocale(LC_ALL_MASK, "C", nullptr);
  char* end = nullptr;
  const long double number = whole ? std::strtoll(text.c_str(), &end, 0) : ::strtold_l(text.c_str(), &end, kPlain);
  return !text.empty() && end == text.c_str() + text.size() ? std::optional<double>(number) : std::nullopt;
}

// "600M", "1.5G" or "2GiB".
std::optional<double> read_size(const std::string& text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  std::string unit = to_lower(end);
  std::erase(unit, ' ');
  if (unit.ends_with('b')) unit.pop_back();
  const bool binary = unit.size() == 2 && unit[1] == 'i';
  const std::size_t power = unit.empty() ? 0 : std::string_view("kmgt").find(unit[0]) + 1;
  if (error != std::errc() || unit.size() > (binary ? 2 : 1) || (power == 0 && !unit.empty())) return std::nullopt;
  return number * std::pow(binary ? 1024 : 1000, power);
}

// Empty unless all between the commas are numbers.
Numbers read_numbers(std::string_view text) {
  Numbers numbers;
  for (std::size_t begin = 0, end = 0; end != std::string_view::npos; begin = end + 1) {
    end = text.find(',', begin);
    const std::optional<double> number = parse_number(trim(text.substr(begin, end - begin)));
    if (!number) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

bool is_int(double number) {
  return number == std::floor(number) && number >= std::numeric_limits<int>::min() &&
         number <= std::numeric_limits<int>::max();
}

// Each of these three gives nothing for a value that is not of the row's kind.

OptionValue from_numbers(const option::Row& row, const Numbers& numbers) {
  using enum OptionKind;
  const OptionKind kind = row.member.kind;
  const std::size_t count = numbers.size();
  const bool whole = std::ranges::all_of(numbers, is_int);
  if (count == 0) return {};
  if (kind == kNumber && count == 1) return numbers[0];
  if ((kind == kInteger && whole) || (kind == kSize && numbers[0] > 0 && numbers[0] < kMostBytes))
    return count == 1 ? static_cast<std::int64_t>(numbers[0]) : OptionValue();
  if (kind == kText && row.has_commas) return fmt::format("{}", fmt::join(numbers, ","));
  const bool fits = (kind == kPoint && count == 3) || (kind == kPoints && count % 3 == 0) ||
                    (kind == kBox && count == 6) || ((kind == kIntegers || kind == kFrames) && whole);
  return fits ? numbers : OptionValue();
}

OptionValue from_text(const option::Row& row, const std::string& text) {
  using enum OptionKind;
  const OptionKind kind = row.member.kind;
  if (kind == kText) return text;
  if (kind == kTexts) return Texts{text};
  if (kind == kSwitch) return text == "true" || text == "false" ? OptionValue(text == "true") : OptionValue();
  if (kind == kChoice)
    return std::ranges::count(row.member.choices, to_lower(text)) > 0 ? to_lower(text) : OptionValue();
  if (kind == kFrames) return option::to_value(parse_frames(text));
  if (kind != kInteger && kind != kNumber && kind != kSize) return from_numbers(row, read_numbers(text));
  const std::optional<double> number = kind == kSize ? read_size(text) : read_number(text, kind == kInteger);
  return number ? from_numbers(row, {*number}) : OptionValue();
}

OptionValue from_texts(const option::Row& row, const Texts& texts) {
  using enum OptionKind;
  const OptionKind kind = row.member.kind;
  if (kind == kTexts) return texts;
  const bool list =
      row.has_commas || kind == kPoint || kind == kPoints || kind == kBox || kind == kIntegers || kind == kFrames;
  if (!list && texts.size() != 1) throw OptionError(fmt::format("`{}` takes one value", row.name));
  // Several points are each a text of their own, unless the texts are the coordinates of one.
  const auto is_point = [](const std::string& text) { return std::ranges::count(text, ',') == 2; };
  const auto is_coordinate = [](const std::string& text) { return std::ranges::count(text, ',') == 0; };
  if (kind == kPoints && !std::ranges::all_of(texts, is_point) &&
      !(texts.size() == 3 && std::ranges::all_of(texts, is_coordinate)))
    return {};
  return from_text(row, fmt::format("{}", fmt::join(texts, ",")));
}

std::string what_it_takes(const option::Member& member) {
  switch (member.kind) {
    case OptionKind::kSwitch:
      return "true or false";
    case OptionKind::kInteger:
      return "a whole number";
    case OptionKind::kNumber:
      return "a number";
    case OptionKind::kSize:
      return "a size such as 600M or 2G";
    case OptionKind::kChoice:
      return fmt::format("one of {}", fmt::join(member.choices, ", "));
    case OptionKind::kPoint:
    case OptionKind::kPoints:
      return "three numbers, X,Y,Z";
    case OptionKind::kBox:
      return "six numbers, X0,Y0,Z0,X1,Y1,Z1";
    case OptionKind::kIntegers:
    case OptionKind::kFrames:
      return "whole numbers, as 2,6";
    default:
      return "a text";
  }
}

}  // namespace

std::vector<double> option::numbers_in(const OptionValue& value) {
  if (const auto* number = std::get_if<double>(&value)) return {*number};
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return {static_cast<double>(*whole)};
  return std::holds_alternative<Numbers>(value) ? std::get<Numbers>(value) : Numbers();
}

OptionValue option::converted(const Row& row, const OptionValue& value) {
  if (value == OptionValue() || value == OptionValue(Numbers()) || value == OptionValue(Texts())) return {};
  const auto* const whole = std::get_if<std::int64_t>(&value);
  if (whole != nullptr && *whole >= 0 && row.member.kind == OptionKind::kSize)
    return value;  // A double would round it.
  OptionValue result;
  std::string given;
  if (const auto* state = std::get_if<bool>(&value)) {
    if (row.member.kind == OptionKind::kSwitch) result = *state;
    given = fmt::format("{}", *state);
  } else if (const auto* text = std::get_if<std::string>(&value)) {
    result = from_text(row, *text);
    given = excerpt(*text);
  } else if (const auto* texts = std::get_if<Texts>(&value)) {
    result = from_texts(row, *texts);
    given = excerpt(fmt::format("{}", fmt::join(*texts, " ")));
  } else {
    result = from_numbers(row, numbers_in(value));
    given = fmt::format("{}", fmt::join(numbers_in(value), ","));
  }
  if (result == OptionValue())
    throw OptionError(fmt::format("`{}` takes {}, not {}", row.name, what_it_takes(row.member), given));
  return result;
}

std::vector<int> parse_frames(std::string_view text) {
  std::string_view rest = text;
  const auto take = [&](char mark) {
    const bool found = rest.starts_with(mark);
    rest.remove_prefix(found ? 1 : 0);
    return found;
  };
  const auto require = [&](bool sound) {
    if (sound) return;
    throw OptionError(
        fmt::format("`frames` takes rising ranges such as 1-240, 1-240x2 or 1,5,9-12, not {}", excerpt(text)));
  };
  const auto take_number = [&] {
    int number = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
    require(error == std::errc());
    rest.remove_prefix(end - rest.data());
    return number;
  };
  std::vector<int> frames;
  std::set<std::int64_t> seen;
  do {
    const int first = take_number();
    const bool range = take('-');
    const int last = range ? take_number() : first;
    const int step = range && take('x') ? take_number() : 1;
    require(last >= first && step >= 1);
    for (std::int64_t frame = first; frame <= last; frame += step) {
      if (seen.insert(frame).second) frames.push_back(static_cast<int>(frame));
      if (frames.size() > kMostFrames) throw OptionError(fmt::format("`frames` takes at most {} frames", kMostFrames));
    }
  } while (take(','));
  require(rest.empty());
  return frames;
}

}  // namespace drape
