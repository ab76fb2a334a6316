// The one way in which a .vdb file is loaded, and the one in which it is written.
#pragma once

#include <openvdb/openvdb.h>

#include <functional>
#include <string>
#include <vector>

#include "drape/io.h"
#include "io/output_file.h"
#include "io/read/input_file.h"

namespace drape::io {

struct VdbContent {
  openvdb::GridPtrVec grids{};
  openvdb::MetaMap metadata{};
};

/// All of the file. OpenVDB trusts the sizes that it reads, so a corrupt file can crash or stall it. The load, and the
/// reading of any points with these `attributes`, are therefore tried in a child process first. `poll` is called now
/// and then, and may throw. Throws `FileError`, naming the byte.
VdbContent load_grids(InputFile& file, const std::vector<std::string>& attributes = {},
                      const std::function<void()>& poll = {});

/// The points of those of `grids` that hold some. They were loaded from `file`.
Cloud cloud_of(InputFile& file, const openvdb::GridPtrVec& grids, const ReadOptions& options);

void write_grids(const openvdb::GridPtrVec& grids, const openvdb::MetaMap& metadata, OutputFile& file);

/// A .vdb file.
std::string to_bytes(const openvdb::GridPtrVec& grids, const openvdb::MetaMap& metadata);

}  // namespace drape::io
