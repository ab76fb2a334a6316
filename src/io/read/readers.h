// The formats that can be read. A new format is a function declared here and a row of the table in readers.cpp.
#pragma once

#include <filesystem>

#include "io/read/input_file.h"
#include "io/read/point_sink.h"

namespace drape::io {

/// Sends the points of `file` to `request.deliver` in chunks, by the reader that `request.format` names, or else its
/// extension. A gzipped file is unpacked. Throws `FileError`. Chunks may have been delivered by then.
FileSummary read_chunks(InputFile& file, const Request& request);

/// Throws `FileError` unless `path` exists and, without a `format`, has an extension that can be read. Throws
/// `OptionError` for a `format` that cannot.
void check_input(const std::filesystem::path& path, std::string_view format = {});

/// What names the format of an input, in lower case with its dot and without any ".gz": `format` if that is given, or
/// else the end of `path`. It may be one that cannot be read.
std::string input_extension(const std::filesystem::path& path, std::string_view format);

void read_bgeo(InputFile& file, PointSink& sink);
void read_e57(InputFile& file, PointSink& sink);
void read_las(InputFile& file, PointSink& sink);
void read_npy(InputFile& file, PointSink& sink);
void read_obj(InputFile& file, PointSink& sink);
void read_off(InputFile& file, PointSink& sink);
void read_pcd(InputFile& file, PointSink& sink);
void read_ply(InputFile& file, PointSink& sink);
void read_pts(InputFile& file, PointSink& sink);
void read_ptx(InputFile& file, PointSink& sink);
void read_stl(InputFile& file, PointSink& sink);
void read_table(InputFile& file, PointSink& sink);
void read_vdb(InputFile& file, PointSink& sink);
void read_vtk(InputFile& file, PointSink& sink);
void read_vtu(InputFile& file, PointSink& sink);

/// Throws `FileError`, saying how to export what can be read in place of Houdini's newer geometry.
[[noreturn]] void refuse_newer_bgeo(const std::filesystem::path& path);

}  // namespace drape::io
