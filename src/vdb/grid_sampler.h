// The values of an OpenVDB grid of any common type, between its voxels.
#pragma once

#include <cmath>
#include <functional>

#include "drape/geometry.h"
#include "util/openvdb.h"

namespace drape::vdb {

/// Which voxels count. An attribute is defined only on active ones, and the background would darken it at their rim.
/// With `kActive`, a position that has none around it gets NaN.
enum class Voxels { kAll, kActive };

/// Gives the value at a position in the world; a single number fills all three places. Any thread may call it.
using GridSampler = std::function<openvdb::Vec3d(const Point&)>;

/// Trilinear interpolation at a position in index space. Values that are not finite are passed over.
template <typename Grid>
openvdb::Vec3d interpolate_grid(const Grid& grid, const openvdb::Vec3d& index, Voxels voxels) {
  constexpr double kLargestIndex = 1 << 30;
  const openvdb::Vec3d none = voxels == Voxels::kAll ? openvdb::Vec3d(grid.background()) : openvdb::Vec3d(NAN);
  if (!(index.length() < kLargestIndex)) return none;
  const auto values = grid.getConstUnsafeAccessor();
  const openvdb::Coord cell = openvdb::Coord::floor(index);
  openvdb::Vec3d sum(0);
  double total = 0;
  for (const openvdb::Coord& corner : openvdb::CoordBBox(cell, cell.offsetBy(1))) {
    typename Grid::ValueType value{};
    const bool counts = values.probeValue(corner, value) || voxels == Voxels::kAll;
    if (!counts || !openvdb::Vec3d(value).isFinite()) continue;
    const double weight = (openvdb::Vec3d(1) - openvdb::math::Abs(index - corner.asVec3d())).product();
    sum += weight * openvdb::Vec3d(value);
    total += weight;
  }
  return total > 0 ? sum / total : none;
}

template <typename Grid>
GridSampler sampler_as(const openvdb::GridBase::ConstPtr& any, Voxels voxels) {
  const auto grid = openvdb::gridConstPtrCast<Grid>(any);
  if (!grid) return nullptr;
  const bool staggered =
      openvdb::VecTraits<typename Grid::ValueType>::IsVec && grid->getGridClass() == openvdb::GRID_STAGGERED;
  return [=](const Point& world) {
    const openvdb::Vec3d index = grid->worldToIndex(openvdb::Vec3d(world.data()));
    if (!staggered) return interpolate_grid(*grid, index, voxels);
    // Each component belongs to the voxel's lower face across its axis.
    openvdb::Vec3d value(0);
    for (int axis = 0; axis < 3; ++axis) {
      openvdb::Vec3d on_faces = index;
      on_faces[axis] += 0.5;
      value[axis] = interpolate_grid(*grid, on_faces, voxels)[axis];
    }
    return value;
  };
}

/// Empty unless the grid is one of `Grids`.
template <typename... Grids>
GridSampler sampler_of(const openvdb::GridBase::ConstPtr& grid, Voxels voxels) {
  GridSampler sampler;
  static_cast<void>(((sampler = sampler_as<Grids>(grid, voxels)) || ...));
  return sampler;
}

}  // namespace drape::vdb
