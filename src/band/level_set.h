// A level set with its place in the world: the definition behind the public `LevelSet`.
#pragma once

#include <optional>

#include "band/field.h"
#include "band/frame.h"

namespace drape {

/// A level that is finer than a level set's own, where it was refined. Its zero set leaves its band.
struct FinerGrid {
  Field phi;  ///< In its own voxels.
  Frame frame;
};

struct LevelSet {
  Field phi;  ///< In voxels. Its zero set is the surface, and it is close to the distance near that.
  Frame frame;

  /// Whether the zero set has a rim, where it leaves the band. Finishing closes it.
  bool sheet = false;

  /// For what was a sheet: 1 at the voxels on it, and 0 on the rest of the surface, which only closes the level set.
  std::optional<Field> support{};

  /// For one tile of a larger level set, the leaves that are its own. The band has two more around them.
  std::optional<LeafBox> core{};

  std::vector<FinerGrid> finer{};  ///< If they were asked for. Each has voxels half the size of the last.
};

/// The same surface on another grid, by interpolation. Throws `ReconstructionError` if the surface is too large for
/// that grid.
Field resample(const LevelSet& source, const Frame& frame);

/// With the same values. `origin` is a whole number of leaves from that of `source`.
LevelSet with_origin(const LevelSet& source, const Vec3d& origin);

/// Throws `ReconstructionError` if a starting surface of this many leaves is too large.
void require_room_for_start(double leaves);

}  // namespace drape
