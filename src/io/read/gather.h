// A cloud from points that are not read straight from a path.
#pragma once

#include <functional>

#include "drape/io.h"
#include "io/read/point_sink.h"

namespace drape::io {

/// The cloud that `read_cloud` would give if `read` were the reader of `file`.
Cloud gather(InputFile& file, const ReadOptions& options, const std::function<void(PointSink&)>& read);

}  // namespace drape::io
