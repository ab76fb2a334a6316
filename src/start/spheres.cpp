#include "start/spheres.h"

#include <Eigen/Geometry>
#include <cmath>
#include <numbers>

#include "band/everywhere.h"
#include "band/redistance.h"
#include "band/tracking.h"
#include "cloud/neighbours.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// The voxels that a sphere gives a distance to.
Eigen::AlignedBox3i reach_of(const Vec3d& centre, float radius) {
  const double reach = radius + kFarVoxels / 2;
  return {floor_coord(centre.array() - reach) + Coord::Ones(), floor_coord(centre.array() + reach)};
}

/// Lowers a leaf's values to the distances from a sphere.
void stamp(const Vec3d& centre, float radius, const Coord& origin, float* leaf) {
  using Row = Eigen::Array<float, kLeafEdge, 1>;
  const Eigen::AlignedBox3i box = reach_of(centre, radius).translate(-origin);
  const Vec3f local = (centre - origin.cast<double>()).cast<float>();
  const Row along = (Row::LinSpaced(0, kLeafEdge - 1) - local.z()).square();
  for (int x = std::max(box.min().x(), 0); x <= std::min(box.max().x(), kLeafEdge - 1); ++x) {
    for (int y = std::max(box.min().y(), 0); y <= std::min(box.max().y(), kLeafEdge - 1); ++y) {
      auto row = Row::Map(leaf + voxel_offset(x, y, 0));
      row = row.min((along + (Eigen::Vector2f(x, y) - local.head<2>()).squaredNorm()).sqrt() - radius);
    }
  }
}

Field union_of_spheres(std::span<const Vec3d> centres, std::span<const float> radii, float growth) {
  const auto leaves_of = [&](std::size_t i) {
    const Eigen::AlignedBox3i box = reach_of(centres[i], radii[i] + growth);
    return Eigen::AlignedBox3i(leaf_of(box.min()), leaf_of(box.max()));
  };
  BandBuilder builder(3);
  builder.add_each(centres.size(), [&](std::size_t i, BandBuilder& some) {
    some.add_voxels(leaves_of(i).min() * kLeafEdge, leaves_of(i).max() * kLeafEdge);
  });
  Field phi(builder.build(), kFarVoxels);

  // Each leaf lists the spheres that reach it. A minimum is the same in any order.
  const auto for_each_pair = [&](const auto& visit) {
    parallel_ranges(centres.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
      LeafCursor cursor(phi.band());
      for (std::size_t i = begin; i < end; ++i) {
        const Eigen::AlignedBox3i box = leaves_of(i);
        const Coord size = box.sizes().array() + 1;
        for (int k = 0; k < size.prod(); ++k) {
          visit(cursor.find(box.min() + Coord(k / size.z() / size.y(), k / size.z() % size.y(), k % size.z())), i);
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
    for (std::uint32_t k = leaf == 0 ? 0 : ends[leaf - 1]; k < ends[leaf]; ++k) {
      stamp(centres[members[k]], radii[members[k]] + growth, phi.band().origin(leaf), phi.leaf(leaf));
    }
  });
  return phi;
}

}  // namespace

std::optional<double> particle_spacing(std::span<const Vec3d> centres) {
  constexpr std::size_t kNeighbours = 40;
  constexpr std::size_t kProbes = 2000;
  // Those at the surface lack half their neighbours, so the reading comes from the more crowded ones.
  constexpr double kCrowdedShare = 0.3;
  if (centres.size() < 2) return std::nullopt;
  const NeighbourIndex index(centres);
  const std::size_t probes = std::min(kProbes, centres.size());
  const Array<double> volumes = parallel_map(probes, 64, [&](std::size_t i) {
    Nearest nearest;
    index.find(centres[i * centres.size() / probes], kNeighbours + 1, nearest);
    // On a lattice the neighbours come in shells, and the mean of their squared distances varies less than the last.
    const std::vector<double>& all = nearest.squared_distances;
    const auto count = static_cast<double>(all.size());
    const double radius = std::sqrt(std::accumulate(all.begin(), all.end(), 0.0) / count * 5 / 3);
    return 4 * std::numbers::pi / 3 * std::pow(radius, 3) / count;
  });
  return std::cbrt(quantile(volumes, kCrowdedShare));
}

Field closed_spheres(std::span<const Vec3d> centres, std::span<const float> radii, float closing) {
  Field phi = union_of_spheres(centres, radii, closing);
  // The distance is known only a few voxels deep, so the surface comes back in steps.
  constexpr float kLongestStep = 2;
  const int steps = static_cast<int>(std::ceil(closing / kLongestStep));
  for (int step = 0; step < steps; ++step) {
    follow(phi, 3);
    redistance(phi, kFarVoxels);
    for_each_voxel(phi, [&](float& value) { value += closing / static_cast<float>(steps); });
  }
  // The closing holds the spheres, but on a grid a small one could be lost on the way back.
  add_spheres(centres, radii, phi);
  return phi;
}

void add_spheres(std::span<const Vec3d> centres, std::span<const float> radii, Field& phi) {
  const Field spheres = union_of_spheres(centres, radii, 0);
  BandBuilder both(3);
  both.add_band(phi.band());
  both.add_band(spheres.band());
  const Everywhere before(phi);
  Field joined(both.build());
  for_each_leaf(joined.band(), [&](std::size_t leaf) {
    auto values = Eigen::ArrayXf::Map(joined.leaf(leaf), kMostLeafVoxels);
    values = before.at(joined.band().origin(leaf));
    if (const LeafIndex same = phi.band().find(joined.band().leaves()[leaf]); same != kNoLeaf) {
      values = Eigen::ArrayXf::Map(phi.leaf(same), kMostLeafVoxels);
    }
    if (const LeafIndex same = spheres.band().find(joined.band().leaves()[leaf]); same != kNoLeaf) {
      values = values.min(Eigen::ArrayXf::Map(spheres.leaf(same), kMostLeafVoxels));
    }
  });
  phi = std::move(joined);
  follow(phi, 2);
}

void add_lost_spheres(std::span<const Vec3d> centres, std::span<const float> radii, Field& phi) {
  const Everywhere distance(phi);
  const Array<std::uint32_t> lost = parallel_select(centres.size(), [&](std::size_t i) {
    return distance.at(nearest_coord(centres[i])) > 0 &&
           distance.interpolate(centres[i]) > std::min(radii[i], kFarVoxels - 1);
  });
  if (!lost.empty()) add_spheres(pick(centres, lost), pick(radii, lost), phi);
}

}  // namespace drape
