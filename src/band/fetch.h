// Leaves lie apart in memory, so the processor cannot foresee which a loop will read.
#pragma once

#include "band/band.h"

namespace drape {

/// Starts to fetch a leaf's floats.
inline void fetch_leaf(const void* values) {
  for (int offset = 0; offset < kMostLeafVoxels; offset += 16)
    __builtin_prefetch(static_cast<const float*>(values) + offset, 0, 2);
}

}  // namespace drape
