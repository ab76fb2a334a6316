#include "io/read/pdal.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/wait.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "drape/io.h"
#include "io/programs.h"
#include "util/text.h"

namespace drape::io {
namespace {

constexpr std::string_view kInstall =
    "install it with \"conda install -c conda-forge libpdal-core\", then put pdal on the PATH or name it in DRAPE_PDAL";

constexpr std::string_view kInputName = "/dev/fd/3";

}  // namespace

std::optional<std::filesystem::path> find_pdal() {
  if (const char* const chosen = std::getenv("DRAPE_PDAL"); chosen != nullptr && *chosen != '\0') {
    return is_program(chosen) ? std::optional<std::filesystem::path>(chosen) : std::nullopt;
  }
  if (std::optional<std::filesystem::path> program = find_on_path("pdal")) return program;
  if (is_program(DRAPE_PDAL_PROGRAM)) return DRAPE_PDAL_PROGRAM;
  return std::nullopt;
}

Descriptor temporary_file(const std::filesystem::path& reading) {
  const char* const chosen = std::getenv("TMPDIR");
  const std::string folder = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  std::string name = folder + "/drape-XXXXXX";
  Descriptor file(::mkostemp(name.data(), O_CLOEXEC));
  if (const int error = errno; file.number() < 0)
    fail_to("make a temporary file in " + printable(folder), reading, error);
  ::unlink(name.c_str());
  return file;
}

Pdal::Pdal(const InputFile& input, std::string_view format, const Descriptor& output,
           std::vector<std::string> arguments)
    : input_(input), format_(format), messages_(temporary_file(input.path())) {
  const std::optional<std::filesystem::path> program = find_pdal();
  if (!program) fail(input.path(), fmt::format("reading {} needs PDAL, which was not found; {}", format, kInstall));
  if (!input.size()) fail(input.path(), fmt::format("{} cannot be read from a pipe", format));
  arguments.insert(arguments.begin(), {*program, "translate", "--stream", fmt::format("--input={}", kInputName)});
  pid_t process = 0;
  const int error = spawn(arguments, {output.number(), messages_.number(), input.descriptor().number()}, process);
  if (error != 0) fail_to("run " + printable(program->native()), input.path(), error);
  process_ = process;
}

Pdal::~Pdal() {
  if (!process_) return;
  ::kill(*process_, SIGKILL);
  wait_for(*process_);
}

void Pdal::wait(const std::function<void()>& meanwhile) {
  // If the caller ignores SIGCHLD there is no status, and the count of points is the only check.
  int status = 0;
  while (::waitpid(*process_, &status, WNOHANG) == 0) {
    meanwhile();
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  process_.reset();
  if (WIFEXITED(status) && WEXITSTATUS(status) == 0) return;
  std::string cause = message();
  if (cause.find("reader stage of type") != std::string::npos) {
    fail(input_.path(), fmt::format("this PDAL has no reader for {}; {}", format_, kInstall));
  }
  if (WIFSIGNALED(status)) {
    cause = WTERMSIG(status) == SIGXFSZ
                ? "the temporary file passed the limit on file size"
                : fmt::format("it ended on signal {}; the file may be corrupt", WTERMSIG(status));
  }
  fail(input_.path(), fmt::format("PDAL cannot read this {} file: {}", format_, cause));
}

// The start of what it printed, on one line.
std::string Pdal::message() const {
  std::string text(400, '\0');
  text.resize(std::max<ssize_t>(::pread(messages_.number(), text.data(), text.size(), 0), 0));
  std::ranges::replace(text, '\n', ' ');
  if (text.starts_with("PDAL: ")) text.erase(0, 6);
  return printable(trim(text));
}

}  // namespace drape::io
