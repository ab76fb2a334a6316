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

/// `settle` for the levels of a solid, in turn from coarse to fine. On a large level it looks only where the last left
/// a doubt. `ages` says for each sample how many levels ago that was, or is empty, and is set for its children.
void settle_doubts(const Samples& samples, int affordable_rounds, Normals& normals, Array<std::uint8_t>& ages,
                   Monitor& monitor, const FarField& far);

}  // namespace drape
