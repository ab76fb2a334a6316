// Tables that can be read in a second way. Each check throws `FileError`, naming `path`, a line and the remedy.
#pragma once

#include <filesystem>
#include <span>
#include <string_view>

#include "io/read/table_sample.h"

namespace drape::io {

constexpr std::string_view kNameTheColumns =
    "name the columns, the coordinates as x, y and z, in a header line or with `columns`";

/// For a table without names: "1,5,2,25,3,75" is six integers, or three numbers with decimal commas.
void check_decimal_commas(const std::filesystem::path& path, const TableSample& table);

/// For a table without names: a great many columns are a raster, or points that run along the rows.
void check_width(const std::filesystem::path& path, const TableSample& table);

/// For a table without names: the numbers from column `first` on may count points, frames or a scan's pixels.
void check_point_numbers(const std::filesystem::path& path, const TableSample& table, std::size_t first);

/// Commas or spaces in the coordinates, which are in `columns`, may mark thousands.
void check_thousands(const std::filesystem::path& path, const TableSample& table, std::span<const std::size_t> columns);

}  // namespace drape::io
