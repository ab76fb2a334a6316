// The two standard streams. Data that was asked for goes to standard output, and all else to standard error.
#pragma once

#include <exception>
#include <string>
#include <string_view>

#include "drape/option_table.h"

namespace drape::cli {

/// From now on only `print_data` reaches standard output. What a library prints there, as OpenVDB does its warnings,
/// goes to standard error.
void reserve_standard_output();

/// Writes to standard output. Throws `FileError` if that fails.
void print_data(std::string_view text);

/// Writes one line to standard error, in place of any progress bar, with any control characters made harmless.
void print_message(std::string_view line);

void print_warning(const std::string& warning);

/// Whether standard error is a terminal.
bool on_terminal();

/// Throws `OptionError` if a stream that is to carry a .vdb is a terminal.
void refuse_terminal(bool piped_in, bool piped_out);

/// A `ProgressCallback` that redraws one line of a terminal in place.
bool show_progress(const Progress& progress);

/// Erases that line for good. Any thread may call this.
void end_progress();

/// Lowers ASCII letters only.
std::string lowered(std::string text);

/// Such as "--voxel-size", or for a switch that is on by default, "--no-normals".
std::string flag_of(const OptionInfo& option);

/// Records a text that the user gave, such as a file's name, so that `with_flags` leaves it as it is.
void keep_verbatim(std::string_view text);

/// A message of the library, with each option's name that it has in backticks spelled as a flag.
std::string with_flags(const std::string& message);

/// What to tell the user of a failure.
std::string cause_of(const std::exception& error);

}  // namespace drape::cli
