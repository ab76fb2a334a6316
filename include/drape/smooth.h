// The curvature model on a level set that has no points.
//
//   drape::save(drape::smooth(*drape::read_level_set("lumpy.vdb")), "smooth.vdb");
#pragma once

#include <functional>
#include <optional>

#include "drape/drape.h"
#include "drape/export.h"

namespace DRAPE_PUBLIC drape {

struct SmoothOptions {
  /// Ripples of this wavelength lose half their height. Shorter ones go, and longer ones stay. It is in the level set's
  /// units, and from 2 to 64 voxels. Default: 6, 12 or 17 voxels, by how lumpy and how detailed the surface is.
  std::optional<double> length{};

  /// How much of the smoothing a position gets, from 0, where the surface stays as it is, to 1. Many threads call it at
  /// once. Default: 1 everywhere.
  std::function<double(const Point&)> mask{};

  std::optional<int> threads{};  ///< As in `Options`, like the next.
  ProgressCallback progress{};
};

/// Removes lumps and steps from a 3D level set, and keeps its volume, its grid and its small parts. The summary has the
/// steps, the topology, and in `distance_to_surface` how far the old surface is from the new.
/// Throws `OptionError`, `Error` for a 2D level set, or `Cancelled`.
Result smooth(const LevelSet& level_set, const SmoothOptions& options = {});

}  // namespace drape
