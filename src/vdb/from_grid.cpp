// Level sets from OpenVDB grids, which are checked on the way in.
#include <fmt/core.h>

#include <cmath>

#include "band/edge.h"
#include "band/level_set.h"
#include "band/tracking.h"
#include "drape/level_set.h"
#include "drape/vdb.h"
#include "util/lists.h"
#include "util/openvdb.h"
#include "util/statistics.h"
#include "vdb/grids.h"

namespace drape {
namespace {

/// How far a transform may be from one with cubes for voxels, as a share of a voxel. Hosts keep transforms in floats.
constexpr double kTransformTolerance = 1e-6;

/// A float holds the square of this.
constexpr double kLargestValue = 1e15;

/// Its rows are the directions in the world of the voxels' edges, in voxel sizes.
openvdb::Mat3d axes_of(const openvdb::GridBase& grid) {
  return grid.transform().baseMap()->getAffineMap()->getMat4().getMat3() * (1 / grid.voxelSize()[0]);
}

/// The tree's leaves and their neighbours, since a surface may pass between a leaf and a tile.
template <typename Tree>
BandPtr band_of(const Tree& tree) {
  BandBuilder leaves(3);
  for (auto leaf = tree.cbeginLeaf(); leaf; ++leaf) {
    const Coord position = leaf_of(Coord(leaf->origin().asPointer()));
    for (int slot = 0; slot < 27; ++slot) leaves.add_leaf(position + slot_direction(slot));
  }
  return leaves.build();
}

void require_numbers(const Field& phi) {
  for (std::size_t leaf = 0; leaf < phi.band().leaf_count(); ++leaf) {
    const float* values = phi.leaf(leaf);
    const float* found = std::find_if(values, values + kMostLeafVoxels, [](float value) { return std::isnan(value); });
    if (found == values + kMostLeafVoxels) continue;
    const Coord voxel = phi.band().origin(leaf) + voxel_in_leaf(static_cast<int>(found - values));
    throw Error(fmt::format("voxel ({}, {}, {}) of the level set is not a number, which drape repair mends", voxel.x(),
                            voxel.y(), voxel.z()));
  }
}

/// Each leaf along the band's edge copies a tile, and a closed surface leaves the tiles beyond it with the same sign.
template <typename Tree>
void require_closed(const Field& phi, const Tree& tree) {
  const Band& band = phi.band();
  for (std::size_t leaf = 0; leaf < band.leaf_count(); ++leaf) {
    for (int slot = 0; slot < 27; ++slot) {
      if (band.neighbours(leaf)[slot] != kNoLeaf) continue;
      const Coord beyond = band.origin(leaf) + kLeafEdge * slot_direction(slot);
      if ((tree.getValue(openvdb::Coord(beyond.data())) < 0) != (phi.leaf(leaf)[0] < 0)) {
        throw Error("the level set is not closed: its sign changes outside its narrow band, which drape repair mends");
      }
    }
  }
}

/// The length of the gradient at each place within a leaf where the sign changes.
std::vector<float> slopes_in(const float* values) {
  std::vector<float> slopes;
  for (int i = 0; i < kMostLeafVoxels; ++i) {
    const Coord voxel = voxel_in_leaf(i);
    if (voxel.maxCoeff() == kLeafEdge - 1) continue;
    const auto next = [&](int axis) { return values[voxel_offset(voxel + Coord::Unit(axis))]; };
    const Eigen::Array3f ahead(next(0), next(1), next(2));
    if (((ahead < 0) != (values[i] < 0)).any()) slopes.push_back((ahead - values[i]).matrix().norm());
  }
  return slopes;
}

/// Their median, or 1 if there are none.
double usual_slope(const Field& phi) {
  const auto of_leaf = [&](std::size_t leaf) { return slopes_in(phi.leaf(leaf)); };
  const std::vector<float> slopes = concatenated(parallel_map(phi.band().leaf_count(), 64, of_leaf));
  return slopes.empty() ? 1 : median(slopes);
}

/// A grid whose transform was scaled, or that counts in voxels, holds a multiple of the distance. That is undone before
/// the values are cut off, which would turn a steep surface into steps.
void make_distances(Field& phi) {
  constexpr double kHarmlessFactor = 1.5;
  const double slope = usual_slope(phi);
  const bool harmless = slope == 0 || (slope < kHarmlessFactor && slope > 1 / kHarmlessFactor);
  const double scale = harmless ? 1 : 1 / slope;
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    for (float& value : std::span(phi.leaf(leaf), kMostLeafVoxels))
      value = static_cast<float>(std::clamp<double>(scale * value, -kFarVoxels, kFarVoxels));
  });
}

