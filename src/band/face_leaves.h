// The buffers that a stencil along the axes reads for one leaf.
#pragma once

#include <array>

#include "band/field.h"

namespace drape {

/// The values of a leaf that is absent, where the edge of the band is held at zero.
inline constexpr std::array<float, kMostLeafVoxels> kZeroLeaf{};

/// For each axis, the values of the leaf below, of the leaf itself, and of the leaf above.
using FaceLeaves = std::array<std::array<const float*, 3>, 3>;

/// `buffer_of(leaf)` gives the values of any leaf, and `absent` stands for those that the band lacks.
template <class BufferOf>
FaceLeaves face_leaves(const Band& band, std::size_t leaf, const BufferOf& buffer_of, const float* absent) {
  const auto at = [&](int dx, int dy, int dz) -> const float* {
    const LeafIndex near = band.neighbours(leaf)[neighbour_slot(dx, dy, dz)];
    return near == kNoLeaf ? absent : buffer_of(near);
  };
  const float* own = buffer_of(leaf);
  return {{{at(-1, 0, 0), own, at(1, 0, 0)}, {at(0, -1, 0), own, at(0, 1, 0)}, {at(0, 0, -1), own, at(0, 0, 1)}}};
}

}  // namespace drape
