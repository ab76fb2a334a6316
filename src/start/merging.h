// Samples as a source of the winding number, merged wherever its detail is not wanted.
#pragma once

#include "start/rounds.h"

namespace drape {

struct Merged {
  Samples samples;  ///< Their `children` are the given ones.
  Normals normals;
};

/// Merges those that share a voxel `levels[i]` levels above their own, so that they join a `Potential` only there.
/// With 0 a sample stays as it is.
Merged merged_by(const Samples& samples, const Normals& normals, std::span<const std::uint8_t> levels);

/// The winding number on a band that holds the `wanted` leaves, at a cost that mostly follows those.
Field winding_near(const Band& wanted, const Samples& samples, const Normals& normals);

}  // namespace drape
