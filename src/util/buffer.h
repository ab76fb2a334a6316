// Storage for the large float arrays.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <span>

namespace drape {

/// An array of floats, aligned for vector code. It starts uninitialised, so that the threads that fill it also take its
/// page faults. It is moved, never copied by accident.
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t size);

  std::span<float> values() { return {data_.get(), size_}; }
  std::span<const float> values() const { return {data_.get(), size_}; }

 private:
  struct Free {
    void operator()(float* data) const { std::free(data); }
  };
  std::unique_ptr<float, Free> data_;
  std::size_t size_ = 0;
};

/// Sets every element, in parallel.
void fill(std::span<float> values, float value);

/// Copies between arrays of one size, in parallel.
void copy(std::span<const float> from, std::span<float> to);

}  // namespace drape
