// --frames: one job for each frame, on files whose names hold its number.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "job.h"

namespace drape::cli {

struct Sequence {
  std::vector<int> frames{};  ///< Empty for a single job, whose names are taken as they are.
  bool skip_existing = false;
};

/// Reads ranges with commas between them, each as "7", "1-240" or "1-240x2". Throws `OptionError`.
std::vector<int> parse_frames(const std::string& text);

/// `name` with the frame's number in place of each $F4, ${F4} and %04d, and of each #### after its last slash.
std::string name_at(const std::string& name, int frame);

std::vector<std::filesystem::path> names_at(std::span<const std::filesystem::path> names, int frame);

/// The job with that done to its outputs and its start.
Job job_at(Job job, int frame);

/// Throws `OptionError` unless the names suit the sequence, or the lack of one.
void check_sequence(const Sequence& sequence, std::span<const std::filesystem::path> inputs, const Job& job);

/// The frames that are not to be skipped.
std::vector<int> pending_frames(const Sequence& sequence, const Job& job);

/// Calls `run_frame` for each. One that fails is reported and the rest go on; then this throws `Error`.
void run_frames(std::span<const int> frames, const std::function<void(int)>& run_frame);

}  // namespace drape::cli
