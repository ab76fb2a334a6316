// Points that belong to no surface.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "cloud/neighbours.h"

namespace drape {

/// 1 for each stray point of `index`. `reach` holds each point's distance to its `neighbours`-th nearest other point,
/// and `typical` is its median.
///
/// Being sparse is not enough, since a scan may be a hundred times sparser at one end. A stray is sparse and also
/// either stands off from a much denser surface, or lies among points that fill a volume.
Array<std::uint8_t> find_strays(const NeighbourIndex& index, std::span<const double> reach, double typical,
                                std::size_t neighbours, int dimensions);

}  // namespace drape
