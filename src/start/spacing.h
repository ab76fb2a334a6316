// How far apart a liquid's particles are, read around a few of them.
#pragma once

#include <optional>
#include <span>

#include "util/vectors.h"

namespace drape {

/// The edge of the cube that a particle has to itself.
struct Separation {
  double length;
  bool in_bulk;  ///< Whether it was read where particles have others all around, and not from their nearest two.
};

/// Of finite `particles` in any order, which may repeat. Empty if all lie at one place.
std::optional<Separation> particle_spacing(std::span<const Vec3d> particles);

}  // namespace drape
