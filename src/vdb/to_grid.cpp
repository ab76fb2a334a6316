// A level set as an OpenVDB grid that other tools accept.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "band/fetch.h"
#include "band/field_grid.h"
#include "band/tracking.h"
#include "drape/vdb.h"
#include "surface/distances.h"
#include "util/openvdb.h"
#include "vdb/grids.h"
#include "vdb/pending_grid.h"
#include "vdb/slopes.h"

namespace drape {
namespace {

using Leaf = openvdb::FloatTree::LeafNodeType;

using vdb::half_step;
using vdb::kHalfWidth;

/// OpenVDB refuses a transform whose voxel has a volume below 3e-15.
constexpr double kSmallestVoxel = 1.45e-5;
/// Its stencils square distances in floats.
constexpr double kLargestVoxel = 1e15;

constexpr float kLargestHalf = 65504;

/// `checkLevelSet` wants the background to be at least three voxels after rounding, and no less than any distance.
float background_for(double voxel_size, double voxels, Precision precision) {
  float background = static_cast<float>(voxels * voxel_size);
  while (background / voxel_size < voxels)
    background = std::nextafter(background, std::numeric_limits<float>::infinity());
  if (precision == Precision::kSingle) return background;
  if (background > kLargestHalf) {
    throw Error(fmt::format("the voxel size is {:.3g}, and 16-bit floats allow at most {:.0f}: save 32-bit floats",
                            voxel_size, std::floor(kLargestHalf / voxels)));
  }
  return std::ceil(background / half_step(background)) * half_step(background);
}

/// Rewrites the leaves of `phi` in the world's units, and gives those with active voxels to `grid`. From then on `phi`
/// tells only signs, and only while the grid keeps those leaves.
std::vector<Leaf*> take_leaves(Field& phi, float voxel_size, const DistanceReach& widths, openvdb::FloatGrid& grid) {
  const float background = grid.background();
  const bool half = grid.saveFloatAsHalf();
  const Field::Grid& own = *phi.grid();
  for_each_leaf(phi.band(), [&phi, &own, half, background, voxel_size, widths](std::size_t index) {
    const auto [outside, inside] = widths;
    const float least = vdb::kLeastMagnitude;
    float* values = phi.leaf(index);
    std::array<float, kMostLeafVoxels> excess;  // Negative where the voxel is active.
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const float value = values[i];
      const float distance = std::min(std::max(std::abs(value), least) * voxel_size, background);
      excess[i] = std::max(value - outside, -value - inside);
      values[i] = std::copysign(excess[i] < 0 ? distance : background, value + 0.0F);  // The sum has no negative zero.
    }
    const VoxelMask active = inside_voxels(excess.data(), kLeafEdge);
    Leaf::NodeMaskType& mask = own.leaves[index]->getValueMask();
    for (int x = 0; x < kLeafEdge; ++x) mask.getWord<std::uint64_t>(x) = active[x];
    if (half) vdb::for_each_active(mask, [&](int i) { values[i] = vdb::round_to_half(values[i]); });
  });
  std::vector<Leaf*> leaves;
  for (Leaf* leaf : own.leaves) {
    if (leaf->isEmpty()) continue;
    grid.tree().addLeaf(leaves.emplace_back(own.grid->tree().root().stealNode<Leaf>(leaf->origin(), 0, false)));
  }
  return leaves;
}

void fill_signs(openvdb::FloatGrid& grid) {
  openvdb::tools::signedFloodFill(grid.tree(), /*threaded=*/true, /*grainSize=*/1, /*minLevel=*/1);
}

/// A flood fill needs a closed surface, so in a tile only the leaves around the band get their signs. All beyond the
/// `core` are dropped once they have served the stencils.
void finish_tile(const Field& phi, const LeafBox& core, const std::vector<Leaf*>& leaves, openvdb::FloatGrid& grid) {
  const auto corner_of = [](const Coord& leaf) { return openvdb::Coord(Coord(kLeafEdge * leaf).data()); };
  const auto set = [&](const Coord& leaf, float sign) {
    grid.tree().addTile(/*level=*/1, corner_of(leaf), std::copysign(grid.background(), sign), /*active=*/false);
  };
  const Band& band = phi.band();
  BandBuilder around(3);
  for (std::size_t leaf = 0; leaf < band.leaf_count(); ++leaf) around.add_around(band.origin(leaf), kLeafEdge);
  const BandPtr wider = around.build();
  for (const Coord& leaf : wider->leaves()) {
    if (grid.tree().probeLeaf(corner_of(leaf)) != nullptr) continue;
    const LeafIndex known = band.find(leaf);
    set(leaf, known != kNoLeaf ? phi.leaf(known)[0] : value_beside(phi, leaf).value_or(1));
  }
  vdb::even_out_slopes(leaves, core.grown(1), grid);
  for (const Coord& leaf : wider->leaves()) {
    if (!core.contains(leaf)) set(leaf, 1);
  }
}

const Frame& frame_in(const Result& result) {
  if (!result.level_set) throw Error("the result holds no level set");
  if (result.level_set->phi.band().dimensions() != 3) throw Error("a 2D result has no OpenVDB grid");
  return result.level_set->frame;
}

/// A grid whose leaves are still to come, and whose background is that many `voxels`.
openvdb::FloatGrid::Ptr distance_grid(const std::string& name, const Frame& frame, double voxels, Precision precision) {
  const openvdb::math::Transform::Ptr transform = vdb::transform_of(frame);
  openvdb::FloatGrid::Ptr grid = openvdb::FloatGrid::create(background_for(frame.voxel_size, voxels, precision));
  if (precision == Precision::kHalf) grid->setSaveFloatAsHalf(true);
  grid->setName(name);
  grid->setTransform(transform);
  return grid;
}

/// How far the deepest voxel is from the surface.
float depth_of(const Field& phi) {
  float depth = 0;
  for (std::size_t leaf = 0; leaf < phi.band().leaf_count(); ++leaf)
    depth = std::max(depth, -Eigen::ArrayXf::Map(phi.leaf(leaf), kMostLeafVoxels).minCoeff());
  return depth;
}

}  // namespace

