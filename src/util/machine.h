// The memory that this process can have, and what a job needs of it.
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

// What a run of the default method needs of memory at its peak, from reading to writing. docs/large.md has the
// measurements behind these figures.

/// The program itself, with its libraries, threads and buffers.
inline constexpr double kBaseBytes = 48 << 20;

/// The least budget that leaves room for tiles of a useful size.
inline constexpr std::size_t kLeastMemory = 100'000'000;

inline constexpr double kBytesEachPoint = 170;
inline constexpr double kBytesEachValue = 80;  ///< Of an attribute: on a point, its vertex and the voxels around it.

/// For each voxel of the surface's area. A sheet has a wider band, and a slab behind it.
inline constexpr double kBytesEachVoxel = 480;
inline constexpr double kBytesEachSheetVoxel = 760;

/// Beyond `kBaseBytes`.
constexpr double working_bytes(double points, double surface_voxels, bool sheet) {
  return kBytesEachPoint * points + (sheet ? kBytesEachSheetVoxel : kBytesEachVoxel) * surface_voxels;
}

}  // namespace drape
