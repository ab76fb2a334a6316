// Runs another project's parser on a file that may be corrupt: here, or in a copy of this process, where a crash or a
// stall does no harm.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace drape::io {

struct TrialLimits {
  unsigned processor_seconds = 0;
  std::uint64_t memory_bytes = 0;  ///< Beyond what the process holds already.
};

struct TrialFailure {
  std::uint64_t position = 0;  ///< As the job last set it.
  std::string cause{};         ///< Printable.
};

/// Calls `job(position)` in this process. Returns a failure if it throws.
std::optional<TrialFailure> run_unconfined(const std::function<void(std::uint64_t&)>& job);

/// Calls `job(position)` in a child process, on one thread. Nothing that it changes or prints reaches the caller.
/// Returns a failure if it throws, crashes or passes a limit. If no process can be started, there is no failure.
std::optional<TrialFailure> run_trial(const TrialLimits& limits, const std::function<void(std::uint64_t&)>& job);

}  // namespace drape::io
