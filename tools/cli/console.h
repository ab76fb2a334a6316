// The two standard streams. Data that was asked for goes to standard output, and all else to standard error.
#pragma once

#include <exception>
#include <string>
#include <string_view>

namespace drape::cli {

/// From now on only `print_data` reaches standard output. What a library prints there, as OpenVDB does its warnings,
/// goes to standard error.
void reserve_standard_output();

/// Writes to standard output. Throws `FileError` if that fails.
void print_data(std::string_view text);

/// Writes one line to standard error, with any control characters made harmless.
void print_message(std::string_view line);

/// Whether standard error is a terminal.
bool on_terminal();

/// Whether standard output is one.
bool data_goes_to_terminal();

/// What to tell the user of a failure.
std::string cause_of(const std::exception& error);

}  // namespace drape::cli
