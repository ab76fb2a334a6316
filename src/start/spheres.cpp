#include "start/spheres.h"

#include <Eigen/Geometry>
#include <cmath>

#include "band/edge.h"
#include "band/redistance.h"
#include "band/tracking.h"
#include "start/capsule.h"

namespace drape {
namespace {

Capsule capsule_of(const Spheres& spheres, std::size_t i, float growth) {
  const std::size_t first_swept = spheres.centres.size() - spheres.sweeps.size();
  return {spheres.centres[i], spheres.radii[i] + growth,
          i < first_swept ? Vec3f::Zero() : spheres.sweeps[i - first_swept]};
}

Eigen::AlignedBox3i leaves_of(const Spheres& spheres, std::size_t i, float growth) {
  const Eigen::AlignedBox3i box = capsule_of(spheres, i, growth).reach();
  return {leaf_of(box.min()), leaf_of(box.max())};
}

BandBuilder leaves_reached(const Spheres& spheres, float growth) {
  BandBuilder leaves(3);
  leaves.add_each(spheres.centres.size(), [&](std::size_t i, BandBuilder& some) {
    const Eigen::AlignedBox3i box = leaves_of(spheres, i, growth);
    some.add_voxels(box.min() * kLeafEdge, box.max() * kLeafEdge);
  });
  return leaves;
}

void draw(const Spheres& spheres, float growth, Field& phi) {
  // Each leaf lists the spheres that reach it. A minimum is the same in any order.
  const auto for_each_pair = [&](const auto& visit) {
    parallel_ranges(spheres.centres.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
      LeafCursor cursor(phi.band());
      for (std::size_t i = begin; i < end; ++i) {
        const Eigen::AlignedBox3i box = leaves_of(spheres, i, growth);
        const Coord size = box.sizes().array() + 1;
        for (int k = 0; k < size.prod(); ++k) {
          const LeafIndex leaf =
              cursor.find(box.min() + Coord(k / size.z() / size.y(), k / size.z() % size.y(), k % size.z()));
          if (leaf != kNoLeaf) visit(leaf, i);
        }
      }
    });
  };
  Array<std::uint32_t> ends(phi.band().leaf_count(), 0);
  for_each_pair([&](LeafIndex leaf, std::size_t /*i*/) { add_shared(ends[leaf], 1); });
  Array<std::uint32_t> members(to_offsets(ends));
  for_each_pair(
      [&](LeafIndex leaf, std::size_t i) { members[add_shared(ends[leaf], 1)] = static_cast<std::uint32_t>(i); });
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    for (std::uint32_t k = leaf == 0 ? 0 : ends[leaf - 1]; k < ends[leaf]; ++k)
      stamp(capsule_of(spheres, members[k], growth), phi.band().origin(leaf), phi.leaf(leaf));
  });
}

}  // namespace

Field closed_spheres(const Spheres& spheres, float closing, const Crowding& crowding, const LeafBox& window) {
  const auto reached = std::make_shared<const Band>(3, leaves_reached(spheres, closing).leaves(), window);
  const std::vector<Coord>& all = reached->leaves();
  const Array<std::uint8_t> deep = parallel_map(
      all.size(), kLeafGrain, [&](std::size_t leaf) { return static_cast<std::uint8_t>(crowding.is_deep(all[leaf])); });
  Field phi(std::make_shared<const Band>(
                3, pick(all, parallel_select(all.size(), [&](std::size_t i) { return deep[i] == 0; })), window),
            kFarVoxels);
  draw(spheres, closing, phi);
  crowding.fill_dense(phi);
  // Should a gap reach a deep leaf after all, it ends there.
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    const Neighbours& around = reached->neighbours(reached->find(phi.band().leaves()[leaf]));
    for_each_edge_voxel(phi.band(), leaf, [&](int slot, int offset) {
      if (around[slot] != kNoLeaf) phi.leaf(leaf)[offset] = std::min(phi.leaf(leaf)[offset], -1.0F);
    });
  });

  // The distance is known only a few voxels deep, so the surface comes back in steps.
  constexpr float kLongestStep = 2;
  const int steps = static_cast<int>(std::ceil(closing / kLongestStep));
  for (int step = 0; step < steps; ++step) {
    follow(phi, 3);
    redistance(phi, kFarVoxels);
    for_each_voxel(phi, [&](float& value) { value += closing / static_cast<float>(steps); });
  }
  return phi;
}

FlatField spheres_on(const BandPtr& band, const Spheres& spheres) {
  FlatField distance(band, kFarVoxels);
  draw(spheres, 0, distance);
  return distance;
}

void make_room_for(const Spheres& spheres, Field& phi) {
  BandBuilder leaves = leaves_reached(spheres, 0);
  leaves.add_band(phi.band());
  move_band(phi, std::make_shared<const Band>(3, leaves.leaves(), phi.band().window()));
}

}  // namespace drape
