// Progress, cancellation and the time spent in each stage.
#pragma once

#include <chrono>
#include <string_view>
#include <vector>

#include "drape/options.h"
#include "drape/summary.h"

namespace drape {

/// Belongs to the thread that runs the job: never call it from inside a parallel loop.
class Monitor {
 public:
  explicit Monitor(ProgressCallback callback = {}) : callback_(std::move(callback)) {}

  /// Ends the running stage and starts `stage`. A stage may be entered many times, and its times add up.
  void enter(std::string_view stage);

  /// Records that this share of the whole job is done, and polls.
  void advance_to(double fraction);

  /// Reports to the callback. Throws `Cancelled` if it asks to stop.
  void poll() const;

  /// A monitor for a task within the running stage, which takes the job from one share to the other. It views this one.
  Monitor part(double from, double to);

  /// Ends the running stage and gives all stages, in the order in which they were first entered.
  std::vector<StageTime> finish();

 private:
  void charge_running_stage();

  ProgressCallback callback_;
  std::vector<StageTime> stages_;
  std::size_t running_ = 0;
  std::chrono::steady_clock::time_point since_;
  double fraction_ = 0;
};

}  // namespace drape
