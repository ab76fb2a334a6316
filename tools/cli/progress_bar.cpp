#include "progress_bar.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "console.h"

namespace drape::cli {
namespace {

constexpr std::size_t kBarColumns = 30;
constexpr std::chrono::milliseconds kRedrawInterval(50);

// A line that reaches the last column wraps, and can then no longer be redrawn.
std::size_t usable_columns() {
  winsize size{};
  const bool known = ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
  return (known ? size.ws_col : 80) - 1;
}

}  // namespace

ProgressBar::ProgressBar() : open_(on_terminal()) {}

void ProgressBar::show(const Progress& progress) {
  const std::scoped_lock lock(mutex_);
  if (!open_) return;
  const auto now = std::chrono::steady_clock::now();
  if (progress.stage == stage_ && now - drawn_at_ < kRedrawInterval) return;
  stage_ = progress.stage;
  drawn_at_ = now;
  const double fraction = std::clamp(progress.fraction, 0.0, 1.0);
  const std::string filled(static_cast<std::size_t>(fraction * kBarColumns), '#');
  draw(fmt::format("{:3}% [{:.<{}}] {}", static_cast<int>(100 * fraction), filled, kBarColumns, stage_));
}

ProgressCallback ProgressBar::part(double from, double to) {
  return [this, from, to](const Progress& progress) {
    show({.stage = progress.stage, .fraction = from + (to - from) * progress.fraction});
    return true;
  };
}

void ProgressBar::close() {
  const std::scoped_lock lock(mutex_);
  if (drawn_columns_ > 0) draw("");
  open_ = false;
}

// Spaces cover what is left of the last line, so the terminal needs no escape codes.
void ProgressBar::draw(std::string line) {
  const std::size_t columns = line.size();
  line.resize(std::min(std::max(columns, drawn_columns_), usable_columns()), ' ');
  std::fputs(('\r' + line + (columns == 0 ? "\r" : "")).c_str(), stderr);
  drawn_columns_ = columns;
}

}  // namespace drape::cli
