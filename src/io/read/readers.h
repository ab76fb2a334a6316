// The formats that can be read. A new format is a function declared here and a row of the table in readers.cpp.
#pragma once

#include <filesystem>

#include "drape/io.h"
#include "io/read/input_file.h"
#include "io/read/point_sink.h"

namespace drape::io {

using Reader = void (*)(InputFile&, PointSink&);

/// Throws `FileError`, listing the extensions that can be read, if that of `path` is not among them.
Reader reader_for(const std::filesystem::path& path);

void read_ply(InputFile& file, PointSink& sink);
void read_table(InputFile& file, PointSink& sink);

}  // namespace drape::io
