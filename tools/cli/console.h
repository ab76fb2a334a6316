// The two standard streams. Data that was asked for goes to standard output, and all else to standard error.
#pragma once

#include <string_view>

namespace drape::cli {

/// Writes to standard output. Throws `FileError` if that fails.
void print_data(std::string_view text);

/// Writes one line to standard error, with any control characters made harmless.
void print_message(std::string_view line);

/// Whether standard error is a terminal.
bool on_terminal();

}  // namespace drape::cli
