// Pictures as PNG files.
#pragma once

#include "io/image.h"
#include "io/output_file.h"

namespace drape::io {

/// Throws `FileError`.
void write_png(const Image& image, OutputFile& file);

}  // namespace drape::io
