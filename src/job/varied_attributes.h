// A flat wall needs few vertices, but a picture on it needs them all.
#pragma once

#include <span>

#include "band/band.h"
#include "band/frame.h"
#include "drape/io.h"

namespace drape {

/// Sets to 0 the `leaf_levels` of the leaves across which an attribute of the `cloud` varies.
void lower_where_varied(const Cloud& cloud, const Frame& frame, const Band& band, std::span<std::uint8_t> leaf_levels);

}  // namespace drape
