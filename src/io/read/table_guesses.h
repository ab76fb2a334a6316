// What the columns of a table without names hold, beside the coordinates.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/read/table_sample.h"

namespace drape::io {

/// "column4" for the one with index 3.
std::string unnamed_column(std::size_t column);

/// A name for each column. After the `coordinates`, a triple may show itself to be a normal or a colour.
std::vector<std::string> guess_names(const TableSample& table, std::span<const std::size_t> coordinates);

}  // namespace drape::io
