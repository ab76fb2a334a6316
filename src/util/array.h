// Arrays with an element for each point, voxel or vertex.
#pragma once

#include <new>
#include <type_traits>
#include <vector>

#include "util/pages.h"

namespace drape {

template <class T>
struct ArrayAllocator {
  using value_type = T;  // NOLINT(readability-identifier-naming): the standard's name.

  ArrayAllocator() = default;
  template <class Other>
  explicit ArrayAllocator(const ArrayAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(take_memory(count * sizeof(T))); }
  void deallocate(T* data, std::size_t count) { give_memory_back(data, count * sizeof(T)); }

  void construct(T* element) {
    if constexpr (!std::is_trivially_destructible_v<T>) ::new (static_cast<void*>(element)) T();
  }

  bool operator==(const ArrayAllocator&) const = default;
};

/// A vector in the memory of pages.h. Plain elements start UNINITIALISED unless a value is given, so that no thread
/// has to pass over them alone.
template <class T>
using Array = std::vector<T, ArrayAllocator<T>>;

/// An ordinary vector of `count` zeros, made without one thread taking all its page faults.
template <class T>
std::vector<T> large_vector(std::size_t count) {
  std::vector<T> values;
  values.reserve(count);
  prepare_memory(values.data(), count * sizeof(T));
  values.resize(count);
  return values;
}

}  // namespace drape
