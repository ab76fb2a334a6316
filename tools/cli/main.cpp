// Runs the command that the arguments name, and turns any failure into one line and an exit status.
#include <csignal>
#include <exception>
#include <string>

#include "command_line.h"
#include "console.h"
#include "drape/errors.h"

namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

int fail(const std::string& cause, int status) {
  drape::cli::print_message("drape: " + cause);
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  // A closed pipe or a file-size limit then fails the write, which leaves time to remove the temporary files.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  drape::cli::reserve_standard_output();
  try {
    drape::cli::parse_command_line(argc, argv)();
    return 0;
  } catch (const drape::OptionError& error) {
    return fail(error.what(), kWrongUsage);
  } catch (const std::exception& error) {
    return fail(drape::cli::cause_of(error), kFailed);
  }
}
