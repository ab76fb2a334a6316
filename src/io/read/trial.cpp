#include "io/read/trial.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <memory>

#include "drape/io.h"
#include "util/parallel.h"

namespace drape::io {
namespace {

// A child that has not used up its processor time after this many times as long is waiting, not working.
constexpr unsigned kPatience = 10;

// In bytes. A parser's message may quote any length of a corrupt file.
constexpr std::size_t kLongestCause = 159;

// The cause for a child that ran out of time.
constexpr const char* kStalled = "decoding it does not end";

// In memory that both processes share. It tells the outcome even to a caller that ignores SIGCHLD.
struct Record {
  enum class State { kRunning, kPassed, kThrew };
  State state = State::kRunning;
  std::uint64_t position = 0;
  std::array<char, kLongestCause + 1> message{};
};

template <typename Resource>
void lower_limit(Resource resource, rlim_t value) {
  rlimit limit{};
  if (::getrlimit(resource, &limit) != 0) return;
  limit.rlim_cur = std::min(limit.rlim_cur, value);
  ::setrlimit(resource, &limit);
}

void confine(const TrialLimits& limits) {
  // The host's own handlers would report a crash of the host.
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL, SIGXCPU, SIGALRM}) {
    std::signal(signal, SIG_DFL);
    sigaddset(&signals, signal);
  }
  ::sigprocmask(SIG_UNBLOCK, &signals, nullptr);
  ::alarm(kPatience * limits.processor_seconds);
  lower_limit(RLIMIT_CORE, 0);
  lower_limit(RLIMIT_CPU, limits.processor_seconds);
  if (std::uint64_t pages = 0; std::ifstream("/proc/self/statm") >> pages) {
    lower_limit(RLIMIT_AS, pages * ::sysconf(_SC_PAGESIZE) + limits.memory_bytes);
  }
  const int nowhere = ::open("/dev/null", O_WRONLY);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) ::dup2(nowhere, stream);
}

// Of the exception that is being handled, which the text lives as long as.
std::string_view current_cause() {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return "it asks for too much memory";
  } catch (const std::ios::failure&) {
    return "a size or an offset is wrong";
  } catch (const std::exception& error) {
    return std::string_view(error.what()).substr(0, kLongestCause);
  } catch (...) {
    return "it cannot be decoded";
  }
}

[[noreturn]] void run_child(const TrialLimits& limits, const std::function<void(std::uint64_t&)>& job, Record& record) {
  try {
    confine(limits);
    job(record.position);
    record.state = Record::State::kPassed;
  } catch (...) {
    current_cause().copy(record.message.data(), kLongestCause);
    record.state = Record::State::kThrew;
  }
  ::_exit(0);
}

std::optional<TrialFailure> run_once(const TrialLimits& limits, const std::function<void(std::uint64_t&)>& job) {
  void* const shared = ::mmap(nullptr, sizeof(Record), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared == MAP_FAILED) throw std::bad_alloc();
  const auto unmap = [](Record* memory) { ::munmap(memory, sizeof(Record)); };
  const std::unique_ptr<Record, decltype(unmap)> record(new (shared) Record, unmap);

  // The child has none of the other threads, so its parallel loops must not count on them.
  pid_t child = -1;
  run_with_threads(1, [&] {
    child = ::fork();
    if (child == 0) run_child(limits, job, *record);
  });
  if (child < 0) return std::nullopt;
  int status = 0;
  while (::waitpid(child, &status, 0) < 0 && errno == EINTR) continue;

  const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  if (record->state == Record::State::kPassed) return std::nullopt;
  if (record->state == Record::State::kThrew) return TrialFailure{record->position, printable(record->message.data())};
  return TrialFailure{record->position, signal == SIGXCPU || signal == SIGALRM ? kStalled : "decoding it crashes"};
}

}  // namespace

std::optional<TrialFailure> run_unconfined(const std::function<void(std::uint64_t&)>& job) {
  std::uint64_t position = 0;
  try {
    job(position);
    return std::nullopt;
  } catch (...) {
    return TrialFailure{position, printable(current_cause())};
  }
}

std::optional<TrialFailure> run_trial(const TrialLimits& limits, const std::function<void(std::uint64_t&)>& job) {
  // A child also stalls on a lock that another thread held when it was copied, but that does not happen twice.
  const std::optional<TrialFailure> failure = run_once(limits, job);
  return failure && failure->cause == kStalled ? run_once(limits, job) : failure;
}

}  // namespace drape::io
