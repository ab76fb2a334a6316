// The levels below 0. Each is a patch around the points that resolve more than the level above holds, and is oriented
// and fitted like a whole level, with its rim held and the rest of the cloud as a far field.
#pragma once

#include "model/default_method.h"
#include "model/parameters.h"

namespace drape {

struct RefinerOptions {
  MethodOptions method{};
  Depth depth{};
  Frame frame{};  ///< Of level 0.
  bool in_tile = false;

  /// What `points_within` gives for a band of a level.
  std::function<Survey(const Band&, int)> points_on{};

  /// Cleans each level before the next is made from it. It is given the places of its samples.
  std::function<void(Field&, std::span<const Vec3d>)> clean{};

  FarField far{};  ///< For a tile, on level 0.
};

/// Adds the finer levels to an evolution that has reached level 0, and brings that into agreement with them.
/// `phi` is its level set.
void add_finer_levels(const RefinerOptions& options, Evolution& evolution, Field& phi, Monitor& monitor);

}  // namespace drape
