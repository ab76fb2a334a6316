#include "band/level_set.h"

#include <algorithm>
#include <cmath>

#include "band/everywhere.h"
#include "drape/errors.h"

namespace drape {
namespace {

/// More leaves than this would need over 100 GB.
constexpr double kMostLeaves = 2e6;

Field shifted(const Field& field, const Coord& step) {
  const Array<Coord> leaves = parallel_map(field.band().leaf_count(), kPointGrain,
                                           [&](std::size_t leaf) { return Coord(field.band().leaves()[leaf] + step); });
  Field moved(std::make_shared<const Band>(field.band().dimensions(), leaves, field.band().window().shifted(step)));
  for_each_leaf(field.band(), [&](std::size_t leaf) {
    std::copy_n(field.leaf(leaf), field.band().leaf_size(), moved.leaf(moved.band().find(leaves[leaf])));
  });
  return moved;
}

}  // namespace

void require_room_for_start(double leaves) {
  if (leaves > kMostLeaves)
    throw ReconstructionError("the starting surface is too large for this grid: raise `voxel_size`");
}

LevelSet with_origin(const LevelSet& source, const Vec3d& origin) {
  const Frame frame{origin, source.frame.voxel_size};
  const Coord step = nearest_coord(frame.to_index(source.frame.origin) / kLeafEdge);
  LevelSet moved{shifted(source.phi, step), frame, source.sheet};
  if (source.support) moved.support = shifted(*source.support, step);
  if (source.core) moved.core = source.core->shifted(step);
  for (const FinerGrid& grid : source.finer) moved.finer.push_back({grid.phi.clone(), grid.frame});
  return moved;
}

Field resample(const LevelSet& source, const Frame& frame) {
  constexpr double kLargestIndex = 1 << 29;
  const Band& band = source.phi.band();
  const double scale = source.frame.voxel_size / frame.voxel_size;
  require_room_for_start(static_cast<double>(band.leaf_count()) * std::pow(scale, band.dimensions()));
  BandBuilder leaves(band.dimensions());
  for (std::size_t leaf = 0; leaf < band.leaf_count(); ++leaf) {
    const Vec3d low = frame.to_index(source.frame.to_world(band.origin(leaf).cast<double>()));
    if (!(low.norm() < kLargestIndex)) throw ReconstructionError("the starting surface is far from the points");
    leaves.add_voxels(floor_coord(low.array() - 1), floor_coord(low.array() + kLeafEdge * scale + 2));
  }
  const Everywhere sampler(source.phi);
  return tabulate(leaves.build(), [&](const Coord& voxel) {
    return scale * sampler.interpolate(source.frame.to_index(frame.to_world(voxel.cast<double>())));
  });
}

}  // namespace drape
