// In place of src/util/pages.cpp. That maps large arrays and uses them again, where AddressSanitizer sees neither an
// overrun nor a use after the end of a life. Here each is a block of the heap.
#include <new>

#include "util/pages.h"

namespace drape {

/// That of the widest vector register.
constexpr std::align_val_t kArrayAlignment{64};

void* take_memory(std::size_t bytes) { return ::operator new(bytes, kArrayAlignment); }

void give_memory_back(void* data, std::size_t /*bytes*/) noexcept { ::operator delete(data, kArrayAlignment); }

void expect_on_heap(std::size_t /*bytes*/) {}

void prepare_memory(void* /*data*/, std::size_t /*bytes*/) {}

PagePool::PagePool() = default;

PagePool::~PagePool() = default;

}  // namespace drape
