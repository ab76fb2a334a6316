// The one way in which a .vdb file is loaded.
#pragma once

#include <openvdb/openvdb.h>

#include <functional>

#include "io/read/input_file.h"

namespace drape::io {

/// All grids of the file. OpenVDB trusts the sizes that it reads, so a corrupt file can crash or stall it. The load,
/// and `rehearse` on its grids, are therefore tried in a child process first. `poll` is called now and then, and may
/// throw. Throws `FileError`, naming the byte.
openvdb::GridPtrVec load_grids(InputFile& file, const std::function<void(const openvdb::GridPtrVec&)>& rehearse = {},
                               const std::function<void()>& poll = {});

}  // namespace drape::io
