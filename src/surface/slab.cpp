// The solid behind a sheet. Near the sheet it is the level set itself, cut off at a distance from it. A deeper solid is
// joined to that: the places whose nearest part of the sheet faces away from them, found on coarser voxels.
#include <algorithm>
#include <cmath>

#include "band/redistance.h"
#include "band/sampler.h"
#include "band/tracking.h"
#include "band/transfer.h"
#include "surface/sheet_distance.h"
#include "surface/support.h"

namespace drape {
namespace {

/// The slab is this many voxels thick by default, so that its back stays out of the sheet's own narrow band.
constexpr float kThickness = 4;

/// It is never thinner than this, in voxels, or it could fall between them. Air does not carve it closer either.
constexpr float kLeastThickness = 1.5F;

/// The support falls from 1 to 0 over the voxel before this distance from the sheet.
constexpr float kSupportEnd = 3;

/// A deep solid is found on voxels of which it is about this many deep.
constexpr float kCoarseVoxelsDeep = 6;

/// A level set in fine voxels, sampled at every `step`-th. It flares at 45 degrees behind a rim, which is what fills
/// the wedge behind the corner of a room.
Field deep_solid(const ZeroSet& sheet, const Field& phi, float thickness, int step) {
  Array<Vec3d> centres;
  for (std::size_t quad = 0; quad < sheet.edges.size(); ++quad)
    for_each_place_on(sheet, quad, [&](const Vec3d& place) { centres.push_back(place); });
  const Array<Probe> probes = interpolate(phi, centres, 0);
  const auto inward = [&](std::size_t quad) { return Vec3d(-probes[quad].gradient.normalized().cast<double>()); };
  BandBuilder leaves(3);
  leaves.add_each(centres.size(), [&](std::size_t quad, BandBuilder& some) {
    some.add_around(nearest_coord((centres[quad] + thickness / 2 * inward(quad)) / step),
                    static_cast<int>(0.75F * thickness) / step + 3);
  });
  const NeighbourIndex index(centres);
  return tabulate(leaves.build(), [&](const Coord& voxel) {
    const Vec3d place = step * voxel.cast<double>();
    const std::uint32_t quad = index.nearest(place);
    const Vec3d offset = place - centres[quad];
    const double depth = offset.dot(inward(quad));
    const double aside = (offset - depth * inward(quad)).norm();
    return std::max({offset.norm() - thickness, kLeastThickness - depth, 0.7 * (aside - depth) - 1});
  });
}

/// `front` is the fitted level set near the sheet, which the deep solid may not pass.
void join_deep_solid(const Field& deep, int step, const Field& front, Field& phi) {
  BandBuilder leaves(3);
  leaves.add_band(phi.band());
  for (std::size_t leaf = 0; leaf < deep.band().leaf_count(); ++leaf) {
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      if (deep.leaf(leaf)[i] < 0) leaves.add_around(step * (deep.band().origin(leaf) + voxel_in_leaf(i)), step + 2);
    }
  }
  phi.move_to(leaves.build(), [](const Coord& /*leaf*/) { return kFarVoxels; });
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    Sampler deep_at(deep, kFarVoxels);
    const LeafIndex near = front.band().find(phi.band().leaves()[leaf]);
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const float value = deep_at((phi.band().origin(leaf) + voxel_in_leaf(i)).cast<double>() / step).value;
      phi.leaf(leaf)[i] =
          std::min(phi.leaf(leaf)[i], std::max(value, near != kNoLeaf ? front.leaf(near)[i] : -kFarVoxels));
    }
  });
}

