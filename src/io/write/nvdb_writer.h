// The one way in which a NanoVDB file is written.
#pragma once

#include <functional>
#include <string_view>

#include "util/openvdb.h"

namespace drape::io {

using ByteSink = std::function<void(std::string_view)>;

/// Gives `write` the file in pieces. No other thread may read the grids meanwhile, since NanoVDB borrows the origins of
/// their nodes. Throws `Error` for a grid that it cannot hold.
void write_nano_grids(const openvdb::GridPtrVec& grids, const ByteSink& write);

}  // namespace drape::io
