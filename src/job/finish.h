// From the solver's last level set to what the caller gets.
#pragma once

#include "band/level_set.h"
#include "cloud/survey.h"
#include "drape/drape.h"
#include "job/verdict.h"
#include "model/refiner.h"
#include "surface/cleaning.h"
#include "surface/support.h"
#include "util/monitor.h"

namespace drape {

/// The points that a region's surface is cleaned and measured against. Lengths are in voxels.
struct Region {
  Witnesses cloud{};                 ///< A tile may have no points.
  std::optional<Excerpt> excerpt{};  ///< Empty if the region is the whole cloud.
  Air air{};

  /// Lowers the levels on which the leaves of a band are meshed, where its points' attributes need the vertices.
  std::function<void(const Band&, std::span<std::uint8_t>)> keep_attributes{};
};

/// How the surface of a region agrees with its own points.
struct SurfaceFit {
  Array<double> distances;  ///< Of the points, in the input's units.
  Tally tally;
};

/// The finish of one region, in the order of its functions. A direct run is one region, and so is each tile.
class Finish {
 public:
  /// Views its arguments. Gives a solid its thin walls and removes its debris, on level 0.
  Finish(LevelSet& level_set, const Region& region, const Options& options, const Monitor& monitor);

  /// Meshes all levels. Trims a sheet, and closes its level set as a slab.
  void mesh(Refinement refinement, const Monitor& monitor);

  const ZeroSet& surface() const { return surface_; }

  /// That the surface's edges refer to.
  const Band& band() const { return *band_; }

  /// Empty if no debris was sought, or there could be none.
  const std::optional<Cleaning>& cleaning() const { return cleaning_; }

  /// Sharpens the creases of a surface that is not empty, measures it, and moves it and the level set into `result`.
  SurfaceFit deliver(Monitor& monitor, Result& result);

 private:
  std::optional<double> in_voxels(const std::optional<double>& length) const;
  Air air() const { return options_.flip ? Air() : region_.air; }  // A user who turns the result over overrules it.
  const Support& support();                                        // Its tree is large, so it waits until it is needed.
  void mesh_all_levels();

  LevelSet& level_set_;
  const Region& region_;
  const Options& options_;
  Refinement refinement_;
  ZeroSet surface_;
  BandPtr band_;
  std::optional<Support> support_;
  std::optional<Cleaning> cleaning_;
};

/// Adds the finer levels that the points call for, each cleaned in turn, to an evolution whose level set is now
/// `level_set`. A sheet that was closed as a slab stays uniform. `all_points` is the whole cloud's count.
void refine(RefinerOptions options, std::size_t all_points, Evolution& evolution, LevelSet& level_set,
            Monitor& monitor);

/// A whole cloud's 3D evolution, and what finishing it needs.
struct Solved {
  Evolution evolution;
  Frame frame;
  Air air;
  std::optional<RefinerOptions> refining{};  ///< If the resolution adapts.
  decltype(Region::keep_attributes) keep_attributes{};
};

/// Sets the level set and mesh of `result`, and what its summary says of the surface. Throws `ReconstructionError` if
/// there is no surface.
void finish_surface(Solved solved, const Survey& survey, const Options& options, Monitor& monitor, Result& result);

/// The same for a 2D level set. It sets the outlines and the points of `result` in place of its mesh.
void finish_outlines(LevelSet level_set, const Survey& survey, const Options& options, Monitor& monitor,
                     Result& result);

/// The same for a closed level set that was not fitted to a scan, and so keeps every part. The summary's distances are
/// those of `points`, which are voxel indices.
void finish_as_it_is(LevelSet level_set, std::span<const Vec3d> points, Monitor& monitor, Result& result);

/// Gives the result its level set, and takes its mesh from voxel indices to the world.
void hand_over(LevelSet level_set, Result& result);

/// Throws `ReconstructionError` if a finished mesh has none.
void require_triangles(std::size_t count);

/// Calls `carry`, which sets the attributes of the result's mesh, and keeps its confidence unless one has that name.
void carry_beside_confidence(Result& result, const std::function<void()>& carry);

/// Gives the result's level set the grid whose origin is `origin`, if there is one, and records the grid in the
/// summary.
void settle_grid(const std::optional<Point>& origin, Result& result);

/// Keeps the options in the result, without the callback, which may not outlive the call.
void record_options(const Options& options, Result& result);

}  // namespace drape
