// A cable or a thin pipe is one row of points. A row has no winding number to speak of, least of all beside a wall, so
// it starts as a rod through its points.
#include "cloud/patch.h"
#include "cloud/tune.h"
#include "start/orientation_prior.h"
#include "cloud/neighbours.h"
#include "band/sampler.h"
#include "band/tracking.h"

namespace drape {
namespace {

/// A sample stands clear of any wide surface if there is air this many voxels to both sides of it,
const double kBesideVoxels = tune("CLEAR", 4);

/// at this depth in voxels behind it.
const double kBehindVoxels = tune("BEHIND", 2);

/// It is on a wire if this many of the nearest such samples lie along one line.
const std::size_t kWirePoints = static_cast<std::size_t>(tune("WPTS", 7));

/// They spread less than this share as far across the line as along it.
const double kMostWireWidth = tune("WWID", 0.25);

/// A wire thinner than a beam is hit by only some rays, so its points may be this many spacings apart.
const float kWireGapSpacings = static_cast<float>(tune("WGAP", 8));

/// The radius of the rod, in voxels. A thinner one could fall between them.
const double kRodVoxels = tune("ROD", 0.95);

inline double squared_distance_to_segment(const Vec3d& point, const Vec3d& from, const Vec3d& to) {
  const Vec3d along = to - from;
  return (from + std::clamp(along.dot(point - from) / along.squaredNorm(), 0.0, 1.0) * along - point).squaredNorm();
}

void add_rod(const Vec3d& from, const Vec3d& to, Field& phi) {
  const Coord low = floor_coord(from.cwiseMin(to).array() - (kRodVoxels + 1));
  const Coord size = floor_coord(from.cwiseMax(to).array() + (kRodVoxels + 3)) - low;
  LeafCursor cursor(phi.band());
  for (int i = 0; i < size.prod(); ++i) {
    const Coord voxel = low + Coord(i / size.z() / size.y(), i / size.z() % size.y(), i % size.z());
    const LeafIndex leaf = cursor.find(leaf_of(voxel));
    if (leaf == kNoLeaf) continue;
    float& value = phi[{leaf, voxel_offset(voxel)}];
    value = std::min(value, static_cast<float>(std::sqrt(squared_distance_to_segment(voxel.cast<double>(), from, to)) - kRodVoxels));
  }
}

}  // namespace

bool add_wires(const Samples& samples, const Normals& normals, Field& phi) {
  constexpr std::size_t kJoined = 4;       // Each is joined to this many, which makes up for one or two that are missing.
  constexpr double kLongestRodVoxels = 24;  // Beyond that, the band has ended.
  Array<std::uint8_t> stands_clear(samples.size());
  with_sampler(phi, kFarVoxels, samples.size(), [&](std::size_t i, Sampler& phi_at) {
    const Vec3d inward = normals[i].isZero(0) ? Vec3d::UnitZ() : Vec3d(normals[i].normalized().cast<double>());
    const Vec3d behind = samples.positions[i] + kBehindVoxels * inward;
    const auto has_air_along = [&](const Vec3d& way) {
      return phi_at(behind + kBesideVoxels * way).value > 0 && phi_at(behind - kBesideVoxels * way).value > 0;
    };
    stands_clear[i] = has_air_along(inward.unitOrthogonal()) || has_air_along(inward.cross(inward.unitOrthogonal()));
  });
  const Array<std::uint32_t> chosen = flagged(stands_clear);
  if (chosen.size() < kWirePoints) return false;
  const Array<Vec3d> clear = pick(samples.positions, chosen);
  const NeighbourIndex among_clear(clear);
  Array<Vec3d> tangents(chosen.size());
  for_each_query(chosen.size(), [&](std::size_t k, Nearest& nearest) {
    among_clear.find(clear[k], kWirePoints, nearest);
    const Axes axes = axes_of(clear, nearest.indices);
    tangents[k] = axes.spread[1] < kMostWireWidth * axes.spread[2] ? Vec3d(axes.directions.col(2)) : Vec3d::Zero();
  });
  const auto axis_point = [&](std::size_t k) { return Vec3d(clear[k] + tune("BACK", 0.7) * kRodVoxels * normals[chosen[k]].cast<double>()); };
  bool added = false;
  Nearest nearest;
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    if (tangents[k].isZero(0)) continue;
    among_clear.find(clear[k], kJoined + 1, nearest);
    const double reach = std::min<double>(kWireGapSpacings * samples.local_spacing(chosen[k]), kLongestRodVoxels);
    for (const std::uint32_t other : nearest.indices) {
      const Vec3d way = clear[other] - clear[k];
      if (other == k || way.norm() > reach || way.cross(tangents[k]).norm() > std::max(1.0, kMostWireWidth * way.norm())) continue;
      add_rod(axis_point(k), axis_point(other), phi);
      added = true;
    }
  }
  if (getenv("DBG")) fprintf(stderr, "clear %zu linear %ld\n", chosen.size(), std::ranges::count_if(tangents, [](const Vec3d& t) { return !t.isZero(0); }));
  return added;
}



}  // namespace drape
