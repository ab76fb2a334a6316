// One level set from all the solved tiles.
#pragma once

#include "tiles/blueprint.h"

namespace drape::tiles {

/// That level set, seen through `window`. Each tile fades out from a leaf within its core to a leaf beyond it. A
/// voxel's value depends on its place alone, so two windows agree to the bit wherever they overlap.
Field blend_tiles(const Blueprint& plan, const LeafBox& window);

}  // namespace drape::tiles
