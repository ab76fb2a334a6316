#include "util/pages.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <new>

#include "util/parallel.h"

namespace drape {
namespace {

constexpr std::align_val_t kCacheLine{64};
constexpr std::size_t kSmallPage = 4096;
constexpr std::size_t kHugePage = std::size_t{2} << 20;

/// Smaller blocks than this come from the heap.
constexpr std::size_t kLarge = std::size_t{64} << 10;

/// Sizes are rounded up to this.
constexpr std::size_t kStep = std::size_t{64} << 10;  // No system's pages are larger.

/// A larger block than this gets only fresh pages. Each moved one is a mapping, of which a process may have only so
/// many.
constexpr std::size_t kLargestPieced = std::size_t{256} << 20;

thread_local PagePool* pool = nullptr;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

std::size_t round_up(std::size_t bytes, std::size_t step) { return (bytes + step - 1) / step * step; }

/// A band grows a little from step to step, and its fields should still fit the blocks of the last.
std::size_t block_size(std::size_t bytes) { return round_up(bytes, bytes < 8 * kHugePage ? kStep : kHugePage); }

std::size_t gap_to_boundary(const void* data, std::size_t step) {
  const auto address = reinterpret_cast<std::uintptr_t>(data);  // NOLINT(cppcoreguidelines-pro-type-reinterpret-cast)
  return round_up(address, step) - address;
}

/// This is advice, and harmless if refused.
void ask_for_huge_pages([[maybe_unused]] char* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  ::madvise(data, bytes, MADV_HUGEPAGE);
#endif
}

/// The block starts a huge page, and no other mapping of these had any part of its last one.
char* map_pages(std::size_t bytes) {
  const std::size_t span = round_up(bytes, kHugePage) + kHugePage;
  void* mapped = ::mmap(nullptr, span, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  const std::size_t gap = gap_to_boundary(mapped, kHugePage);
  char* data = static_cast<char*>(mapped) + gap;
  if (gap > 0) ::munmap(mapped, gap);
  ::munmap(data + bytes, span - gap - bytes);
  ask_for_huge_pages(data, bytes);
  return data;
}

/// Gives a huge page another address, in place of what was there, unless the system cannot.
bool move_page([[maybe_unused]] char* from, [[maybe_unused]] char* to) {
#ifdef MREMAP_FIXED
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-vararg)
  return ::mremap(from, kHugePage, kHugePage, MREMAP_MAYMOVE | MREMAP_FIXED, to) == to;
#else
  return false;
#endif
}

}  // namespace

void* take_memory(std::size_t bytes) {
  if (bytes < kLarge) return ::operator new(bytes, kCacheLine);
  bytes = block_size(bytes);
  return pool != nullptr ? pool->take(bytes) : map_pages(bytes);
}

void give_memory_back(void* data, std::size_t bytes) noexcept {
  if (bytes < kLarge) return ::operator delete(data, kCacheLine);
  try {
    if (pool != nullptr) return pool->keep(static_cast<char*>(data), block_size(bytes));
  } catch (const std::bad_alloc&) {
    // With no room to note the block, it goes back to the system.
  }
  ::munmap(data, block_size(bytes));
}

void expect_on_heap(std::size_t bytes) {
  if (pool != nullptr) pool->release(bytes / kStep * kStep);
}

void prepare_memory(void* data, std::size_t bytes) {
  if (bytes < kHugePage) return;
  expect_on_heap(bytes);
  const std::size_t gap = gap_to_boundary(data, kSmallPage);
  char* first = static_cast<char*>(data) + gap;
  const std::size_t pages = (bytes - gap) / kSmallPage;
  ask_for_huge_pages(first, pages * kSmallPage);
  parallel_for(pages, kHugePage / kSmallPage, [&](std::size_t page) { first[page * kSmallPage] = 0; });
}

PagePool::PagePool() {
  if (pool == nullptr) pool = this;
}

PagePool::~PagePool() {
  release(std::numeric_limits<std::size_t>::max());
  if (pool == this) pool = nullptr;
}

char* PagePool::take(std::size_t bytes) {
  auto best = runs_.end();
  for (auto run = runs_.begin(); run != runs_.end(); ++run) {
    if (run->second >= bytes && (best == runs_.end() || run->second < best->second)) best = run;
  }
  if (best == runs_.end()) return piece_together(bytes);
  auto rest = runs_.extract(best);
  char* data = rest.key();
  rest.key() += bytes;
  rest.mapped() -= bytes;
  if (rest.mapped() > 0) runs_.insert(std::move(rest));
  return data;
}

char* PagePool::piece_together(std::size_t bytes) {
  if (bytes > kLargestPieced) {
    release(bytes);
    return map_pages(bytes);
  }
  char* data = map_pages(bytes);
  std::size_t moved = 0;
  for (auto run = runs_.begin(); run != runs_.end() && moved + kHugePage <= bytes;) {
    const auto [start, length] = *run++;
    const std::size_t first = gap_to_boundary(start, kHugePage);
    std::size_t next = first;
    for (; next + kHugePage <= length && moved + kHugePage <= bytes && move_page(start + next, data + moved);
         next += kHugePage)
      moved += kHugePage;
    if (next == first) continue;
    auto own = runs_.extract(start);
    own.mapped() = first;
    if (first > 0) runs_.insert(std::move(own));
    if (next < length) runs_.emplace(start + next, length - next);
  }
  release(bytes - moved);
  return data;
}

void PagePool::keep(char* data, std::size_t bytes) {
  const auto join_next = [&](auto run) {
    const auto next = std::next(run);
    if (next == runs_.end() || run->first + run->second != next->first) return;
    run->second += next->second;
    runs_.erase(next);
  };
  const auto run = runs_.emplace(data, bytes).first;
  join_next(run);
  if (run != runs_.begin()) join_next(std::prev(run));
}

void PagePool::release(std::size_t bytes) {
  while (bytes > 0 && !runs_.empty()) {
    const auto least = std::ranges::min_element(runs_, {}, [](const auto& run) { return run.second; });
    const std::size_t part = bytes < least->second ? round_up(bytes, kStep) : least->second;
    least->second -= part;
    ::munmap(least->first + least->second, part);
    if (least->second == 0) runs_.erase(least);
    bytes -= std::min(bytes, part);
  }
}

}  // namespace drape
