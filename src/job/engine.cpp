// Each function takes the grid to a field in the grid's own frame, calls the code that whole jobs use, and hands the
// field's leaves back as a grid.
#include "drape/engine.h"

#include <fmt/core.h>

#include "band/field_grid.h"
#include "band/redistance.h"
#include "band/stencils.h"
#include "band/tracking.h"
#include "drape/vdb.h"
#include "paper/helmholtz.h"
#include "vdb/grids.h"

namespace drape::engine {
namespace {

/// `curvature` is active this many voxels from the zero set. Further out, its stencil would leave the known distances.
constexpr float kCurvatureVoxels = 1.5F;

LevelSet imported(const openvdb::FloatGrid& grid) {
  return vdb::copy_level_set(grid, {.voxel_size = vdb::cube_edge(grid)});
}

/// Takes a result in the frame of `source` back to the world.
Evolved exported(Result result, const openvdb::FloatGrid& source) {
  const openvdb::FloatGrid::Ptr grid = to_grid(result);
  vdb::copy_transform(source, *grid);
  if (!source.getName().empty()) grid->setName(source.getName());
  result.summary.origin = vdb::to_point(source.indexToWorld(openvdb::Coord(0)));
  return {grid, std::move(result.summary)};
}

/// The field's own grid, active and not zero only where `mask` is above zero.
openvdb::FloatGrid::Ptr masked(const Field& field, const Field& mask, const openvdb::FloatGrid& source) {
  for_each_leaf(field.band(), [&](std::size_t leaf) {
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      if (!(mask.leaf(leaf)[i] > 0)) field.grid()->leaves[leaf]->setValueOff(i, 0);
    }
  });
  vdb::copy_transform(source, *field.grid()->grid);
  return field.grid()->grid;
}

/// The leaves that hold active voxels or lie in active tiles.
BandPtr active_band(const openvdb::FloatGrid& grid) {
  BandBuilder leaves(3);
  for (auto value = grid.cbeginValueOn(); value; ++value) {
    const openvdb::CoordBBox box = value.getBoundingBox();
    leaves.add_voxels(Coord(box.min().data()), Coord(box.max().data()));
  }
  return leaves.build();
}

}  // namespace

openvdb::FloatGrid::Ptr redistance(const openvdb::FloatGrid& level_set) {
  return exported({.level_set = std::make_shared<LevelSet>(imported(level_set))}, level_set).level_set;
}

openvdb::FloatGrid::Ptr curvature(const openvdb::FloatGrid& level_set) {
  LevelSet own = imported(level_set);
  Field& phi = own.phi;
  follow(phi, 3);
  // Second differences of a recomputed distance are rough, so the given values serve as they are.
  Field bend = drape::curvature(phi).clone();
  const auto per_length = static_cast<float>(1 / own.frame.voxel_size);
  for_each_voxel(bend, [&](float& value) { value *= per_length; });
  drape::redistance(phi, kFarVoxels);
  for_each_voxel(phi, [](float& value) { value = kCurvatureVoxels - std::abs(value); });
  const openvdb::FloatGrid::Ptr grid = masked(bend, phi, level_set);
  grid->setName("curvature");
  return grid;
}

Evolved smooth(const openvdb::FloatGrid& level_set, const SmoothOptions& options) {
  return exported(drape::smooth(imported(level_set), vdb::in_own_frame(options, level_set)), level_set);
}

Evolved move_to_points(const openvdb::FloatGrid& level_set, std::span<const Point> points, const Options& options) {
  if (options.voxel_size || options.origin || options.scheme.start || options.scheme.start_level_set)
    throw OptionError("the grid sets `voxel_size`, `origin` and `start`, so leave them out");
  Options own = options;
  own.scheme.start_level_set = std::make_shared<LevelSet>(imported(level_set));
  const double voxel_size = own.voxel_size.emplace(level_set.voxelSize()[0]);
  own.origin = Point{};
  std::vector<Point> moved(points.size());
  parallel_for(points.size(), kPointGrain, [&](std::size_t i) {
    moved[i] = vdb::to_point(level_set.worldToIndex(openvdb::Vec3d(points[i].data())) * voxel_size);
  });
  return exported(reconstruct(moved, own), level_set);
}

Solution solve(const Helmholtz& system, const openvdb::FloatGrid& c) {
  const double voxel_size = vdb::cube_edge(c);
  const paper::Helmholtz own{.a = static_cast<float>(system.a / (voxel_size * voxel_size)),
                             .b = static_cast<float>(system.b),
                             .tolerance = system.tolerance};
  if (!(own.a >= 0 && own.b >= 0 && std::isnormal(own.a + own.b)))
    throw OptionError(fmt::format("a is {} and b is {}; both must be zero or more, and one above", system.a, system.b));
  if (!(system.tolerance > 0 && system.tolerance < 1))
    throw OptionError(fmt::format("the tolerance is {}, and must be between 0 and 1", system.tolerance));

  const BandPtr band = active_band(c);
  FlatField right(band);
  FlatField mask(band);
  for_each_leaf(*band, [&](std::size_t leaf) {
    const auto values = c.getConstUnsafeAccessor();
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const Coord voxel = band->origin(leaf) + voxel_in_leaf(i);
      float value = 0;
      const bool active = values.probeValue(openvdb::Coord(voxel.data()), value);
      if (active && !std::isfinite(value))
        throw Error(fmt::format("voxel ({}, {}, {}) is not a finite number", voxel.x(), voxel.y(), voxel.z()));
      right.leaf(leaf)[i] = active ? value : 0;
      mask.leaf(leaf)[i] = active ? 1 : 0;
    }
  });
  Field u(band, 0);
  const SolveSummary solved = own.solve(right, mask, u);
  return {masked(u, mask, c), solved.iterations, solved.converged};
}

}  // namespace drape::engine
