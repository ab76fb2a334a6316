// What this process can have.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>

namespace drape {

/// In bytes.
struct Allowance {
  std::size_t limit = SIZE_MAX;
  std::size_t left = SIZE_MAX;
};

/// What a container or a job scheduler allows this process, from the system's files under `root`.
Allowance control_group_allowance(const std::filesystem::path& root);

/// The least of the machine's memory, a container's limit and the process's own limit, in bytes.
std::size_t memory_limit();

/// The least of that limit and what other processes leave of the machine's memory and the container's.
std::size_t memory_available();

/// Hands the heap's free pages back to the system, so that one stage's leftovers do not add to the next one's peak.
void release_free_memory();

}  // namespace drape
