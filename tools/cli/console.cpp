#include "console.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <mutex>
#include <new>
#include <system_error>

namespace drape::cli {
namespace {

constexpr std::size_t kBarColumns = 30;                   // With the stage's name, it fits half of a usual line.
constexpr std::size_t kUsualColumns = 80;                 // Of a terminal that does not tell its width.
constexpr std::chrono::milliseconds kRedrawInterval(50);  // Often enough to look smooth.

int data_descriptor = STDOUT_FILENO;
std::string verbatim;  // Those of the user's texts that have backticks.

// The line of a terminal that shows the progress.
class ProgressBar {
 public:
  void show(const Progress& progress) {
    const std::scoped_lock lock(mutex_);
    const auto now = std::chrono::steady_clock::now();
    if (ended_ || (progress.stage == stage_ && now - drawn_at_ < kRedrawInterval)) return;
    stage_ = progress.stage;
    drawn_at_ = now;
    const double fraction = std::clamp(progress.fraction, 0.0, 1.0);
    const std::string filled(static_cast<std::size_t>(fraction * kBarColumns), '#');
    draw(fmt::format("{:3}% [{:.<{}}] {}", static_cast<int>(100 * fraction), filled, kBarColumns, stage_));
  }

  void erase(bool for_good = false) {
    const std::scoped_lock lock(mutex_);
    if (drawn_columns_ > 0) draw("");
    ended_ = ended_ || for_good;
  }

 private:
  // Spaces cover what is left of the last line, so the terminal needs no escape codes. The last column stays free,
  // since a line that reaches it wraps, and can then no longer be redrawn.
  void draw(std::string line) {
    winsize size{};
    const bool known = ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    const std::size_t columns = line.size();
    line.resize(std::min(std::max(columns, drawn_columns_), (known ? size.ws_col : kUsualColumns) - 1), ' ');
    std::fputs(('\r' + line + (columns == 0 ? "\r" : "")).c_str(), stderr);
    drawn_columns_ = columns;
  }

  std::mutex mutex_;
  bool ended_ = !on_terminal();
  std::string stage_;
  std::chrono::steady_clock::time_point drawn_at_;
  std::size_t drawn_columns_ = 0;
};

ProgressBar bar;

// Whether this part of a message is a word of its own, and not a part of a path or of a quotation from a file.
bool is_own_word(std::string_view message, std::size_t begin, std::size_t end) {
  std::string_view after = message.substr(end);
  if (after.find_first_of(",;:)") == 0) after.remove_prefix(1);
  return (begin == 0 || message[begin - 1] == ' ') && (after.empty() || after[0] == ' ') &&
         std::ranges::count(message.substr(0, begin), '"') % 2 == 0;
}

}  // namespace

void reserve_standard_output() {
  data_descriptor = ::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  ::dup2(STDERR_FILENO, STDOUT_FILENO);
}

void print_data(std::string_view text) {
  bar.erase();
  while (!text.empty()) {
    const ssize_t written = ::write(data_descriptor, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(written);
    } else if (errno != EINTR) {
      throw FileError("standard output: cannot write: " + std::generic_category().message(errno));
    }
  }
}

void print_message(std::string_view line) {
  bar.erase();
  std::fputs((printable(line) + '\n').c_str(), stderr);
}

void print_warning(const std::string& warning) { print_message("drape: warning: " + warning); }

bool on_terminal() { return ::isatty(STDERR_FILENO) != 0; }

void refuse_terminal(bool piped_in, bool piped_out) {
  if (piped_in && ::isatty(STDIN_FILENO) != 0)
    throw OptionError("standard input is a terminal: pipe a .vdb in, or name a file");
  if (piped_out && ::isatty(data_descriptor) != 0)
    throw OptionError("standard output is a terminal: pipe the .vdb on, or name a file");
}

bool show_progress(const Progress& progress) {
  bar.show(progress);
  return true;
}

void end_progress() { bar.erase(/*for_good=*/true); }

std::string lowered(std::string text) {
  for (char& c : text) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return text;
}

std::string flag_of(const OptionInfo& option) {
  std::string flag = (get_option({}, option.name) == OptionValue(true) ? "--no-" : "--") + std::string(option.name);
  std::ranges::replace(flag, '_', '-');
  return flag;
}

void keep_verbatim(std::string_view text) {
  if (text.find('`') != std::string_view::npos) verbatim += text;
}

std::string with_flags(const std::string& message) {
  if (message.find('`') == std::string::npos) return message;
  std::string text = message;
  const auto respell = [&](std::string_view name, const std::string& flag) {
    const std::string marked = fmt::format("`{}`", name);
    if (verbatim.find(marked) != std::string::npos) return;
    for (std::size_t at = text.find(marked); at != std::string::npos; at = text.find(marked, at + 1)) {
      if (is_own_word(text, at, at + marked.size())) text.replace(at, marked.size(), flag);
    }
  };
  respell("outputs", "-o");
  for (const OptionInfo& option : list_options()) {
    if (!option.group.empty()) respell(option.name, flag_of(option));
  }
  return text;
}

std::string cause_of(const std::exception& error) {
  const bool memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
  return memory ? "out of memory; a larger --voxel-size needs less" : with_flags(error.what());
}

}  // namespace drape::cli
