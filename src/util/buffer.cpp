#include "util/buffer.h"

#include <algorithm>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "util/parallel.h"

namespace drape {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kGrain = 16384;

}  // namespace

Buffer::Buffer(std::size_t size) : size_(size) {
  const std::size_t bytes = std::max<std::size_t>(size, 1) * sizeof(float);
  const std::size_t alignment = bytes >= 2 * kHugePage ? kHugePage : kCacheLine;
  data_.reset(static_cast<float*>(std::aligned_alloc(alignment, (bytes + alignment - 1) / alignment * alignment)));
  if (!data_) throw std::bad_alloc();
#ifdef __linux__
  // Faulting in small pages costs more than a stencil pass over them. This is advice, and harmless if refused.
  if (alignment == kHugePage) madvise(data_.get(), bytes, MADV_HUGEPAGE);
#endif
}

void fill(std::span<float> values, float value) {
  parallel_ranges(values.size(), kGrain,
                  [&](std::size_t begin, std::size_t end) { std::fill_n(values.data() + begin, end - begin, value); });
}

void copy(std::span<const float> from, std::span<float> to) {
  parallel_ranges(from.size(), kGrain, [&](std::size_t begin, std::size_t end) {
    std::copy_n(from.data() + begin, end - begin, to.data() + begin);
  });
}

}  // namespace drape
