// File systems round times differently, so a time need only be near the plan's. A change within that span is caught by
// a sample of the content, which every step of a farm can afford to read.
#include "tiles/input_state.h"

#include <fcntl.h>
#include <zlib.h>

#include <cerrno>

#include "util/text.h"

namespace drape::tiles {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t kNanosecondsEach = 1'000'000'000;

/// In nanoseconds. FAT and some SMB servers keep only even seconds.
constexpr std::int64_t kCoarsestClock = 2 * kNanosecondsEach;

/// These two are part of the stored format. All the inputs share the blocks, but each has its first and its last.
constexpr std::uint64_t kSampledBlocks = 256;
constexpr std::uint64_t kSampledBlockBytes = 64 << 10;

/// The blocks are evenly spread. They cover a file that is no longer than they are together.
InputState state_of(const fs::path& input, std::uint64_t most_blocks) {
  const io::Descriptor file(::open(input.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  struct stat status {};
  if (file.number() < 0 || ::fstat(file.number(), &status) != 0) fail_to("read", input, errno);
  const auto bytes = static_cast<std::uint64_t>(status.st_size);
  std::vector<Bytef> block(std::min(bytes, kSampledBlockBytes));
  const std::uint64_t gaps = std::min(most_blocks - 1, bytes / kSampledBlockBytes);
  uLong sample = 0;
  for (std::uint64_t i = 0; i <= gaps; ++i) {
    const std::uint64_t start = i == 0 ? 0 : (bytes - block.size()) * i / gaps;
    const ssize_t got = ::pread(file.number(), block.data(), block.size(), static_cast<off_t>(start));
    if (got < 0) fail_to("read", input, errno);
    sample = ::crc32_z(sample, block.data(), got);
  }
  return {bytes, status.st_mtim.tv_sec * kNanosecondsEach + status.st_mtim.tv_nsec, static_cast<std::uint32_t>(sample)};
}

}  // namespace

std::vector<InputState> states_of(std::span<const fs::path> inputs) {
  std::vector<InputState> states;
  for (const fs::path& input : inputs)
    states.push_back(state_of(input, std::max<std::uint64_t>(2, kSampledBlocks / inputs.size())));
  return states;
}

void require_unchanged(std::span<const fs::path> inputs, std::span<const InputState> before) {
  const std::vector<InputState> now = states_of(inputs);
  for (std::size_t i = 0; i < std::min(now.size(), before.size()); ++i) {
    if (now[i].bytes != before[i].bytes || std::abs(now[i].modified - before[i].modified) > kCoarsestClock ||
        (before[i].sample && now[i].sample != before[i].sample))
      fail(inputs[i], "it has changed since the plan was made; make the plan again");
  }
}

}  // namespace drape::tiles
