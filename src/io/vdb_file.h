// The one way in which a .vdb file is loaded, and the one in which it is written.
#pragma once

#include <string>

#include "drape/io.h"
#include "io/output_file.h"
#include "io/read/input_file.h"
#include "io/read/point_sink.h"
#include "util/openvdb.h"

namespace drape::io {

struct VdbContent {
  openvdb::GridPtrVec grids{};
  openvdb::MetaMap metadata{};
};

/// All of the file, once the points of any point grid have been read with `request.attributes` as a check. With
/// `request.may_fork`, that is done in a child process first. `request.progress` is called now and then.
/// Throws `FileError`, naming the byte.
VdbContent load_grids(InputFile& file, const Request& request = {});

/// The points of those of `grids` that hold some. They were loaded from `file`.
Cloud cloud_of(InputFile& file, const openvdb::GridPtrVec& grids, const ReadOptions& options);

void write_grids(const openvdb::GridPtrVec& grids, const openvdb::MetaMap& metadata, OutputFile& file);

/// A .vdb file.
std::string to_bytes(const openvdb::GridPtrVec& grids, const openvdb::MetaMap& metadata);

}  // namespace drape::io
