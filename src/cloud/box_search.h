// The points of a `BoxTree` that are nearest to a place.
#pragma once

#include "cloud/box_tree.h"

namespace drape {

/// Finds the `count` points nearest to `query` among those at a squared distance of at most `bound`, which is finite.
/// They come nearest first, and by index where they are equally near. Gives how many it found.
std::size_t search_tree(const BoxTree& tree, const Vec3d& query, std::size_t count, double bound,
                        std::uint32_t* indices, double* squared_distances);

}  // namespace drape
