#include "io/write/rows.h"

#include <array>
#include <memory>

#include "util/parallel.h"

namespace drape::io {
namespace {

// Two batches stay in cache, and one gives work to as many threads as a disk can keep up with.
constexpr std::size_t kBlockBytes = OutputFile::kBufferBytes / 2;
constexpr std::size_t kBatchBlocks = 16;

}  // namespace

void write_row_ranges(OutputFile& file, std::size_t count, std::size_t most_bytes, const RowsFiller& fill) {
  const std::size_t block_rows = kBlockBytes / most_bytes + 1;
  const std::size_t block_bytes = block_rows * most_bytes;
  const auto memory = std::make_unique_for_overwrite<char[]>(2 * kBatchBlocks * block_bytes);
  using Batch = std::array<std::string_view, kBatchBlocks>;
  Batch ready{};
  const auto write_ready = [&] {
    for (const std::string_view block : ready) file.write(block);
  };
  for (std::size_t first = 0, half = 0; first < count; first += kBatchBlocks * block_rows, half = 1 - half) {
    Batch filled{};
    const auto fill_block = [&](std::size_t block) {
      const std::size_t begin = std::min(count, first + block * block_rows);
      char* const out = &memory[(half * kBatchBlocks + block) * block_bytes];
      filled[block] = {out, fill(begin, std::min(count, begin + block_rows), out)};
    };
    parallel_both(write_ready, [&] { parallel_for(kBatchBlocks, 1, fill_block); });
    ready = filled;
  }
  write_ready();
}

}  // namespace drape::io
