// Ordering points along a Z curve, which keeps neighbours close in memory and each octree cell's points together.
#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <vector>

#include "util/array.h"
#include "util/vectors.h"

namespace drape {

/// Cell coordinates run from 0 up to but excluding this.
inline constexpr int kMortonCells = 1 << 30;

/// The indices of `cells` in Z order. Equal cells keep their order.
Array<std::uint32_t> morton_order(std::span<const Coord> cells);

}  // namespace drape
