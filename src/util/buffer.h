// Storage for the large float arrays.
#pragma once

#include <cstddef>

#include <memory>
#include <span>
#include <vector>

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
  struct Release {
    std::size_t capacity;
    void operator()(float* data) const;
  };
  std::unique_ptr<float, Release> data_{nullptr, Release{0}};
  std::size_t size_ = 0;
};

/// While one lives, the large buffers that its thread releases are kept for that thread's next ones. Fresh memory must
/// be cleared by the system, which costs as much as a stencil pass. A request that none fits frees them all first, so
/// they add nothing to the peak.
class BufferRecycler {
 public:
  BufferRecycler();
  BufferRecycler(const BufferRecycler&) = delete;
  BufferRecycler& operator=(const BufferRecycler&) = delete;
  ~BufferRecycler();

 private:
  friend class Buffer;

  void clear();

  BufferRecycler* outer_;
  std::vector<std::span<float>> kept_;
};

/// Sets every element, in parallel.
void fill(std::span<float> values, float value);

/// Copies between arrays of one size, in parallel.
void copy(std::span<const float> from, std::span<float> to);

}  // namespace drape
