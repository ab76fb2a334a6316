#include "cli/process.h"

#include <fcntl.h>
#include <pty.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <future>
#include <system_error>

namespace drape::test {
namespace {

void check(bool succeeded) {
  if (!succeeded) throw std::system_error(errno, std::generic_category(), "cannot run the tool");
}

// Reads until the other end closes, which a terminal reports as an error.
std::string drain(int descriptor) {
  std::string text;
  std::array<char, 4096> block{};
  for (ssize_t count = 0; (count = ::read(descriptor, block.data(), block.size())) > 0;)
    text.append(block.data(), count);
  ::close(descriptor);
  return text;
}

}  // namespace

Process::Process(const std::filesystem::path& folder, Arguments arguments, ErrorStream error_stream) {
  arguments.insert(arguments.begin(), DRAPE_TOOL);
  std::vector<char*> argv;
  for (std::string& argument : arguments) argv.push_back(argument.data());
  argv.push_back(nullptr);

  // Our end of each, then the tool's.
  std::array<int, 2> out{};
  std::array<int, 2> err{};
  check(::pipe2(out.data(), O_CLOEXEC) == 0);
  const bool terminal = error_stream == ErrorStream::kTerminal;
  check((terminal ? ::openpty(&err[0], &err[1], nullptr, nullptr, nullptr) : ::pipe(err.data())) == 0);

  id_ = ::fork();
  check(id_ >= 0);
  if (id_ == 0) {
    // As in an interactive shell, even if the tests run in the background or under nohup.
    for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_DFL);
    ::dup2(out[1], STDOUT_FILENO);
    ::dup2(err[1], STDERR_FILENO);
    if (::chdir(folder.c_str()) == 0) ::execv(argv[0], argv.data());
    ::_exit(127);
  }
  ::close(out[1]);
  ::close(err[1]);
  out_ = out[0];
  err_ = err[0];
}

void Process::send(int signal) const { check(::kill(id_, signal) == 0); }

void Process::close_output() {
  ::close(out_);
  out_ = -1;
}

Outcome Process::finish() {
  std::future<std::string> err = std::async(std::launch::async, drain, err_);
  Outcome outcome{.out = drain(out_), .err = err.get()};
  int status = 0;
  check(::waitpid(id_, &status, 0) == id_);
  outcome.status = WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
  return outcome;
}

}  // namespace drape::test
