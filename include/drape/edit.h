// Solids made from solids: combined, grown or shrunk, filled, or put on another grid.
//
//   const drape::Result cutter = drape::GridFile("cutter.vdb").solid();
//   drape::save(drape::edit(scan, {.subtract = {cutter}, .fillet = 0.01}), "cut.vdb");
#pragma once

#include <optional>
#include <vector>

#include "drape/drape.h"
#include "drape/export.h"

namespace DRAPE_PUBLIC drape {

/// The steps are taken in the order of these members. Lengths are in the solid's units.
struct EditOptions {
  /// The grid of the result: the edge of a voxel, and the centre of voxel (0, 0, 0). Default: as the solid has them.
  std::optional<double> voxel_size{};
  std::optional<Point> origin{};

  /// Solids on any grids. Each needs a 3D level set, or else a closed mesh. Those to unite bring their attributes.
  std::vector<Result> unite{};
  std::vector<Result> subtract{};
  std::vector<Result> intersect{};

  std::optional<double> fillet{};  ///< The radius that rounds the edges where each meets the solid. Default: none.
  std::optional<double> offset{};  ///< How far to grow the surface, or if negative to shrink it.
  bool fill_voids = false;         ///< Drop the cavities, with whatever lies in them.

  std::optional<int> threads{};  ///< As in `Options`, like the next.
  ProgressCallback progress{};
};

/// The solid of a result's level set after these steps, with the attributes of its mesh. Without a level set it takes
/// the closed mesh, and the summary's grid. If nothing is left, the mesh has no triangles.
/// Throws `OptionError`, `Error` for a 2D result or a grid that cannot serve, or `Cancelled`.
Result edit(const Result& solid, const EditOptions& options);

}  // namespace drape
