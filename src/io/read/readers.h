// The formats that can be read. A new format is a function declared here and a row of the table in readers.cpp.
#pragma once

#include <filesystem>

#include "io/read/input_file.h"
#include "io/read/point_sink.h"

namespace drape::io {

/// Sends the points of `file` to `request.deliver` in chunks, by the reader that its extension names.
/// Throws `FileError`. Chunks may have been delivered by then.
FileSummary read_chunks(InputFile& file, const Request& request);

/// Throws `FileError` unless `path` exists and has an extension that can be read.
void check_input(const std::filesystem::path& path);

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
