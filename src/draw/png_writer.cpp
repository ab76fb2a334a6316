#include "draw/image.h"

#include <png.h>

#include "drape/errors.h"

namespace drape::draw {

std::string encode_png(const Image& image) {
  static_assert(sizeof(Colour) == 3);
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  png.width = image.width();
  png.height = image.height();
  png.format = PNG_FORMAT_RGB;
  png.flags = PNG_IMAGE_FLAG_FAST;

  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&png, bytes.data(), &size, 0, image.data(), 0, nullptr) == 0) {
    throw Error(std::string("cannot encode a picture: ") + png.message);
  }
  bytes.resize(size);
  return bytes;
}

}  // namespace drape::draw
