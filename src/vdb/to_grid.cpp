// A level set as an OpenVDB grid that other tools accept.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "band/field_grid.h"
#include "band/tracking.h"
#include "drape/vdb.h"
#include "surface/distances.h"
#include "util/openvdb.h"
#include "vdb/grids.h"

namespace drape {
namespace {

using Leaf = openvdb::FloatTree::LeafNodeType;
using Weno = openvdb::math::WenoStencil<openvdb::FloatGrid>;

using vdb::kHalfWidth;

/// OpenVDB refuses a transform whose voxel has a volume below 3e-15.
constexpr double kSmallestVoxel = 1.45e-5;
/// Its stencils square distances in floats.
constexpr double kLargestVoxel = 1e15;
/// The least magnitude, in voxels. An exact zero would count as inside for some tools and outside for others.
constexpr float kLeast = 1e-4F;

/// `checkLevelSet` wants the squared slope at the zero set between these.
constexpr float kLeastSlope2 = 0.5F;
constexpr float kMostSlope2 = 1.5F;

/// The largest 16-bit float, and the smallest above zero.
constexpr float kLargestHalf = 65504;
constexpr float kSmallestHalf = 0x1p-24F;

/// The step between 16-bit floats of this size, which have 11 significant bits.
float half_step(float value) { return std::max(std::ldexp(1.0F, std::ilogb(value) - 10), kSmallestHalf); }

/// The nearest 16-bit float that is not zero.
float round_to_half(float value) {
  const float magnitude = std::max(std::abs(value), kSmallestHalf);
  return std::copysign(static_cast<float>(openvdb::math::half(magnitude)), value);
}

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
  for_each_leaf(phi.band(), [&](std::size_t index) {
    float* values = phi.leaf(index);
    for (openvdb::Index i = 0; i < Leaf::SIZE; ++i) {
      const float value = values[i];
      const float distance = std::min(std::max(std::abs(value), kLeast) * voxel_size, background);
      const bool active = value < widths.outside && -value < widths.inside;
      values[i] = (value < 0 ? -1.0F : 1.0F) * (active ? distance : background);
      if (!active) own.leaves[index]->setValueOff(i);
      if (active && half) values[i] = round_to_half(values[i]);
    }
  });
  std::vector<Leaf*> leaves;
  for (Leaf* leaf : own.leaves) {
    if (leaf->isEmpty()) continue;
    grid.tree().addLeaf(leaves.emplace_back(own.grid->tree().root().stealNode<Leaf>(leaf->origin(), 0, false)));
  }
  return leaves;
}

/// How much the squared slope at the voxel under `stencil` should rise. Zero if it is good as it is.
float slope_correction(const Weno& stencil) {
  constexpr float kLow = kLeastSlope2 + 0.01F;
  constexpr float kHigh = kMostSlope2 - 0.02F;
  if (!stencil.zeroCrossing()) return 0;
  const float slope2 = stencil.normSqGrad();
  if (slope2 >= kLow && slope2 <= kHigh) return 0;
  return (slope2 < kLow ? kLow + 0.04F : kHigh - 0.08F) - slope2;
}

/// The voxels that a `Weno` stencil reads: the centre, and three each way along each axis.
std::vector<openvdb::Coord> star_around(const openvdb::Coord& centre) {
  std::vector<openvdb::Coord> star{centre};
  for (int axis = 0; axis < 3; ++axis) {
    for (const int step : {-3, -2, -1, 1, 2, 3}) star.emplace_back(centre)[axis] += step;
  }
  return star;
}

/// Takes a Newton step towards a good slope at `voxel`, by the least change to the values that the slope depends on.
/// The voxel alone cannot do it: its slope across the surface is set by the other side. Appends those that changed.
void nudge(const openvdb::Coord& voxel, float voxel_size, Weno& stencil, openvdb::FloatGrid::Accessor& values,
           std::vector<openvdb::Coord>& changed) {
  constexpr float kProbe = 0.01F;
  constexpr float kLongestStep = 0.2F;
  stencil.moveTo(voxel);
  const float correction = slope_correction(stencil);
  if (correction == 0) return;
  const float slope2 = stencil.normSqGrad();
  const float most = std::round(stencil.grid().background() / voxel_size) - kProbe;
  const auto grow = [&](const openvdb::Coord& at, float value, float voxels) {
    const float magnitude = std::clamp(std::abs(value) / voxel_size + voxels, kLeast, most);
    values.setValueOnly(at, std::copysign(magnitude * voxel_size, value));
  };
  std::vector<std::pair<openvdb::Coord, float>> rates;
  float norm2 = 0;
  for (const openvdb::Coord& at : star_around(voxel)) {
    float value = 0;
    if (!values.probeValue(at, value)) continue;
    grow(at, value, kProbe);
    stencil.moveTo(voxel);
    const float rate = (stencil.normSqGrad() - slope2) / kProbe;
    values.setValueOnly(at, value);
    const bool spent = rate * correction < 0 && std::abs(value) < 2 * kLeast * voxel_size;
    if (spent || std::abs(rate) < 0.05F) continue;
    rates.emplace_back(at, rate);
    norm2 += rate * rate;
  }
  for (const auto& [at, rate] : rates) {
    grow(at, values.getValue(at), std::clamp(correction * rate / norm2, -kLongestStep, kLongestStep));
    changed.push_back(at);
  }
}

/// The voxels at the zero set whose slope is out of bounds.
std::vector<openvdb::Coord> find_uneven(const std::vector<Leaf*>& leaves, const openvdb::FloatGrid& grid) {
  const auto by_leaf = parallel_map(leaves.size(), kLeafGrain, [&](std::size_t i) {
    std::vector<openvdb::Coord> uneven;
    openvdb::math::GradStencil<openvdb::FloatGrid> faces(grid);  // Much cheaper than the full stencil.
    Weno stencil(grid);
    for (auto voxel = leaves[i]->cbeginValueOn(); voxel; ++voxel) {
      faces.moveTo(voxel);
      if (!faces.zeroCrossing()) continue;
      stencil.moveTo(voxel);
      if (slope_correction(stencil) != 0) uneven.push_back(voxel.getCoord());
    }
    return uneven;
  });
  std::vector<openvdb::Coord> all;
  for (const auto& some : by_leaf) all.insert(all.end(), some.begin(), some.end());
  return all;
}

void make_distinct(std::vector<openvdb::Coord>& voxels) {
  std::sort(voxels.begin(), voxels.end());
  voxels.erase(std::unique(voxels.begin(), voxels.end()), voxels.end());
}

/// Averages each voxel around `stubborn` with its face neighbours, which wears away specks. Returns those voxels.
std::vector<openvdb::Coord> wear_down(const std::vector<openvdb::Coord>& stubborn, float voxel_size,
                                      openvdb::FloatGrid& grid) {
  std::vector<openvdb::Coord> voxels;
  for (const openvdb::Coord& centre : stubborn) {
    for (const openvdb::Coord& voxel : openvdb::CoordBBox(centre.offsetBy(-2), centre.offsetBy(2)))
      voxels.push_back(voxel);
  }
  make_distinct(voxels);
  openvdb::math::GradStencil<openvdb::FloatGrid> faces(grid);
  std::vector<float> means;
  for (const openvdb::Coord& voxel : voxels) {
    faces.moveTo(voxel);
    means.push_back(faces.mean());
  }
  auto accessor = grid.getAccessor();
  for (std::size_t i = 0; i < voxels.size(); ++i) {
    const float magnitude = std::max(std::abs(means[i]), kLeast * voxel_size);
    if (magnitude < 0.99F * grid.background()) accessor.setValue(voxels[i], std::copysign(magnitude, means[i]));
  }
  return voxels;
}

/// `checkLevelSet` holds a fifth-order upwind gradient within bounds at the zero set. At an edge or in a thin part even
/// the exact distance fails that, so the few voxels there are nudged until it passes, with no change of sign. Where the
/// surface is so ragged that no values would pass, it is worn smooth first. Voxels beyond `within` may stay uneven.
/// Throws `Error` if another does.
void even_out_slopes(const std::vector<Leaf*>& leaves, const LeafBox& within, openvdb::FloatGrid& grid) {
  constexpr int kPatientPasses = 40;
  constexpr int kPassesEachWear = 8;
  constexpr int kMostPasses = 1000;
  const auto voxel_size = static_cast<float>(grid.voxelSize()[0]);
  const auto beyond = [&](const openvdb::Coord& voxel) { return !within.contains(leaf_of(Coord(voxel.data()))); };
  std::vector<openvdb::Coord> uneven = find_uneven(leaves, grid);
  std::erase_if(uneven, beyond);
  for (int pass = 0; pass < kMostPasses && !uneven.empty(); ++pass) {
    std::vector<openvdb::Coord> changed;
    if (pass >= kPatientPasses && pass % kPassesEachWear == 0) changed = wear_down(uneven, voxel_size, grid);
    Weno stencil(grid);
    auto accessor = grid.getAccessor();
    for (const openvdb::Coord& voxel : uneven) nudge(voxel, voxel_size, stencil, accessor, changed);
    make_distinct(changed);
    if (grid.saveFloatAsHalf()) {
      for (const openvdb::Coord& voxel : changed) accessor.setValueOnly(voxel, round_to_half(accessor.getValue(voxel)));
    }
    for (const openvdb::Coord& voxel : changed) std::ranges::copy(star_around(voxel), std::back_inserter(uneven));
    make_distinct(uneven);
    std::erase_if(uneven, [&](const openvdb::Coord& voxel) {
      stencil.moveTo(voxel);
      return beyond(voxel) || slope_correction(stencil) == 0;
    });
  }
  for (const openvdb::Coord& voxel : uneven) {
    Weno stencil(grid);
    stencil.moveTo(voxel);
    if (const float slope2 = stencil.normSqGrad(); slope2 >= kLeastSlope2 && slope2 <= kMostSlope2) continue;
    const openvdb::Vec3d place = grid.indexToWorld(voxel);
    throw Error(fmt::format(
        "the surface near ({:g}, {:g}, {:g}) is too ragged for a valid level set: give a larger `eta` or `voxel_size`",
        place.x(), place.y(), place.z()));
  }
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
  even_out_slopes(leaves, core.grown(1), grid);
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
  even_out_slopes(leaves, {}, grid);
}

openvdb::FloatGrid::Ptr to_support_grid(const Result& result) {
  const openvdb::math::Transform::Ptr transform = vdb::transform_of(frame_in(result));
  const std::optional<Field>& support = result.level_set->support;
  if (!support) return nullptr;
  openvdb::FloatGrid::Ptr grid = openvdb::FloatGrid::create(0);
  const LeafBox core = result.level_set->core.value_or(LeafBox());
  grid->setName("support");
  grid->setTransform(transform);
  auto accessor = grid->getAccessor();
  for (std::size_t leaf = 0; leaf < support->band().leaf_count(); ++leaf) {
    if (!core.contains(support->band().leaves()[leaf])) continue;
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const Coord voxel = support->band().origin(leaf) + voxel_in_leaf(i);
      if (support->leaf(leaf)[i] > 0) accessor.setValue({voxel.x(), voxel.y(), voxel.z()}, support->leaf(leaf)[i]);
    }
  }
  return grid;
}

openvdb::FloatGrid::Ptr vdb::to_level_set(LevelSet level_set, const SaveOptions& options, const Monitor& monitor) {
  const Frame& frame = level_set.frame;
  Field& phi = level_set.phi;
  const auto width = static_cast<float>(options.half_width.value_or(kHalfWidth));
  const DistanceReach widths{width, options.fill_interior ? HUGE_VALF : width};
  spread_distance(phi, {widths.outside + 0.5F, widths.inside + 0.5F}, monitor);

  const float background = options.fill_interior ? std::max(width, std::ceil(depth_of(phi))) : width;
  openvdb::FloatGrid::Ptr grid = distance_grid("surface", frame, background, precision_of(options));
  grid->setGridClass(openvdb::GRID_LEVEL_SET);
  const std::vector<Leaf*> leaves = take_leaves(phi, static_cast<float>(frame.voxel_size), widths, *grid);
  if (level_set.core) {
    finish_tile(phi, *level_set.core, leaves, *grid);
  } else {
    fill_signs(*grid);
    even_out_slopes(leaves, {}, *grid);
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