void carve_air(const Air& air, const SheetDistance& distance, Field& phi) {
  const Band& band = phi.band();
  // Calls `visit(offset)` for the voxels of a leaf that are air, among every `step`-th along each axis.
  const auto for_each_in_air = [&](std::size_t leaf, int step, const auto& visit) {
    const LeafIndex near = distance.band()->find(band.leaves()[leaf]);
    for (int x = 0; x < kLeafEdge; x += step) {
      for (int y = 0; y < kLeafEdge; y += step) {
        for (int z = 0; z < kLeafEdge; z += step) {
          const int i = voxel_offset(x, y, z);
          if (phi.leaf(leaf)[i] < kLeastThickness && (near == kNoLeaf || distance.at(near, i) > kLeastThickness) &&
              air.contains((band.origin(leaf) + Coord(x, y, z)).cast<double>()))
            visit(i);
        }
      }
    }
  };
  // Little of a slab is in the air, and air that falls between every second voxel would be blurred away.
  const Array<std::uint8_t> has_air = parallel_map(band.leaf_count(), kLeafGrain, [&](std::size_t leaf) {
    std::uint8_t found = 0;
    for_each_in_air(leaf, 2, [&](int /*offset*/) { found = 1; });
    return found;
  });
  const Array<std::uint32_t> leaves = parallel_select(band.leaf_count(), [&](std::size_t leaf) {
    return std::ranges::any_of(band.neighbours(leaf),
                               [&](LeafIndex near) { return near != kNoLeaf && has_air[near] != 0; });
  });
  FlatField is_air(std::make_shared<const Band>(3, pick(band.leaves(), leaves), band.window()), 0);
  const auto whole_leaf = [&](std::size_t leaf) { return band.find(is_air.band().leaves()[leaf]); };
  for_each_leaf(is_air.band(), [&](std::size_t leaf) {
    for_each_in_air(whole_leaf(leaf), 1, [&](int offset) { is_air.leaf(leaf)[offset] = 1; });
  });
  // Blurred, the mask falls from 3/4 to 1/4 over the voxel at its border.
  const FlatField share = blurred(is_air);
  for_each_leaf(share.band(), [&](std::size_t leaf) {
    float* values = phi.leaf(whole_leaf(leaf));
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      if (const float of_air = share.leaf(leaf)[i]; of_air > 0.2F) values[i] = std::max(values[i], 2 * of_air - 1);
    }
  });
}

}  // namespace

void close_as_slab(const ZeroSet& sheet, std::optional<double> thickness, const Air& air, LevelSet& level_set) {
  const float depth = std::max(static_cast<float>(thickness.value_or(kThickness)), kLeastThickness);
  const SheetDistance distance(sheet, level_set.phi.band());
  Field& phi = level_set.phi;
  const int step = std::max(2, static_cast<int>(depth / kCoarseVoxelsDeep));
  const bool is_deep = depth > kThickness && !sheet.edges.empty();
  const Field deep = is_deep ? deep_solid(sheet, phi, depth, step) : Field();
  move_band(phi, distance.band());
  FlatField front = is_deep ? FlatField(phi) : FlatField();
  const float near_depth = std::min(depth, kThickness);
  distance.apply_to(phi, [near_depth](float& value, float away) { value = std::max(value, away - near_depth); });
  if (is_deep) {
    distance.apply_to(front, [](float& value, float away) { value = away < kThickness - 1 ? value : -kFarVoxels; });
    join_deep_solid(deep, step, front, phi);
  }
  if (air.is_known()) carve_air(air, distance, phi);
  EdgeSigns(phi.band()).restore(phi);
  extend_distance(phi, Hold::kCrossedCells, 3, kFarVoxels);

  const std::vector<Coord>& leaves = distance.band()->leaves();
  const Array<std::uint32_t> near =
      parallel_select(leaves.size(), [&](std::size_t leaf) { return distance.least_in_leaf(leaf) < kSupportEnd; });
  FlatField support(std::make_shared<const Band>(3, pick(leaves, near)));
  distance.apply_to(support, [](float& value, float away) { value = std::clamp(kSupportEnd - away, 0.0F, 1.0F); });
  level_set.support = std::move(support);
  level_set.sheet = false;
}

}  // namespace drape
