// A signal handler may do almost nothing, so it only wakes a thread, which may take locks and remove files.
#include "interrupt.h"

#include <semaphore.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <utility>

#include "console.h"

namespace drape::cli {
namespace {

sem_t wake_up;
std::atomic<int> received = 0;

void on_signal(int signal) {
  received = signal;
  ::sem_post(&wake_up);
}

void watch(const std::function<void()>& clean_up) {
  while (::sem_wait(&wake_up) != 0) continue;  // The handler itself may interrupt the wait.
  const int signal = received;
  if (signal == 0) return;
  clean_up();
  end_progress();
  std::signal(signal, SIG_DFL);
  std::raise(signal);
  std::_Exit(128 + signal);  // A container's first process outlives signals that it does not handle.
}

bool is_ignored(int signal) {
  struct sigaction action {};
  return ::sigaction(signal, nullptr, &action) == 0 && action.sa_handler == SIG_IGN;
}

}  // namespace

InterruptGuard::InterruptGuard(std::function<void()> clean_up) {
  ::sem_init(&wake_up, 0, 0);
  watcher_ = std::thread(watch, std::move(clean_up));
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    if (is_ignored(signal)) continue;
    std::signal(signal, on_signal);
    caught_.push_back(signal);
  }
}

InterruptGuard::~InterruptGuard() {
  for (const int signal : caught_) std::signal(signal, SIG_DFL);
  ::sem_post(&wake_up);
  watcher_.join();
  ::sem_destroy(&wake_up);
}

}  // namespace drape::cli
