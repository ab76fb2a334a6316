// The formats that can be written. A new format is a function declared here and a row of the table in formats.cpp.
#pragma once

#include <filesystem>

#include "drape/io.h"
#include "io/output_file.h"
#include "io/write/mesh_source.h"

namespace drape::io {

using Writer = void (*)(const Result&, const SaveOptions&, OutputFile&);

/// Throws `OptionError`, listing the extensions that can hold a result of 2 or 3 `dimensions`, if that of `path` is not
/// among them.
Writer writer_for(const std::filesystem::path& path, int dimensions);

/// Whether the name is that of a .vdb or a .nvdb.
bool is_volume(const std::filesystem::path& path);

/// Whether it is that of USD in any form, and that of a .usdz.
bool is_usd(const std::filesystem::path& path);
bool is_usd_package(const std::filesystem::path& path);

/// Throws `Error` if the format of `path` needs something that is not installed.
void require_writer(const std::filesystem::path& path);
void require_nanovdb();

using MeshWriter = void (*)(const MeshSource&, const SaveOptions&, OutputFile&);

/// Null unless the format of `path` is one of these.
MeshWriter mesh_writer_for(const std::filesystem::path& path);

void write_glb(const MeshSource& mesh, const SaveOptions& options, OutputFile& file);
void write_obj(const MeshSource& mesh, const SaveOptions& options, OutputFile& file);
void write_ply(const MeshSource& mesh, const SaveOptions& options, OutputFile& file);
void write_stl(const MeshSource& mesh, const SaveOptions& options, OutputFile& file);
void write_usd(const MeshSource& mesh, const SaveOptions& options, OutputFile& file);

void write_preview(const Result& result, const SaveOptions& options, OutputFile& file);
void write_vdb(const Result& result, const SaveOptions& options, OutputFile& file);

void write_outline_obj(const Result& result, const SaveOptions& options, OutputFile& file);
void write_outline_preview(const Result& result, const SaveOptions& options, OutputFile& file);
void write_svg(const Result& result, const SaveOptions& options, OutputFile& file);

}  // namespace drape::io
