#include "cloud/sides.h"

#include <cmath>

#include "cloud/patch.h"

namespace drape {
namespace {

/// The plane at a point is that of this many neighbours, which are taken from a thinned cloud where it is rough.
constexpr std::size_t kPlanePoints = 12;

/// Noise of this many spacings tilts that plane by about ten degrees.
constexpr float kSmoothEnough = 0.4F;

/// A surface whose normal has less than this cosine with the ray, 85 degrees, is a curtain of mixed pixels.
constexpr double kGrazing = 0.09;

/// Neighbours that spread less than this share as far across as along are a wire, and have no plane.
constexpr double kWireWidth = 0.15;

}  // namespace

bool normals_fit_points(const DistinctPoints& cloud, const NeighbourIndex& index) {
  constexpr std::size_t kNormalProbes = 500;
  constexpr double kLeastCosine = 0.8;  // With the plane of the neighbours. One random direction in five has it.
  constexpr double kLeastShare = 0.7;
  double known = 0;
  double fitting = 0;
  Nearest nearest;
  for (std::size_t probe = 0; probe < kNormalProbes && !cloud.sights.empty(); ++probe) {
    const std::size_t i = probe * cloud.points.size() / kNormalProbes;
    if (cloud.sights[i].normal.isZero(0)) continue;
    ++known;
    // Noise needs many neighbours to show the plane, and a thin part needs few.
    for (const std::size_t count : {kPlanePoints, 10 * kPlanePoints}) {
      index.find(cloud.points[i], count, nearest);
      const Vec3f plane = axes_of(cloud.points, nearest.indices).directions.col(0).cast<float>();
      if (std::abs(plane.dot(cloud.sights[i].normal)) < kLeastCosine) continue;
      ++fitting;
      break;
    }
  }
  return fitting > kLeastShare * known;
}

Sides find_sides(const DistinctPoints& cloud, const NeighbourIndex& index, const Sensors& sensors,
                 std::span<const float> roughness, bool use_normals) {
  const std::size_t count = cloud.points.size();
  Sides sides{Array<Vec3f>(count), filled(count, std::uint8_t{0})};
  ThinnedIndices thinned(index);
  for_each_query(count, [&](std::size_t i, Nearest& nearest) {
    const Sight sight = cloud.sights.empty() ? Sight() : cloud.sights[i];
    sides.normals[i] = use_normals ? Vec3f(-sight.normal) : Vec3f::Zero();
    const Sensor* sensor = sensor_of(sensors, sight.station);
    if (sensor == nullptr) return;
    std::size_t stride = 1;
    while (stride < 64 && roughness[i] * roughness[i] > kSmoothEnough * kSmoothEnough * static_cast<float>(stride))
      stride *= 4;
    const NeighbourIndex& around = thinned.every(stride);
    around.find(cloud.points[i], kPlanePoints, nearest);
    const Vec3d ray = (cloud.points[i] - sensor->position).normalized();
    const Axes axes = axes_of(around.points(), nearest.indices);
    const Vec3d along = axes.directions.col(2);
    const Vec3d normal = axes.spread[1] < kWireWidth * axes.spread[2]
                             ? Vec3d((ray - ray.dot(along) * along).normalized())
                             : Vec3d(axes.directions.col(0));
    const double cosine = normal.dot(ray);
    sides.normals[i] = (cosine < 0 ? -normal : normal).cast<float>();
    sides.mixed[i] = std::abs(cosine) < kGrazing && !sight.linked ? 1 : 0;
  });
  return sides;
}

}  // namespace drape
