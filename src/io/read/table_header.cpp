#include "io/read/table_header.h"

#include <algorithm>
#include <optional>
#include <span>
#include <string>

#include "io/read/table_cells.h"
#include "util/text.h"

namespace drape::io {
namespace {

// For each axis. These count only where no column has the axis's own letter: "x, y, z, height" has one z.
constexpr std::array<std::string_view, 3> kSynonyms{"easting east px longitude lon long rechtswert",
                                                    "northing north py latitude lat hochwert",
                                                    "elevation elev height altitude alt pz hoehe hhe"};

// A surveyor's initials count only if both e and n are there.
constexpr std::array<std::string_view, 3> kInitials{"e", "n", "h el"};

// Words that leave a name's meaning alone. Any other does not: "normal x" is no coordinate.
constexpr std::string_view kFillers =
    "p pos position point points vertex coord coordinate ortho orthometric m cm mm km ft in";

bool is_among(std::string_view list, std::string_view word) {
  Cells words;
  split_words(list, words);
  return std::ranges::count(words, word) > 0;
}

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

// The one word of `name` that is not a filler, or nothing if there are more. Letters beyond ASCII are left out.
std::string key_word(std::string_view name) {
  std::string spaced(name);
  std::erase_if(spaced, [](char c) { return (c & 0x80) != 0; });
  std::ranges::replace_if(
      spaced, [](char c) { return !is_letter(c) && !is_digit(c); }, ' ');
  Cells words;
  split_words(spaced, words);
  std::erase_if(words, [](std::string_view word) { return is_among(kFillers, word); });
  return words.size() == 1 ? std::string(words[0]) : std::string();
}

// What is left of three names that differ only in one character, which runs through `marks`.
std::optional<std::string> common_stem(std::span<const std::string_view, 3> names, std::string_view marks) {
  const std::size_t at = std::ranges::mismatch(names[0], names[1]).in1 - names[0].begin();
  if (at == names[0].size()) return std::nullopt;
  std::string name(names[0]);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    name[at] = marks[axis];
    if (name != names[axis]) return std::nullopt;
  }
  name.erase(at, 1);
  std::erase_if(name, [](char c) { return !is_letter(c); });
  return name;
}

// The first of three columns such as "PosX PosY PosZ" or "Points:0 Points:1 Points:2". A vector of another name, as in
// "time Xw Yw Zw", is the position only if there is no room for one before it.
std::optional<std::size_t> find_position(const Cells& cells) {
  std::optional<std::size_t> other;
  for (std::size_t first = 0; first + 3 <= cells.size(); ++first) {
    const auto names = std::span(cells).subspan(first).first<3>();
    const std::optional<std::string> stem = common_stem(names, "xyz");
    if (is_among(kFillers, stem ? *stem : common_stem(names, "012").value_or(""))) return first;
    if (stem && first < 3 && !is_among("n normal v vel velocity", *stem)) other = first;
  }
  return other;
}

TableHeader match_names(std::string_view names, char separator) {
  Cells cells;
  split_cells(names, separator, cells);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  TableHeader header{.width = cells.size(), .names = {cells.begin(), cells.end()}};
  std::vector<std::string> words(cells.size());
  std::ranges::transform(cells, words.begin(), key_word);
  const bool has_initials = std::ranges::count(words, "e") > 0 && std::ranges::count(words, "n") > 0;
  std::array<std::vector<std::size_t>, 3> by_synonym;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    const std::string& word = words[column];
    if (word == "x" || word == "y" || word == "z") header.columns[word[0] - 'x'].push_back(column);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      if (is_among(kSynonyms[axis], word) || (has_initials && is_among(kInitials[axis], word)))
        by_synonym[axis].push_back(column);
    }
  }
  const auto is_angle = [&](std::size_t column) { return words[column].starts_with('l'); };
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::vector<std::size_t>& claims = by_synonym[axis];
    // Surveys often give both an easting and a longitude.
    if (!std::ranges::all_of(claims, is_angle)) std::erase_if(claims, is_angle);
    if (header.columns[axis].empty()) header.columns[axis] = claims;
    header.in_degrees |= std::ranges::any_of(header.columns[axis], is_angle);
  }
  if (header.axis_names() >= 2) return header;
  if (const std::optional<std::size_t> x = find_position(cells)) header.columns = {{{*x}, {*x + 1}, {*x + 2}}};
  return header;
}

}  // namespace

bool is_well_known(std::string_view name) { return is_among("r g b red green blue rf gf bf nx ny nz intensity", name); }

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
