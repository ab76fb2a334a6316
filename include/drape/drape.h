// Drape: points without normals in, a level set and a watertight mesh out.
//
//   drape::Result result = drape::reconstruct(points, {.voxel_size = 0.002});
//
// <drape/io.h> reads clouds and saves results. <drape/vdb.h> turns a result into an OpenVDB grid.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "drape/errors.h"
#include "drape/export.h"
#include "drape/geometry.h"
#include "drape/options.h"
#include "drape/summary.h"

namespace DRAPE_PUBLIC drape {

/// What `simplify` did. Lengths are in the input's units.
struct Simplification {
  double tolerance = 0;
  double deviation = 0;                    ///< The largest distance measured between the two meshes, either way.
  std::shared_ptr<const Mesh> original{};  ///< The mesh as it was. Attribute grids are filled from it.
};

/// What the tiles of a `Plan` gave. Their mesh went straight to its files.
struct Tiling {
  std::size_t tiles = 0;
  std::size_t vertices = 0;
  std::size_t triangles = 0;
  std::vector<std::filesystem::path> files{};  ///< The outputs, with an index in place of a .vdb that was too large.
};

struct Result {
  std::shared_ptr<const LevelSet> level_set{};
  int dimensions = 3;
  Mesh mesh{};                      ///< In 3D, the surface at its finest: closed, facing outward.
  std::vector<Outline> outlines{};  ///< In 2D, the level set's curves.
  std::vector<Point2> points{};     ///< In 2D, the points used, which a preview draws.
  Summary summary{};

  std::optional<Options> options{};  ///< As given, but without the callback. A saved .vdb records them.
  std::string coordinate_system{};   ///< As in `Cloud`. A saved .vdb records it.
  std::optional<Simplification> simplification{};
  std::optional<Tiling> tiling{};  ///< Then there is no level set, and the mesh has only the names of its attributes.
};

/// Finds the surface that `points` were sampled from. The same points and options give the same bits on every run.
/// Throws `OptionError`, `ReconstructionError` (too few points, or points that span no surface), `OverBudget` or
/// `Cancelled`.
Result reconstruct(std::span<const Point> points, const Options& options = {});

/// The same in the plane: finds the curves that `points` were sampled from.
Result reconstruct(std::span<const Point2> points, const Options& options = {});

/// The library's version, as "major.minor.patch".
std::string_view version();

}  // namespace drape
