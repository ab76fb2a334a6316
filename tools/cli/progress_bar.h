// One line on standard error that is redrawn in place. It prints nothing unless that is a terminal.
#pragma once

#include <chrono>
#include <mutex>
#include <string>

#include "drape/options.h"

namespace drape::cli {

class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { close(); }

  void show(const Progress& progress);

  /// A callback for a task that takes the bar from `from` to `to`. It must not outlive the bar.
  ProgressCallback part(double from, double to);

  /// Erases the line for good. Any thread may call this.
  void close();

 private:
  void draw(std::string line);

  std::mutex mutex_;
  bool open_;
  std::string stage_;
  std::chrono::steady_clock::time_point drawn_at_;
  std::size_t drawn_columns_ = 0;
};

}  // namespace drape::cli
