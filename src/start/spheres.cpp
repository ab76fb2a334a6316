#include "start/spheres.h"

#include <Eigen/Geometry>
#include <cmath>

#include "band/edge.h"
#include "band/redistance.h"
#include "band/tracking.h"
#include "start/capsule.h"

namespace drape {
namespace {

Capsule capsule_of(const Spheres& spheres, std::size_t i) {
  const std::size_t first_swept = spheres.centres.size() - spheres.sweeps.size();
  return {spheres.centres[i], spheres.radii[i], i < first_swept ? Vec3f::Zero() : spheres.sweeps[i - first_swept]};
}

/// Spheres that follow each other and have their centres in one octant of a leaf. They reach much the same leaves.
struct Cluster {
  std::uint32_t first;
  std::uint32_t end;
  Eigen::AlignedBox3i leaves;
};

/// Those that reach any leaf.
Array<Cluster> clusters_of(const Spheres& spheres) {
  const std::size_t count = spheres.centres.size();
  const auto home = [&](std::size_t i) { return shift_down(nearest_coord(spheres.centres[i]), kLeafBits - 1); };
  const Array<std::uint32_t> starts =
      parallel_select(count + 1, [&](std::size_t i) { return i == 0 || i == count || home(i) != home(i - 1); });
  Array<Cluster> clusters = parallel_map(starts.size() - 1, 256, [&](std::size_t k) {
    Cluster cluster{starts[k], starts[k + 1], {}};
    for (std::uint32_t i = cluster.first; i < cluster.end; ++i) {
      if (spheres.radii[i] == 0) continue;
      const Eigen::AlignedBox3i box = capsule_of(spheres, i).reach();
      cluster.leaves.extend(leaf_of(box.min())).extend(leaf_of(box.max()));
    }
    return cluster;
  });
  keep_if(clusters, [&](std::size_t k) { return !clusters[k].leaves.isEmpty(); });
  return clusters;
}

BandBuilder leaves_reached(const Spheres& spheres) {
  const Array<Cluster> clusters = clusters_of(spheres);
  BandBuilder leaves(3);
  leaves.add_each(clusters.size(), [&](std::size_t k, BandBuilder& some) {
    some.add_voxels(clusters[k].leaves.min() * kLeafEdge, clusters[k].leaves.max() * kLeafEdge);
  });
  return leaves;
}

}  // namespace

void draw_spheres(const Spheres& spheres, Field& phi) {
  const Band& band = phi.band();
  const Array<Cluster> clusters = clusters_of(spheres);
  const auto for_each_pair = [&](const auto& visit) {
    parallel_ranges(clusters.size(), 256, [&](std::size_t begin, std::size_t end) {
      LeafCursor cursor(band);
      for (std::size_t i = begin; i < end; ++i) {
        const Eigen::AlignedBox3i& box = clusters[i].leaves;
        for (Coord at = box.min(); at.x() <= box.max().x(); ++at.x()) {
          for (at.y() = box.min().y(); at.y() <= box.max().y(); ++at.y()) {
            for (at.z() = box.min().z(); at.z() <= box.max().z(); ++at.z()) visit(cursor.find(at) + 1, i);
          }
        }
      }
    });
  };
  // Each leaf lists the clusters that reach it.
  Array<std::uint32_t> ends(band.leaf_count() + 1, 0);
  for_each_pair([&](LeafIndex list, std::size_t /*i*/) {
    if (list > 0) add_shared(ends[list], 1);
  });
  Array<std::uint32_t> members(to_offsets(ends));
  for_each_pair([&](LeafIndex list, std::size_t i) {
    if (list > 0) members[add_shared(ends[list], 1)] = static_cast<std::uint32_t>(i);
  });
  parallel_ranges(band.leaf_count(), kLeafGrain, [&](std::size_t begin, std::size_t end) {
    std::vector<Capsule> capsules;
    for (std::size_t leaf = begin; leaf < end; ++leaf) {
      const std::span<std::uint32_t> own(members.data() + ends[leaf], members.data() + ends[leaf + 1]);
      std::ranges::sort(own);
      const Eigen::AlignedBox3d box(band.origin(leaf).cast<double>(), band.origin(leaf).cast<double>().array() + 7);
      capsules.clear();
      for (const std::uint32_t k : own) {
        for (std::uint32_t i = clusters[k].first; i < clusters[k].end; ++i) {
          const Capsule capsule = capsule_of(spheres, i);
          const Vec3d gap = (box.min() - capsule.centre).cwiseMax(capsule.centre - box.max()).cwiseMax(0);
          const double reach = capsule.radius + Capsule::kMargin + capsule.sweep.lpNorm<1>();
          if (capsule.radius > 0 && gap.squaredNorm() <= reach * reach) capsules.push_back(capsule);
        }
      }
      stamp(capsules, band.origin(leaf), phi.leaf(leaf));
    }
  });
}

ClosedSpheres closed_spheres(const Spheres& spheres, float closing, std::span<const float> standoffs,
                             const Crowding& crowding, const LeafBox& window) {
  Array<float> radii;
  const auto grown = [&](const auto& radius_of) {
    radii = parallel_map(standoffs.size(), kPointGrain, radius_of);
    return Spheres{spheres.centres, radii, spheres.sweeps};
  };
  const auto reached = std::make_shared<const Band>(
      3, leaves_reached(grown([&](std::size_t i) { return spheres.radii[i] + closing; })).leaves(), window);
  const std::vector<Coord>& all = reached->leaves();
  const Array<std::uint8_t> deep = parallel_map(
      all.size(), kLeafGrain, [&](std::size_t leaf) { return static_cast<std::uint8_t>(crowding.is_deep(all[leaf])); });
  FlatField outer(std::make_shared<const Band>(
                      3, pick(all, parallel_select(all.size(), [&](std::size_t i) { return deep[i] == 0; })), window),
                  kFarVoxels);
  // The spheres of bulk liquid stand off by the whole closing, so they are drawn once for both.
  draw_spheres(grown([&](std::size_t i) { return standoffs[i] < closing ? 0 : spheres.radii[i] + closing; }), outer);
  crowding.fill_dense(outer);
  FlatField phi(static_cast<const Field&>(outer));
  draw_spheres(grown([&](std::size_t i) { return standoffs[i] < closing ? spheres.radii[i] + closing : 0; }), phi);
  draw_spheres(grown([&](std::size_t i) { return standoffs[i] < closing ? spheres.radii[i] + standoffs[i] : 0; }),
               outer);
  // Should a gap reach a deep leaf after all, it ends there.
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    const Neighbours& around = reached->neighbours(reached->find(phi.band().leaves()[leaf]));
    for_each_edge_voxel(phi.band(), leaf, [&](int slot, int offset) {
      if (around[slot] != kNoLeaf) phi.leaf(leaf)[offset] = std::min(phi.leaf(leaf)[offset], -1.0F);
    });
  });

  // The distance is known only a few voxels deep, so the surface comes back in steps. One serves the default voxels.
  constexpr float kLongestStep = 2.6F;
  const int steps = static_cast<int>(std::ceil(closing / kLongestStep));
  for (int step = 0; step < steps; ++step) {
    follow(phi, 3);
    redistance(phi, kFarVoxels);
    const EdgeSigns edge(phi);
    for_each_voxel(phi, [&](float& value) { value += closing / static_cast<float>(steps); });
    edge.restore(phi);
  }
  return {std::move(phi), std::move(outer)};
}

void make_room_for(const Spheres& spheres, Field& phi) {
  BandBuilder leaves = leaves_reached(spheres);
  leaves.add_band(phi.band());
  move_band(phi, std::make_shared<const Band>(3, leaves.leaves(), phi.band().window()));
}

}  // namespace drape
