// Runs the command that the arguments name, and turns any failure into one line and an exit status.
#include <csignal>
#include <exception>
#include <new>
#include <string>

#include "command_line.h"
#include "console.h"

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
  try {
    std::visit([](const auto& command) { run(command); }, drape::cli::parse_command_line(argc, argv));
    return 0;
  } catch (const drape::OptionError& error) {
    return fail(error.what(), kWrongUsage);
  } catch (const std::bad_alloc&) {
    return fail("out of memory; a larger --voxel-size needs less", kFailed);
  } catch (const std::exception& error) {
    return fail(error.what(), kFailed);
  }
}
