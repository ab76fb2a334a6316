#include "io/read/table_header.h"

#include <fmt/core.h>

#include "drape/errors.h"
#include "io/read/fields.h"
#include "io/read/table_cells.h"
#include "util/text.h"

namespace drape::io {

std::vector<std::string> parse_columns(std::string_view text) {
  if (text.empty()) return {};
  const auto reject = [&] {
    throw OptionError(fmt::format(
        "`columns` is {}, but must name the columns in order, with x, y and z once each, as in \"id,y,x,z\", "
        "or give the numbers of the columns of x, y and z, as in \"3,2,4\"",
        excerpt(text)));
  };
  Cells cells;
  split_cells(text, ',', cells);
  std::vector<std::string> names;
  if (std::ranges::all_of(cells, [](std::string_view cell) { return parse_count(cell).has_value(); })) {
    if (cells.size() > 3) reject();
    for (std::size_t axis = 0; axis < cells.size(); ++axis) {
      const std::uint64_t number = *parse_count(cells[axis]);
      if (number < 1 || number > kMaxFields) reject();
      if (names.size() < number) names.resize(number);
      if (!names[number - 1].empty()) reject();
      names[number - 1] = "xyz"[axis];
    }
  } else {
    for (const std::string_view cell : cells) names.push_back(cell == "_" || cell == "-" ? "" : to_lower(cell));
  }
  const auto uses = [&](std::string_view axis) { return std::ranges::count(names, axis); };
  if (uses("x") != 1 || uses("y") != 1 || uses("z") > 1) reject();
  return names;
}

}  // namespace drape::io
