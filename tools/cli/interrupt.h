// Ending at once on Ctrl-C, whatever the program is doing.
#pragma once

#include <functional>
#include <thread>
#include <vector>

namespace drape::cli {

/// While this lives, SIGINT, SIGTERM or SIGHUP runs `clean_up` on a thread of its own, erases the progress bar and
/// ends the process by that signal, so that a calling shell stops too. A signal that is ignored, as under nohup, stays
/// so. One lives at a time.
class InterruptGuard {
 public:
  explicit InterruptGuard(std::function<void()> clean_up);
  InterruptGuard(const InterruptGuard&) = delete;
  InterruptGuard& operator=(const InterruptGuard&) = delete;

  /// Does not return if a signal has arrived.
  ~InterruptGuard();

 private:
  std::vector<int> caught_;
  std::thread watcher_;
};

}  // namespace drape::cli
