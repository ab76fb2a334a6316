// The file formats. A new format is a function declared here and a row of the table in formats.cpp.
#pragma once

#include <filesystem>

#include "drape/io.h"
#include "io/input_file.h"
#include "io/output_file.h"
#include "io/point_sink.h"

namespace drape::io {

using Reader = void (*)(InputFile&, PointSink&);
using Writer = void (*)(const Result&, const SaveOptions&, OutputFile&);

/// Throws `FileError`, listing the extensions that can be read, if that of `path` is not among them.
Reader reader_for(const std::filesystem::path& path);

/// Throws `OptionError`, listing the extensions that can be written, if that of `path` is not among them.
Writer writer_for(const std::filesystem::path& path);

void read_ply(InputFile& file, PointSink& sink);
void read_table(InputFile& file, PointSink& sink);

void write_obj(const Result& result, const SaveOptions& options, OutputFile& file);
void write_ply(const Result& result, const SaveOptions& options, OutputFile& file);
void write_preview(const Result& result, const SaveOptions& options, OutputFile& file);
void write_vdb(const Result& result, const SaveOptions& options, OutputFile& file);

}  // namespace drape::io
