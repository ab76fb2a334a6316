// Pictures as PNG files.
#pragma once

#include <string>

#include "io/image.h"

namespace drape::io {

/// The bytes of the file. Throws `Error`.
std::string encode_png(const Image& image);

}  // namespace drape::io
