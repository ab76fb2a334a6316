// A station's points are best read as it saw them: as ranges over directions. There a wire keeps its neighbours along
// itself, however near the wall behind it is, and a jump in range is plain.
#include "cloud/sides.h"

#include <cmath>

#include "cloud/grazing.h"
#include "cloud/patch.h"
#include "util/groups.h"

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

/// The rays around one of a regular scan.
constexpr std::size_t kAroundRay = 8;

/// From one ray to the next, a steeper slope than this is a jump, unless the ray on the other side continues it.
constexpr double kJumpSlope = 1.5;

/// The mixed pixels of an edge stand in a row, so each may have this many neighbours at its own range.
constexpr int kAlongEdge = 2;

/// Beside a jump into the distance a surface curves away, by about this slope at its last point.
constexpr double kSilhouetteSlope = 1;

/// The fit spans a gap of fewer spacings than this unaided.
constexpr double kLeastFilledSteps = 3;

/// How the surface lies at one point.
struct Facing {
  Vec3d inward = Vec3d::Zero();
  bool between = false;         // It lies at a jump in range, and belongs to neither side.
  double footprint = HUGE_VAL;  // The root of the area that its ray covers.
};

/// From the plane of the nearest points in space.
Facing facing_in_space(const Vec3d& point, const Vec3d& ray, float roughness, ThinnedIndices& thinned,
                       Nearest& nearest) {
  std::size_t stride = 1;
  while (stride < 64 && roughness * roughness > kSmoothEnough * kSmoothEnough * static_cast<float>(stride)) stride *= 4;
  const NeighbourIndex& around = thinned.every(stride);
  around.find(point, kPlanePoints, nearest);
  const Axes axes = axes_of(around.points(), nearest.indices);
  const Vec3d along = axes.directions.col(2);
  const Vec3d normal = axes.spread[1] < kWireWidth * axes.spread[2] ? Vec3d((ray - ray.dot(along) * along).normalized())
                                                                    : Vec3d(axes.directions.col(0));
  return {normal.dot(ray) < 0 ? -normal : normal};
}

/// From the rays `nearest` to that of return `i`.
Facing facing_by_direction(const RangeImage& image, std::size_t i, const Nearest& nearest, double noise) {
  const double widest = std::sqrt(nearest.squared_distances.back());
  // Each neighbour's direction across the ray, the slope of the range towards it, and what noise adds to that. The
  // inverse of the range is what a plane makes linear.
  std::array<Vec3d, kAroundRay + 1> ways;
  std::array<double, kAroundRay + 1> slopes{};
  std::array<double, kAroundRay + 1> errors{};
  std::size_t count = 0;
  for (const std::uint32_t j : nearest.indices) {
    const double angle = (image.rays[j] - image.rays[i]).norm();
    if (!(8 * angle > widest)) continue;
    ways[count] = (image.rays[j] - image.rays[i]) / angle;
    slopes[count] = (1 - image.ranges[i] / image.ranges[j]) / angle;
    errors[count++] = 4 * noise / (image.ranges[i] * angle);
  }
  Eigen::Matrix3d normal = 0.05 * Eigen::Matrix3d::Identity();  // Settles the slope across a wire.
  Vec3d moments = Vec3d::Zero();
  std::array<int, 3> kinds{};  // The neighbours that are nearer, on the same surface, and further.
  for (std::size_t j = 0; j < count; ++j) {
    bool joined = std::abs(slopes[j]) < kJumpSlope + errors[j];
    for (std::size_t k = 0; k < count && !joined; ++k)
      joined = ways[j].dot(ways[k]) < -0.9 && std::abs(slopes[j] + slopes[k]) < std::abs(slopes[j]) / 4 + errors[j];
    ++kinds[joined ? 1 : slopes[j] < 0 ? 0 : 2];
    const double weight = joined ? 1 : slopes[j] > 0 ? 0.5 : 0;
    normal += weight * ways[j] * ways[j].transpose();
    moments += weight * (joined ? slopes[j] : kSilhouetteSlope) * ways[j];
  }
  const Vec3d inward = (image.rays[i] - normal.inverse() * moments).normalized();
  return {inward, kinds[0] > 0 && kinds[2] > 0 && kinds[1] <= kAlongEdge,
          image.ranges[i] * widest / std::sqrt(2 * std::max(inward.dot(image.rays[i]), kGrazing))};
}

