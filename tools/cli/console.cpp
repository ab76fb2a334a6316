#include "console.h"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "drape/io.h"

namespace drape::cli {

void print_data(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0) return;
  throw FileError("standard output: cannot write: " + std::generic_category().message(errno));
}

void print_message(std::string_view line) { std::fputs((printable(line) + '\n').c_str(), stderr); }

bool on_terminal() { return ::isatty(STDERR_FILENO) != 0; }

}  // namespace drape::cli
