#include "io/read/table_header.h"

#include <algorithm>
#include <string>

#include "io/read/table_cells.h"
#include "io/text.h"

namespace drape::io {
namespace {

struct AxisName {
  std::string_view word;
  std::size_t axis;
};

// These count only where no column has the axis's own letter: "x, y, z, height" has one z.
constexpr auto kSynonyms = std::to_array<AxisName>({{"easting", 0},
                                                    {"east", 0},
                                                    {"px", 0},
                                                    {"longitude", 0},
                                                    {"lon", 0},
                                                    {"long", 0},
                                                    {"northing", 1},
                                                    {"north", 1},
                                                    {"py", 1},
                                                    {"latitude", 1},
                                                    {"lat", 1},
                                                    {"elevation", 2},
                                                    {"elev", 2},
                                                    {"height", 2},
                                                    {"altitude", 2},
                                                    {"alt", 2},
                                                    {"pz", 2}});

// Words that leave a name's meaning alone. Any other does not: "normal x" is no coordinate.
constexpr auto kFillers = std::to_array<std::string_view>(
    {"pos", "position", "point", "points", "vertex", "coord", "coordinate", "m", "cm", "mm", "km", "ft", "in"});

// Lower case, without units in brackets, a comment mark, or an introduction such as "columns:".
std::string bare_names(std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of("#/% "), line.size()));
  const std::size_t first_gap = line.find_first_of(" \t,;");
  if (first_gap != std::string_view::npos && line.substr(0, first_gap).ends_with(':'))
    line.remove_prefix(first_gap + 1);
  std::string names = to_lower(line);
  for (std::size_t open = names.find_first_of("(["); open != std::string::npos;
       open = names.find_first_of("([", open + 1)) {
    const std::size_t close = names.find_first_of(")]", open);
    if (close == std::string::npos) break;
    names.replace(open, close - open + 1, close - open + 1, ' ');
  }
  return names;
}

// The one word of `name` that is not a filler, or nothing if there are more.
std::string key_word(std::string_view name) {
  std::string spaced(name);
  std::ranges::replace_if(
      spaced, [](char c) { return !is_letter(c) && !is_digit(c); }, ' ');
  Cells words;
  split_words(spaced, words);
  std::erase_if(words, [](std::string_view word) { return std::ranges::count(kFillers, word) > 0; });
  return words.size() == 1 ? std::string(words[0]) : std::string();
}

TableHeader match_names(std::string_view names, char separator) {
  Cells cells;
  split_cells(names, separator, cells);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  TableHeader header{.width = cells.size(), .names = {cells.begin(), cells.end()}};
  std::array<std::vector<std::size_t>, 3> by_synonym;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    const std::string word = key_word(cells[column]);
    if (word == "x" || word == "y" || word == "z") header.columns[word[0] - 'x'].push_back(column);
    for (const AxisName& synonym : kSynonyms) {
      if (word == synonym.word) by_synonym[synonym.axis].push_back(column);
    }
  }
  const auto is_angle = [&](std::size_t column) { return key_word(cells[column]).starts_with('l'); };
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::vector<std::size_t>& claims = by_synonym[axis];
    // Surveys often give both an easting and a longitude.
    if (!std::ranges::all_of(claims, is_angle)) std::erase_if(claims, is_angle);
    if (header.columns[axis].empty()) header.columns[axis] = claims;
    header.in_degrees |= std::ranges::any_of(header.columns[axis], is_angle);
  }
  return header;
}

}  // namespace

TableHeader read_table_header(std::string_view line, char separator) {
  const std::string names = bare_names(line);
  TableHeader own = match_names(names, separator);
  if (own.axis_names() >= 2) return own;
  for (const char other : {',', ';', '\t', kBlanks}) {
    TableHeader header = match_names(names, other);
    if (header.axis_names() >= 2) return header;
  }
  return own;
}

}  // namespace drape::io
