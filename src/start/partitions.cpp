// A coarse level takes a partition for one sheet, and hands both of its faces the same normal. Two flat layers close
// together are far more often the faces of one wall than those of a slot, which a sensor could not see into.
#include "cloud/neighbours.h"
#include "cloud/patch.h"
#include "start/orientation.h"

namespace drape {
namespace {

/// A sample's plane is that of this many neighbours.
constexpr std::size_t kFacePoints = 7;

/// They are flat if they spread less than this share as far across it as they do along it.
constexpr double kFlatFace = 0.15;

/// Two faces are parallel if their normals have this cosine.
constexpr double kParallelFaces = 0.97;

/// The other face is sought at each of these distances, in the samples' own spacing. Finer levels find thinner walls.
constexpr std::array kWallSpacings{2.0, 4.0};

}  // namespace

void turn_partitions(const Samples& samples, Normals& normals) {
  const NeighbourIndex index(samples.positions);
  Array<Vec3d> planes(samples.size());
  for_each_query(samples.size(), [&](std::size_t i, Nearest& nearest) {
    index.find(samples.positions[i], kFacePoints, nearest);
    const Axes axes = axes_of(samples.positions, nearest.indices);
    planes[i] = axes.spread[0] < kFlatFace * axes.spread[1] ? Vec3d(axes.directions.col(0)) : Vec3d::Zero();
  });
  parallel_for(samples.size(), 256, [&](std::size_t i) {
    const double spacing = std::sqrt(std::max(samples.areas[i], 1.0F));
    const auto has_face = [&](double side) {
      return std::ranges::any_of(kWallSpacings, [&](double distance) {
        const std::uint32_t other = index.nearest(samples.positions[i] + side * distance * spacing * planes[i]);
        const Vec3d way = samples.positions[other] - samples.positions[i];
        const double height = side * way.dot(planes[i]);
        return height > spacing && way.cross(planes[i]).norm() < spacing &&
               std::abs(planes[other].dot(planes[i])) > kParallelFaces;
      });
    };
    if (planes[i].isZero(0)) return;
    if (const bool ahead = has_face(1); ahead != has_face(-1)) normals[i] = (ahead ? 1 : -1) * planes[i].cast<float>();
  });
}

}  // namespace drape
