// The one way in which a .vdb file is loaded, and the one in which it is written.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "drape/io.h"
#include "io/output_file.h"
#include "io/read/input_file.h"
#include "io/read/point_sink.h"
#include "util/openvdb.h"

namespace drape::io {

struct VdbContent {
  openvdb::GridPtrVec grids{};
  openvdb::MetaMap metadata{};
  std::vector<std::string> warnings{};  ///< Of grids that share a name. They matter where one grid is taken by name.
};

/// The first grid of this name or, as OpenVDB spells it, the second for "name[1]". Null if there is none.
openvdb::GridBase::Ptr find_grid(const openvdb::GridPtrVec& grids, std::string_view name);

/// The name by which `find_grid` finds `grid`, which is one of `grids`.
std::string unique_name(const openvdb::GridPtrVec& grids, const openvdb::GridBase& grid);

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
