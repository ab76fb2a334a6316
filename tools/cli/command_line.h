// The tool's commands. A new one is a struct with a `run`, a function that declares its flags as flags.h shows, and a
// call of that function in command_line.cpp.
#pragma once

#include "flags.h"

namespace drape::cli {

/// Throws `OptionError` for wrong usage.
Action parse_command_line(int argc, const char* const* argv);

}  // namespace drape::cli