/// `members` are the cloud's points that the image has.
void fill_grazed_faces(const RangeImage& image, std::span<const Flanks> flanks, std::span<const std::uint32_t> members,
                       double spacing, Sides& sides) {
  std::vector<Vec3d> places;
  for (const std::uint32_t k : parallel_select(flanks.size(), [&](std::size_t i) { return flanks[i].found(); })) {
    const auto [first, second] = flanks[k].returns;
    const double step = std::max(flanks[k].across, spacing);
    if ((image.point(first) - image.point(second)).norm() < 2 * kLeastFilledSteps * step) continue;
    places.clear();
    fill_between_flanks(image, flanks, k, step, places);
    for (const Vec3d& place : places) sides.added.push_back({place, sides.normals[members[k]], members[k]});
    for (const std::uint32_t on_face : {k, first, second}) {
      sides.standings[members[on_face]] = Sides::kOnFace;
      sides.footprints[members[on_face]] = static_cast<float>(std::sqrt(step * flanks[k].across));
      if (!flanks[on_face].found()) sides.normals[members[on_face]] = sides.normals[members[k]];
    }
  }
}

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
                 const Survey& survey) {
  const std::size_t count = cloud.points.size();
  const auto sight_of = [&](std::size_t i) { return cloud.sights.empty() ? Sight() : cloud.sights[i]; };
  Sides sides{parallel_map(count, kPointGrain,
                           [&](std::size_t i) {
                             return Vec3f(survey.normals_fit ? Vec3f(-sight_of(i).normal) : Vec3f::Zero());
                           }),
              filled(count, Sides::kPlain), filled(count, INFINITY)};
  const auto record = [&](std::size_t i, const Vec3d& ray, const Facing& facing) {
    sides.normals[i] = facing.inward.cast<float>();
    sides.standings[i] = facing.between || facing.inward.dot(ray) < kGrazing ? Sides::kMixed : Sides::kPlain;
    sides.footprints[i] = static_cast<float>(facing.footprint);
  };
  const auto roughness = [&](std::size_t i) { return survey.noises[i] / survey.spacings[i]; };
  const auto ray_to = [&](std::size_t i, const Sensor& sensor) {
    return Vec3d((cloud.points[i] - sensor.position).normalized());
  };

  // Each mapped station has a group of its returns, and the last group has all other points.
  std::vector<const Sensor*> mapped;
  for (const Sensor& sensor : sensors) {
    if (sensor.map.edge > 0) mapped.push_back(&sensor);
  }
  const auto group_of = [&](std::size_t i) {
    const Sensor* sensor = sight_of(i).count > 0 ? sensor_of(sensors, sight_of(i).station) : nullptr;
    return sensor != nullptr && sensor->map.edge > 0
               ? static_cast<std::size_t>(std::ranges::lower_bound(mapped, sensor) - mapped.begin())
               : mapped.size();
  };
  auto groups =
      group_by(count, mapped.size() + 1, group_of, [](std::size_t i) { return static_cast<std::uint32_t>(i); });
  ThinnedIndices thinned(index);
  for (std::size_t group = 0; group <= mapped.size(); ++group) {
    const std::span<const std::uint32_t> members = groups[group];
    std::optional<RangeImage> image;
    if (group < mapped.size() && members.size() > kAroundRay)
      image.emplace(mapped[group]->position, pick(cloud.points, members));
    Array<Flanks> flanks = filled(image ? members.size() : 0, Flanks());
    const auto face = [&](std::size_t k, Nearest& in_space, Nearest& around, std::vector<Sides::Added>& added) {
      const std::uint32_t i = members[k];
      const Sensor* sensor = sensor_of(sensors, sight_of(i).station);
      if (sensor == nullptr) return;
      const Vec3d ray = ray_to(i, *sensor);
      if (!image || sight_of(i).linked || roughness(i) >= kSmoothEnough)
        return record(i, ray, facing_in_space(cloud.points[i], ray, roughness(i), thinned, in_space));
      const double noise = survey.noises[i] * survey.spacing;
      image->index.find(image->rays[k], kAroundRay + 1, around);
      record(i, ray, facing_by_direction(*image, k, around, noise));
      flanks[k] = flanks_of(*image, k, around, noise);
      if (sides.standings[i] != Sides::kPlain) return;
      if (const auto rounded = towards_silhouette(*image, k, around, noise))
        added.push_back({rounded->first, rounded->second.cast<float>(), i});
    };
    const auto face_block = [&](std::size_t begin, std::size_t end) {
      Nearest in_space;
      Nearest around;
      std::vector<Sides::Added> added;
      for (std::size_t k = begin; k < end; ++k) face(k, in_space, around, added);
      return added;
    };
    for (const auto& added : map_blocks(members.size(), kPointGrain / 4, face_block))
      sides.added.insert(sides.added.end(), added.begin(), added.end());
    if (image) fill_grazed_faces(*image, flanks, members, survey.spacing, sides);
  }
  return sides;
}

}  // namespace drape
