// The caller's word on what the columns of a table or an array hold.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace drape::io {

/// A name for each of the first columns, from `ReadOptions::columns`: "x", "y" and perhaps "z" once each, and an empty
/// name for a column to pass over. Nothing if `text` is empty. Throws `OptionError`.
std::vector<std::string> parse_columns(std::string_view text);

}  // namespace drape::io
