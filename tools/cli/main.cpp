// Runs the command that the arguments name, and turns any failure into one line and an exit status.
#include <csignal>
#include <exception>

#include "commands.h"
#include "console.h"
#include "drape/errors.h"

namespace {

constexpr int kFailed = 1;      // The status of a job that failed.
constexpr int kWrongUsage = 2;  // The status of one that is wrong as stated.
constexpr int kDoubtful = 3;    // And of a strict one whose result is doubtful.

int fail(const std::exception& error, int status) {
  drape::cli::print_message("drape: " + drape::cli::cause_of(error));
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  // A closed pipe or a file-size limit then fails the write, which leaves time to remove the temporary files.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  drape::cli::reserve_standard_output();
  try {
    drape::cli::run_command_line(argc, argv);
    drape::cli::end_progress();
    return 0;
  } catch (const drape::OptionError& error) {
    return fail(error, kWrongUsage);
  } catch (const drape::Doubtful& error) {
    return fail(error, kDoubtful);
  } catch (const std::exception& error) {
    return fail(error, kFailed);
  }
}
