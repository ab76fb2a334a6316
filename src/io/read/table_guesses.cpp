#include "io/read/table_guesses.h"

#include <fmt/core.h>

#include <cmath>

#include "drape/io.h"

namespace drape::io {
namespace {

// Bytes that all stay below this are classes and returns, not a colour.
constexpr double kDarkestColour = 32;

enum class Range { kByte, kUnit, kOther };

Range range_of(const std::vector<double>& values) {
  const auto is_byte = [](double value) { return value >= 0 && value <= 255 && value == std::floor(value); };
  if (std::ranges::all_of(values, is_byte)) return Range::kByte;
  return std::ranges::all_of(values, [](double value) { return value >= 0 && value <= 1; }) ? Range::kUnit
                                                                                            : Range::kOther;
}

// Whether columns `first` to `end`, which have one range and neighbours of another, start with a colour. Of four,
// either end may be an intensity, unless the last is an opaque alpha.
bool start_with_colour(const TableSample& table, Range range, std::size_t first, std::size_t end) {
  if (range == Range::kOther || end - first < 3 || end - first > 4) return false;
  const double full = range == Range::kByte ? 255 : 1;
  if (end - first == 4 && std::ranges::min(table.values(end - 1)) != full) return false;
  double brightest = 0;
  for (std::size_t column = first; column < first + 3; ++column)
    brightest = std::max(brightest, std::ranges::max(table.values(column)));
  return range == Range::kUnit || brightest >= kDarkestColour;
}

}  // namespace

std::string unnamed_column(std::size_t column) { return fmt::format("column{}", column + 1); }

std::vector<std::string> guess_names(const TableSample& table, std::span<const std::size_t> coordinates) {
  const std::size_t width = table.contents.size();
  std::vector<std::string> names(width);
  for (std::size_t column = 0; column < width; ++column) names[column] = unnamed_column(column);
  if (coordinates.size() != 3) return names;

  const std::size_t start = coordinates.back() + 1;
  std::vector<Range> ranges(width + 1, Range::kOther);
  for (std::size_t column = start; column < width; ++column) ranges[column] = range_of(table.values(column));
  // A normal comes straight after the coordinates or last. On a flat part, other triples around it have unit length
  // too.
  for (const std::size_t first : {start, std::max(table.numeric_width(), start + 3) - 3}) {
    if (!table.are_unit_vectors(first)) continue;
    std::fill_n(&names[first], 3, kNormal);
    std::fill_n(&ranges[first], 3, Range::kOther);
    break;
  }
  // Zeros and ones pass for bytes, but beside fractions they are the same kind of channel.
  const auto stays_within_one = [&](std::size_t column) {
    return ranges[column] != Range::kOther && std::ranges::max(table.values(column)) <= 1;
  };
  if (start + 3 <= width && stays_within_one(start) && stays_within_one(start + 1) && stays_within_one(start + 2) &&
      std::count(&ranges[start], &ranges[start + 3], Range::kUnit) > 0)
    std::fill_n(&ranges[start], 3, Range::kUnit);
  for (std::size_t first = start, end = start; first < width; first = end) {
    while (end < width && ranges[end] == ranges[first]) ++end;
    if (!start_with_colour(table, ranges[first], first, end)) continue;
    std::fill_n(&names[first], 3, kColour);
    break;
  }
  return names;
}

}  // namespace drape::io
