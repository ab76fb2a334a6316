// Memory for the large arrays. The system clears each fresh page, which costs more than a stencil pass over it, so a
// job asks for large pages and uses them many times.
#pragma once

#include <cstddef>
#include <map>

namespace drape {

/// Uninitialised memory, aligned for vector code. Throws `std::bad_alloc`.
void* take_memory(std::size_t bytes);

/// `bytes` is the size that `data` was taken with. Any thread may give it back.
void give_memory_back(void* data, std::size_t bytes) noexcept;

/// Tells the thread's pool that the heap is about to grow by so much, so that the process need not.
void expect_on_heap(std::size_t bytes);

/// Has the system supply the pages of a large block from elsewhere, on all threads, before one thread fills it.
void prepare_memory(void* data, std::size_t bytes);

/// While one lives, the large blocks that its thread gives back are kept for that thread's next ones. A request that
/// none fits takes their pages or releases them, so they add nothing to the peak. Of nested pools the outermost serves.
class PagePool {
 public:
  PagePool();
  PagePool(const PagePool&) = delete;
  PagePool& operator=(const PagePool&) = delete;
  ~PagePool();

  /// The start of the smallest kept run that is long enough, or else a new block.
  char* take(std::size_t bytes);
  void keep(char* data, std::size_t bytes);

  /// Returns that much to the system, or all that is kept.
  void release(std::size_t bytes);

 private:
  char* piece_together(std::size_t bytes);

  std::map<char*, std::size_t> runs_;  // Each one's start and length. No two adjoin.
};

}  // namespace drape