openvdb::math::Transform::Ptr vdb::transform_of(const Frame& frame) {
  if (frame.voxel_size < kSmallestVoxel) {
    throw Error(
        fmt::format("the voxel size is {:.3g}, and OpenVDB needs at least {:.3g}: give the cloud in smaller units",
                    frame.voxel_size, kSmallestVoxel));
  }
  if (frame.voxel_size > kLargestVoxel) {
    throw Error(fmt::format(
        "the voxel size is {:.3g}, and a grid of floats allows at most {:.3g}: give the cloud in larger units",
        frame.voxel_size, kLargestVoxel));
  }
  openvdb::initialize();
  openvdb::math::Transform::Ptr transform = openvdb::math::Transform::createLinearTransform(frame.voxel_size);
  transform->postTranslate(openvdb::Vec3d(frame.origin.data()));
  return transform;
}

openvdb::FloatGrid::Ptr vdb::to_finer_grid(const LevelSet& level_set, std::size_t k, Precision precision) {
  const auto& [phi, frame] = level_set.finer[k];
  openvdb::FloatGrid::Ptr grid = distance_grid(fmt::format("{}{}", kFinerPrefix, k + 1), frame, kHalfWidth, precision);
  Field copy = phi.clone();
  take_leaves(copy, static_cast<float>(frame.voxel_size), {kHalfWidth, kHalfWidth}, *grid);
  return grid;
}

void vdb::mend_joined(openvdb::FloatGrid& grid, bool slab) {
  std::vector<Leaf*> leaves;
  grid.tree().getNodes(leaves);
  if (!slab) fill_signs(grid);
  vdb::even_out_slopes(leaves, {}, grid);
}

vdb::PendingGrid vdb::pending_support(const Result& result) {
  const openvdb::math::Transform::Ptr transform = transform_of(frame_in(result));
  if (!result.level_set->support) return {};
  const Field& support = *result.level_set->support;
  const Band& band = support.band();
  const openvdb::FloatGrid::Ptr grid = openvdb::FloatGrid::create(0);
  grid->setName("support");
  grid->setTransform(transform);
  const LeafBox core = result.level_set->core.value_or(LeafBox());
  const auto masks = parallel_map(band.leaf_count(), kLeafGrain, [&](std::size_t leaf) {
    std::array<float, kMostLeafVoxels> negated;
    std::transform(support.leaf(leaf), support.leaf(leaf) + negated.size(), negated.begin(), std::negate());
    return core.contains(band.leaves()[leaf]) ? inside_voxels(negated.data(), kLeafEdge) : VoxelMask{};
  });
  for (std::size_t leaf = 0; leaf < masks.size(); ++leaf) {
    Leaf::NodeMaskType active;
    for (int x = 0; x < kLeafEdge; ++x) active.getWord<std::uint64_t>(x) = masks[leaf][x];
    if (!active.isOff()) add_pending_leaf(openvdb::Coord(band.origin(leaf).data()), active, *grid);
  }
  std::vector<const Leaf*> leaves;
  std::as_const(*grid).tree().getNodes(leaves);
  const Array<const float*> sources = parallel_map(leaves.size(), 32 * kLeafGrain, [&](std::size_t i) {
    return support.leaf(band.find(leaf_of(Coord(leaves[i]->origin().data()))));
  });
  return {grid, [sources, leaves](std::size_t i, float* values) {
            fetch_leaf(sources[std::min(i + 1, sources.size() - 1)]);
            for_each_active(leaves[i]->getValueMask(), [&, own = sources[i]](int offset) { *values++ = own[offset]; });
          }};
}

openvdb::FloatGrid::Ptr to_support_grid(const Result& result) {
  const vdb::PendingGrid support = vdb::pending_support(result);
  return support.grid ? std::static_pointer_cast<openvdb::FloatGrid>(support.completed()) : nullptr;
}

openvdb::FloatGrid::Ptr vdb::to_level_set(LevelSet level_set, const SaveOptions& options, const Monitor& monitor) {
  const PagePool pool;
  const Frame& frame = level_set.frame;
  Field& phi = level_set.phi;
  const auto width = static_cast<float>(options.half_width.value_or(kHalfWidth));
  const DistanceReach widths{width, options.fill_interior ? HUGE_VALF : width};
  spread_distance(phi, widths, monitor);

  const float background = options.fill_interior ? std::max(width, std::ceil(depth_of(phi))) : width;
  openvdb::FloatGrid::Ptr grid = distance_grid("surface", frame, background, precision_of(options));
  grid->setGridClass(openvdb::GRID_LEVEL_SET);
  const std::vector<Leaf*> leaves = take_leaves(phi, static_cast<float>(frame.voxel_size), widths, *grid);
  if (level_set.core) {
    finish_tile(phi, *level_set.core, leaves, *grid);
  } else {
    fill_signs(*grid);
    vdb::even_out_slopes(leaves, {}, *grid);
  }
  return grid;
}

openvdb::FloatGrid::Ptr vdb::to_level_set(const Result& result, const SaveOptions& options) {
  const Frame& frame = frame_in(result);
  return to_level_set({.phi = result.level_set->phi.clone(), .frame = frame, .core = result.level_set->core}, options,
                      Monitor());
}

openvdb::FloatGrid::Ptr to_grid(const Result& result, Precision precision) {
  return vdb::to_level_set(result, {.half = precision == Precision::kHalf});
}

}  // namespace drape