template <typename Tree>
Field field_of(const Tree& tree, double voxel_size) {
  Field phi(band_of(tree));
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    const openvdb::Coord origin(phi.band().origin(leaf).data());
    const auto* source = tree.probeConstLeaf(origin);
    const auto tile = tree.getValue(origin);
    for (int i = 0; i < phi.band().leaf_size(); ++i) {
      const double value = (source != nullptr ? source->getValue(i) : tile) / voxel_size;
      phi.leaf(leaf)[i] = static_cast<float>(std::clamp(value, -kLargestValue, kLargestValue));
    }
  });
  require_numbers(phi);
  make_distances(phi);
  require_closed(phi, tree);
  return phi;
}

std::string fault_of(const openvdb::GridBase& grid) {
  if (!vdb::holds_reals(grid)) return "It holds neither floats nor doubles";
  if (grid.activeVoxelCount() == 0) return "It has no active voxels";  // `checkLevelSet` lets that pass.
  const std::string faults =
      vdb::with_reals(grid, [](const auto& typed) { return openvdb::tools::checkLevelSet(typed); });
  return faults.substr(0, faults.find('\n'));
}

}  // namespace

namespace vdb {

bool holds_reals(const openvdb::GridBase& grid) {
  return grid.isType<openvdb::FloatGrid>() || grid.isType<openvdb::DoubleGrid>();
}

openvdb::GridBase::Ptr usual_level_set(const openvdb::GridPtrVec& grids) {
  openvdb::GridBase::Ptr first;
  for (const openvdb::GridBase::Ptr& grid : grids) {
    if (!holds_reals(*grid)) continue;
    if (grid->getName() == "surface") return grid;
    if (!first && grid->getGridClass() == openvdb::GRID_LEVEL_SET) first = grid;
  }
  return first;
}

bool has_cubes(const openvdb::GridBase& grid) {
  const openvdb::Mat3d axes = axes_of(grid);
  return grid.transform().isLinear() &&
         (axes * axes.transpose()).eq(openvdb::Mat3d::identity(), 2 * kTransformTolerance);
}

bool has_upright_cubes(const openvdb::GridBase& grid) {
  return has_cubes(grid) && axes_of(grid).eq(openvdb::Mat3d::identity(), kTransformTolerance);
}

double cube_edge(const openvdb::GridBase& grid) {
  const double size = grid.voxelSize()[0];
  if (!grid.indexToWorld(openvdb::Coord(0)).isFinite() || !std::isfinite(size))
    throw Error("the transform is not finite");
  if (!has_cubes(grid))
    throw Error("the voxels are not cubes along the axes, nor turned cubes: resample the grid with drape repair");
  return size;
}

Frame frame_of(const openvdb::GridBase& grid) {
  const double size = cube_edge(grid);
  if (!has_upright_cubes(grid))
    throw Error("the voxels are turned or mirrored, not cubes along the axes: resample the grid");
  return {.origin = Vec3d(grid.indexToWorld(openvdb::Coord(0)).asPointer()), .voxel_size = size};
}

LevelSet copy_level_set(const openvdb::GridBase& grid, const Frame& frame) {
  Field phi = with_reals(grid, [&](const auto& typed) { return field_of(typed.tree(), frame.voxel_size); });
  follow(phi, 2);
  if (phi.size() == 0) throw Error("the level set has no surface");
  return {std::move(phi), frame};
}

GridInfo describe(const openvdb::GridBase& grid) {
  GridInfo info{.name = grid.getName(),
                .type = holds_points(grid) ? "points" : grid.valueType(),
                .voxel_size = grid.voxelSize()[0],
                .active_voxels = grid.activeVoxelCount(),
                .origin = to_point(grid.indexToWorld(openvdb::Coord(0)))};
  if (info.active_voxels > 0) {
    const openvdb::BBoxd box = grid.transform().indexToWorld(grid.evalActiveVoxelBoundingBox());
    info.min = to_point(box.min());
    info.max = to_point(box.max());
  }
  if (grid.getGridClass() == openvdb::GRID_LEVEL_SET) info.fault = fault_of(grid);
  for (auto entry = grid.beginMeta(); entry != grid.endMeta(); ++entry) {
    if (is_layout_key(entry->first) || entry->first == "name") continue;
    const auto* const number = dynamic_cast<const openvdb::DoubleMetadata*>(entry->second.get());
    info.metadata[entry->first] = number != nullptr ? fmt::format("{}", number->value()) : entry->second->str();
  }
  return info;
}

}  // namespace vdb

std::shared_ptr<const LevelSet> from_grid(const openvdb::FloatGrid& grid) {
  return std::make_shared<LevelSet>(vdb::copy_level_set(grid, vdb::frame_of(grid)));
}

}  // namespace drape
