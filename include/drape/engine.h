// Drape's engine from grid to grid, for a host that has an `openvdb::FloatGrid` already. docs/library.md has an
// example.
//
// A level set here is negative inside and closed, and its voxels are cubes, which may be turned or mirrored. Its values
// may be any multiple of the distance. Each function leaves its arguments as they are, and gives a new grid with the
// same transform. Work runs in the caller's TBB arena. A grid that cannot serve is an `Error` that says why.
#pragma once

#include <span>

#include "drape/drape.h"
#include "drape/export.h"
#include "drape/smooth.h"
#include "drape/vdb.h"

namespace DRAPE_PUBLIC drape {
namespace engine {

/// The signed distance to the same surface, with a half width of 3 voxels. It passes `openvdb::tools::checkLevelSet`.
openvdb::FloatGrid::Ptr redistance(const openvdb::FloatGrid& level_set);

/// The sum of the principal curvatures of the surface through each voxel, in 1 / length: 2 / r on a ball. It is active
/// within 1.5 voxels of the zero set, which is enough to interpolate it there.
openvdb::FloatGrid::Ptr curvature(const openvdb::FloatGrid& level_set);

/// A level set after an evolution, as `redistance` would give it, and what the evolution chose and did.
struct Evolved {
  openvdb::FloatGrid::Ptr level_set{};
  Summary summary{};
};

/// As `drape::smooth`. Throws as that does.
Evolved smooth(const openvdb::FloatGrid& level_set, const SmoothOptions& options = {});

/// Moves the surface to `points`, which are in the world, by `options.method`. The grid sets the start, the voxel size
/// and the origin, so `options` has none of those. Throws as `reconstruct` does.
Evolved move_to_points(const openvdb::FloatGrid& level_set, std::span<const Point> points, const Options& options = {});

/// The system (b - a Laplacian) u = c, with the 7-point Laplacian in the world's units.
struct Helmholtz {
  double a = 1;             ///< Zero or more.
  double b = 1;             ///< Zero or more, and not both zero.
  double tolerance = 1e-5;  ///< The residual to reach, as a share of c. Between 0 and 1.
};

struct Solution {
  openvdb::FloatGrid::Ptr u{};
  int iterations = 0;
  bool converged = false;  ///< False if 1,000 iterations did not reach the tolerance.
};

/// Solves for u on the active voxels of `c`, with u = 0 on all others, by conjugate gradients. `c` is any grid of
/// finite values whose voxels are cubes. Throws `OptionError` for a `system` outside the limits above.
Solution solve(const Helmholtz& system, const openvdb::FloatGrid& c);

}  // namespace engine
}  // namespace drape
