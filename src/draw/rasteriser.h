// Which triangle is seen at each sample of a picture. Colours are the caller's business.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "drape/geometry.h"
#include "draw/image.h"

namespace drape::draw {

/// A vertex under a parallel projection, in samples. The sample (i, j) lies at x = i, y = j.
struct ScreenVertex {
  float x = 0;         ///< To the right. Within a million of the picture, as is y.
  float y = 0;         ///< Downward.
  float nearness = 1;  ///< Towards the viewer. Positive.
};

/// The nearest surface at one sample.
struct Fragment {
  std::uint32_t triangle = 0;
  std::array<float, 3> weights{};  ///< Of the triangle's corners. They sum to 1.
  bool faces_viewer = false;       ///< Its corners run counter-clockwise in the picture.
};

/// A z-buffer. It leaves no gap between triangles that share an edge, and does not depend on the number of threads.
class DepthBuffer {
 public:
  /// Draws the triangles, from either side. Both spans must outlive the buffer.
  DepthBuffer(int width, int height, std::span<const ScreenVertex> vertices, std::span<const Triangle> triangles);

  /// Empty where the background shows.
  std::optional<Fragment> fragment(int x, int y) const;

  /// 0 where the background shows.
  float nearness(int x, int y) const;

 private:
  void draw(std::uint32_t triangle);

  std::span<const ScreenVertex> vertices_;
  std::span<const Triangle> triangles_;
  Raster<std::uint64_t> samples_;  // The bits of the nearness, then the triangle.
};

}  // namespace drape::draw
