// Where a reader puts its points. They go on in chunks, so that no reader holds a whole cloud.
#pragma once

#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "drape/geometry.h"

namespace drape::io {

/// What a reader knows of a file before its first point.
struct CloudShape {
  int dimensions = 3;
  std::uint64_t expected_points = 0;  ///< A guess, or 0. It is never more than the file's length allows.
};

/// Consecutive points of one file.
struct Chunk {
  CloudShape shape{};
  std::vector<Point> points{};
};

class PointSink {
 public:
  static constexpr std::size_t kChunkPoints = 8192;

  explicit PointSink(std::function<void(const Chunk&)> deliver) : deliver_(std::move(deliver)) {}

  /// A reader calls this before `add`.
  void begin(const CloudShape& shape) { chunk_.shape = shape; }

  void add(const Point& point) {
    chunk_.points.push_back(point);
    if (chunk_.points.size() == kChunkPoints) flush();
  }

  /// Delivers the points that are waiting. The sink's owner calls this after the reader returns.
  void flush() {
    if (!chunk_.points.empty()) deliver_(chunk_);
    chunk_.points.clear();
  }

 private:
  std::function<void(const Chunk&)> deliver_;
  Chunk chunk_;
};

}  // namespace drape::io
