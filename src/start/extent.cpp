#include "start/orientation_prior.h"

#include <algorithm>

#include "cloud/neighbours.h"
#include "util/parallel.h"

namespace drape {

BandPtr sheet_band(const Samples& samples, const Band& candidates, float reach_voxels) {
  constexpr double kLeafRadius = 7.5;  // To its corner, and a little more.
  const BandPtr sure = leaves_around(samples).build();
  const NeighbourIndex index(samples.positions);
  const Array<std::uint8_t> wanted = parallel_map(candidates.leaf_count(), 64, [&](std::size_t leaf) -> std::uint8_t {
    if (sure->find(candidates.leaves()[leaf]) != kNoLeaf) return 1;
    Nearest nearest;
    index.find(candidates.origin(leaf).cast<double>().array() + (kLeafEdge - 1) / 2.0, 1, nearest);
    const double reach =
        kLeafRadius + std::max(reach_voxels, kWidestGapSpacings * samples.local_spacing(nearest.indices[0]));
    return nearest.squared_distances[0] < reach * reach ? 1 : 0;
  });
  BandBuilder leaves(samples.dimensions);
  for (std::size_t leaf = 0; leaf < wanted.size(); ++leaf) {
    if (wanted[leaf] != 0) leaves.add_leaf(candidates.leaves()[leaf]);
  }
  return leaves.build();
}

}  // namespace drape
