#include "util/buffer.h"

#include <algorithm>
#include <cstdlib>
#include <new>
#include <utility>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "util/parallel.h"

namespace drape {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kGrain = 16384;
constexpr std::size_t kLargeFloats = std::size_t{1} << 18U;
constexpr std::size_t kMostKept = 8;

thread_local BufferRecycler* recycler = nullptr;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

std::span<float> allocate(std::size_t size) {
  const std::size_t bytes = std::max<std::size_t>(size, 1) * sizeof(float);
  const std::size_t alignment = bytes >= 2 * kHugePage ? kHugePage : kCacheLine;
  const std::size_t rounded = (bytes + alignment - 1) / alignment * alignment;
  void* data = std::aligned_alloc(alignment, rounded);
  if (data == nullptr) throw std::bad_alloc();
#ifdef __linux__
  // Faulting in small pages costs more than a stencil pass over them. This is advice, and harmless if refused.
  if (alignment == kHugePage) madvise(data, bytes, MADV_HUGEPAGE);
#endif
  return {static_cast<float*>(data), rounded / sizeof(float)};
}

}  // namespace

Buffer::Buffer(std::size_t size) : size_(size) {
  std::span<float> block;
  if (recycler != nullptr && size >= kLargeFloats) {
    const auto fits = [&](std::span<float> kept) { return kept.size() >= size && kept.size() <= size + size / 2; };
    if (const auto found = std::ranges::find_if(recycler->kept_, fits); found != recycler->kept_.end()) {
      block = *found;
      recycler->kept_.erase(found);
    } else {
      recycler->clear();
      block = allocate(size + size / 32);  // A band grows a little from step to step.
    }
  } else {
    block = allocate(size);
  }
  data_ = {block.data(), Release{block.size()}};
}

void Buffer::Release::operator()(float* data) const {
  if (recycler != nullptr && capacity >= kLargeFloats && recycler->kept_.size() < kMostKept) {
    recycler->kept_.emplace_back(data, capacity);
  } else {
    std::free(data);
  }
}

BufferRecycler::BufferRecycler() : outer_(recycler) {
  kept_.reserve(kMostKept);
  recycler = this;
}

BufferRecycler::~BufferRecycler() {
  clear();
  recycler = outer_;
}

void BufferRecycler::clear() {
  for (const std::span<float> block : kept_) std::free(block.data());
  kept_.clear();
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
