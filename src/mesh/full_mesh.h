// The mesh that a result's distances, attributes and edits are taken from.
#pragma once

#include "drape/drape.h"

namespace drape {

/// As it was before any simplification.
inline const Mesh& full_mesh(const Result& result) {
  return result.simplification ? *result.simplification->original : result.mesh;
}

}  // namespace drape
