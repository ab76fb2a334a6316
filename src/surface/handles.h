// Pinholes and threads one voxel wide, which rounding to the grid leaves where two sheets nearly touch.
#pragma once

#include "band/field.h"

namespace drape {

/// Changes the sign of each voxel that is close to zero and alone keeps a handle open. No part is split or joined.
/// Returns whether `phi` changed.
bool remove_thin_handles(Field& phi);

}  // namespace drape
