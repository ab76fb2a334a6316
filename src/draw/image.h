// A picture in memory.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace drape::draw {

/// One value for each pixel, in rows from the top left.
template <typename Pixel>
class Raster {
 public:
  Raster(int width, int height, const Pixel& fill = {})
      : width_(width), height_(height), pixels_(static_cast<std::size_t>(width) * height, fill) {}

  int width() const { return width_; }
  int height() const { return height_; }
  const Pixel* data() const { return pixels_.data(); }

  Pixel& at(int x, int y) { return pixels_[static_cast<std::size_t>(y) * width_ + x]; }
  const Pixel& at(int x, int y) const { return pixels_[static_cast<std::size_t>(y) * width_ + x]; }

  /// Copies `part`, which fits, with its top left corner at (`left`, `top`).
  void paste(const Raster& part, int left, int top) {
    for (int y = 0; y < part.height(); ++y) std::copy_n(&part.at(0, y), part.width(), &at(left, top + y));
  }

 private:
  int width_;
  int height_;
  std::vector<Pixel> pixels_;
};

/// Red, green and blue, in sRGB.
using Colour = std::array<std::uint8_t, 3>;

using Image = Raster<Colour>;

/// The bytes of a PNG file. Throws `Error`.
std::string encode_png(const Image& image);

}  // namespace drape::draw
