// What the arguments ask for. A new subcommand is a struct with a `run`, an alternative of `Command`, and its flags in
// command_line.cpp.
#pragma once

#include <string>
#include <variant>

#include "compare.h"
#include "demo.h"
#include "info.h"
#include "job.h"
#include "paper.h"

namespace drape::cli {

/// The answer to --help or --version.
struct PrintCommand {
  std::string text{};
};

void run(const PrintCommand& command);

using Command = std::variant<PrintCommand, ReconstructCommand, InfoCommand, CompareCommand, DemoCommand, PaperCommand>;

/// Throws `OptionError` for wrong usage.
Command parse_command_line(int argc, const char* const* argv);

}  // namespace drape::cli
