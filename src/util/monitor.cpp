#include "util/monitor.h"

#include <algorithm>
#include <string>

#include "drape/errors.h"

namespace drape {

void Monitor::enter(std::string_view stage) {
  charge_running_stage();
  running_ = 0;
  while (running_ < stages_.size() && stages_[running_].name != stage) ++running_;
  if (running_ == stages_.size()) stages_.push_back({.name = std::string(stage)});
  poll();
}

void Monitor::advance_to(double fraction) {
  fraction_ = std::clamp(fraction, fraction_, 1.0);
  poll();
}

void Monitor::poll() const {
  const std::string_view stage = stages_.empty() ? std::string_view() : stages_[running_].name;
  if (callback_ && !callback_({.stage = stage, .fraction = fraction_})) throw Cancelled();
}

Monitor Monitor::part(double from, double to) {
  return Monitor([this, from, to](const Progress& progress) {
    advance_to(from + (to - from) * progress.fraction);
    return true;
  });
}

std::vector<StageTime> Monitor::finish() {
  charge_running_stage();
  advance_to(1);
  return stages_;
}

void Monitor::charge_running_stage() {
  const auto now = std::chrono::steady_clock::now();
  if (!stages_.empty()) stages_[running_].seconds += std::chrono::duration<double>(now - since_).count();
  since_ = now;
}

}  // namespace drape
