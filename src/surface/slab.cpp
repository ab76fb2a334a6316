#include "surface/support.h"

#include <algorithm>
#include <cmath>

#include "band/redistance.h"
#include "band/tracking.h"

namespace drape {
namespace {

/// The slab is this many voxels thick, so that its back stays out of the sheet's own narrow band.
constexpr float kThickness = 4;

/// The support falls from 1 to 0 over the voxel before this distance from the sheet.
constexpr float kSupportEnd = 3;

/// The distance from the sheet, to within half a voxel, and its side: negative behind it.
Field distance_from(const ZeroSet& sheet, const Field& phi) {
  constexpr int kMargin = 6;
  const auto ends_of = [&](const CrossedEdge& edge) {
    const Coord low = voxel_in_leaf(edge.offset);
    return std::array<Coord, 2>{low, low + Coord::Unit(edge.axis)};
  };
  BandBuilder leaves(3);
  for (const CrossedEdge& edge : sheet.edges)
    leaves.add_around(phi.band().origin(edge.leaf) + ends_of(edge)[0], kMargin);
  Field distance(leaves.build(), 1);
  const Band& band = distance.band();
  const Array<LeafIndex> same = parallel_map(phi.band().leaf_count(), 256,
                                             [&](std::size_t leaf) { return band.find(phi.band().leaves()[leaf]); });
  for (const CrossedEdge& edge : sheet.edges) {
    for (const Coord& end : ends_of(edge)) distance[band.place(same[edge.leaf], end)] = -0.1F;
  }
  extend_distance(distance, Hold::kInterface, 2 * kMargin, kMargin);
  for_each_voxel(distance, [](float& value) { value += 0.5F; });
  return distance;
}

}  // namespace

void close_as_slab(const ZeroSet& sheet, LevelSet& level_set) {
  Field distance = distance_from(sheet, level_set.phi);
  Field& phi = level_set.phi;
  move_band(phi, distance.band_ptr());
  for_each_voxel(
      phi, [](float& value, float away) { value = std::max(value, away - kThickness); }, distance);
  EdgeSigns(phi.band()).restore(phi);
  extend_distance(phi, Hold::kCrossedCells, 3, kFarVoxels);
  for_each_voxel(distance, [](float& value) { value = std::clamp(kSupportEnd - value, 0.0F, 1.0F); });
  level_set.support = std::move(distance);
  level_set.sheet = false;
}

}  // namespace drape
