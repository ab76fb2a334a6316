#include "console.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <new>
#include <system_error>

#include "drape/io.h"

namespace drape::cli {
namespace {

int data_descriptor = STDOUT_FILENO;

}  // namespace

void reserve_standard_output() {
  data_descriptor = ::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  ::dup2(STDERR_FILENO, STDOUT_FILENO);
}

void print_data(std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = ::write(data_descriptor, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(written);
    } else if (errno != EINTR) {
      throw FileError("standard output: cannot write: " + std::generic_category().message(errno));
    }
  }
}

void print_message(std::string_view line) { std::fputs((printable(line) + '\n').c_str(), stderr); }

bool on_terminal() { return ::isatty(STDERR_FILENO) != 0; }

bool data_goes_to_terminal() { return ::isatty(data_descriptor) != 0; }

std::string cause_of(const std::exception& error) {
  const bool memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
  return memory ? "out of memory; a larger --voxel-size needs less" : error.what();
}

}  // namespace drape::cli
