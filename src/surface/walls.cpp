// Across a thick sheet the blurred density of the points is a Gaussian of some variance s^2, so the distance from its
// middle is s^2 |grad log density|. That needs no normals, and holds at rims and where walls meet.
#include "surface/walls.h"

#include <cmath>
#include <numbers>

#include "band/redistance.h"
#include "band/sampler.h"
#include "band/tracking.h"
#include "band/transfer.h"
#include "surface/cleaning.h"

namespace drape {
namespace {

/// Noise can hide a wall if it is this many voxels, so that it limits them.
constexpr double kHidingVoxels = 0.3;

/// And this share of the root of the area. Walls are seldom thinner, and exact scans often lack their base.
constexpr double kHidingShare = 0.003;

/// A part with more than this share of its surface invented is a balloon. A cube without its base has a sixth.
constexpr double kBalloonShare = 0.2;

/// Half the slab's thickness, in voxels. A thinner one would have holes where it runs diagonally.
constexpr float kHalfWall = 0.75F;

/// Between two sheets the density has no gradient either, but less than this share of its value on one.
constexpr float kLeastRidge = 0.3F;

/// Those that no surface explains, and that lie outside it.
Array<Vec3d> stranded_points(const Support& support, const ZeroSet& surface, const Field& phi) {
  const std::span<const Vec3d> points = support.points().points();
  if (surface.edges.empty()) return {points.begin(), points.end()};
  const Array<Vec3d> vertices = vertices_of(surface.mesh);
  const NeighbourIndex index(vertices);
  Array<Vec3d> stranded = pick(points, support.unexplained(index.distances_from(points)));
  keep_if(stranded, [&](std::size_t i) {
    const Vec3d& foot = vertices[index.nearest(stranded[i])];
    return Sampler(phi, 0)(foot).gradient.cast<double>().dot(stranded[i] - foot) > 0;
  });
  return stranded;
}

/// The area that the points stand for in each voxel, spread with a variance of `blurs` / 2 + 1 / 6.
FlatField density_on(const BandPtr& band, const Support& support, int blurs) {
  FlatField density(band, 0);
  LeafCursor cursor(*band);
  const std::span<const Vec3d> points = support.points().points();
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (int corner = 0; corner < 8; ++corner) {
      const Coord voxel = floor_coord(points[i]) + cube_corner(corner);
      const double share = (1 - (points[i] - voxel.cast<double>()).array().abs()).prod();
      if (const LeafIndex leaf = cursor.find(leaf_of(voxel)); leaf != kNoLeaf)
        density[{leaf, voxel_offset(voxel)}] += static_cast<float>(share * support.area(i));
    }
  }
  return blurred(density, blurs);
}

void add_slab(std::span<const Vec3d> stranded, const Witnesses& cloud, const Support& support, Field& phi) {
  // The slab reaches across the points that the solid explains, to join it.
  const auto reach = static_cast<float>(1.5 + 3 * cloud.noise);
  const int blurs =
      std::clamp(static_cast<int>(3 * cloud.spacing * cloud.spacing + 2 * cloud.noise * cloud.noise), 1, 8);
  const auto variance = static_cast<float>(blurs / 2.0 + 1.0 / 6 + cloud.noise * cloud.noise);
  const float ridge = 1 / std::sqrt(2 * std::numbers::pi_v<float> * variance);
  BandBuilder leaves(3);
  for (const Vec3d& point : stranded) leaves.add_around(nearest_coord(point), kLeafEdge);
  const FlatField density = density_on(leaves.build(), support, blurs);
  const Band& band = density.band();
  leaves.add_band(phi.band());
  move_band(phi, std::make_shared<const Band>(3, leaves.leaves(), phi.band().window()));

  const NeighbourIndex index(stranded);
  for_each_leaf(band, [&](std::size_t leaf) {
    const LeafIndex own = phi.band().find(band.leaves()[leaf]);
    for (int i = 0; own != kNoLeaf && i < kMostLeafVoxels; ++i) {
      const float share = density.leaf(leaf)[i] / ridge;
      if (share < kLeastRidge / 16) continue;
      const auto log_at = [&](const Coord& step) {
        const VoxelPlace place = band.place(leaf, voxel_in_leaf(i) + step);
        return std::log(std::max(place.leaf == kNoLeaf ? 0 : density[place], 0.01F * density.leaf(leaf)[i]));
      };
      Vec3f gradient;
      for (int axis = 0; axis < 3; ++axis)
        gradient[axis] = (log_at(Coord::Unit(axis)) - log_at(-Coord::Unit(axis))) / 2;
      const Vec3d voxel = (band.origin(leaf) + voxel_in_leaf(i)).cast<double>();
      const float wall = std::max({variance * gradient.norm() - std::max(kHalfWall, static_cast<float>(cloud.noise)),
                                   std::log(kLeastRidge / share),
                                   static_cast<float>((stranded[index.nearest(voxel)] - voxel).norm()) - reach});
      phi.leaf(own)[i] = std::min(phi.leaf(own)[i], wall);
    }
  });
  constexpr int kSweeps = 8;  // Enough to forget where a balloon was.
  extend_distance(phi, Hold::kCrossedCells, kSweeps, kFarVoxels);
}

}  // namespace

bool may_hide_walls(double noise, double area) {
  return noise > kHidingVoxels && noise > kHidingShare * std::sqrt(area);
}

void add_thin_walls(const Witnesses& cloud, const Support& support, bool all_walls, ZeroSet& surface, Field& phi) {
  if (all_walls) {
    phi.fill(kFarVoxels);
    surface = {};
  } else {
    Array<std::uint8_t> invented(surface.edges.size());
    for_each_query(invented.size(), [&](std::size_t quad, Nearest& nearest) {
      invented[quad] = support.emptiness(surface.vertex(surface.corners(quad)[0]), nearest) > 1 ? 1 : 0;
    });
    remove_flagged_parts(surface, phi, invented, kBalloonShare);
  }
  const Array<Vec3d> stranded = stranded_points(support, surface, phi);
  if (stranded.empty()) return;
  add_slab(stranded, cloud, support, phi);
  remove_thin_handles(phi);
  surface = draft_level_set(phi);
}

}  // namespace drape
