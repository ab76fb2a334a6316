#include "cloud/sensors.h"

#include <Eigen/LU>
#include <cmath>
#include <numbers>

#include "cloud/distinct.h"
#include "cloud/neighbours.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// The rays are counted in cells on faces of this edge, which tells how far apart they are.
constexpr int kCountingEdge = 32;

/// A station with fewer points than this is one of many along a path. It gives them a side, but has no map.
constexpr std::size_t kLeastMappedPoints = 500;

/// A point is hidden if it lies this many cell widths behind the returns on all sides of it. Those on one side of
/// grazing ground, or of an edge, are further.
constexpr double kHiddenCells = 4;

/// In a scene, foliage and people who moved hide less than this share.
constexpr double kMostHiddenInScene = 0.3;

/// Noise hides less than this share of an object. From a false station its back is hidden, but for the part near the
/// rim.
constexpr double kMostHiddenOfObject = 0.08;

/// The rim of a blind spot is the lowest point in each of this many sectors around the plumb line.
constexpr int kRimSectors = 36;

/// A tripod hides a cone whose radius is less than this many times its height.
constexpr double kWidestBlindSpot = 1.2;

/// The rim's points lie within this share of the height of one plane and one circle, in most of the sectors.
constexpr double kRimTolerance = 0.03;

/// A direction on the cube. `u` and `v` run from 0 to 1.
struct CubePlace {
  explicit CubePlace(const Vec3d& ray) {
    int axis = 0;
    const double scale = 0.5 / ray.cwiseAbs().maxCoeff(&axis);
    face = 2 * axis + (ray[axis] < 0 ? 1 : 0);
    u = 0.5 + scale * ray[(axis + 1) % 3];
    v = 0.5 + scale * ray[(axis + 2) % 3];
  }

  /// The cell that is `du` and `dv` cells away, but no further than the face's border.
  std::size_t cell(int edge, int du = 0, int dv = 0) const {
    const auto index = [edge](double at) { return static_cast<std::size_t>(std::clamp(at, 0.0, edge - 1.0)); };
    return (face * static_cast<std::size_t>(edge) + index(u * edge + du)) * edge + index(v * edge + dv);
  }

  int face;
  double u;
  double v;
};

std::size_t cells_on(int edge) { return 6 * static_cast<std::size_t>(edge) * edge; }

/// The edge on which a typical ray has a cell to itself.
double edge_for(std::vector<std::uint32_t> counts, std::size_t points) {
  std::ranges::sort(counts);
  std::size_t below = 0;
  const auto typical = std::ranges::find_if(counts, [&](std::uint32_t count) { return 2 * (below += count) > points; });
  return kCountingEdge * std::sqrt(*typical);
}

/// `rim` is relative to the station.
BlindSpot blind_spot_in(std::vector<Vec3d> rim, const Vec3d& station) {
  const auto enough = [&] { return 3 * rim.size() > 2 * kRimSectors; };
  std::erase_if(rim, [](const Vec3d& p) { return !(p.head<2>().norm() < -kWidestBlindSpot * p.z()); });
  if (!enough()) return {};
  const auto middle = [&](const auto& of) { return median(parallel_map(rim.size(), kPointGrain, of)); };
  const double height = -middle([&](std::size_t i) { return rim[i].z(); });
  const double radius = middle([&](std::size_t i) { return rim[i].head<2>().norm(); });
  std::erase_if(rim, [&](const Vec3d& p) {
    return std::max(std::abs(p.z() + height), std::abs(p.head<2>().norm() - radius)) > kRimTolerance * height;
  });
  if (!enough()) return {};
  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  Vec3d moments = Vec3d::Zero();
  for (const Vec3d& p : rim) {
    const Vec3d terms(p.x(), p.y(), 1);
    normal += terms * terms.transpose();
    moments += p.z() * terms;
  }
  const Vec3d plane = normal.inverse() * moments;
  return {station + plane.z() * Vec3d::UnitZ(), Vec3d(-plane.x(), -plane.y(), 1).normalized(), radius};
}

bool is_hidden(const RangeMap& map, double range, const CubePlace& place) {
  for (int level = 0; level < RangeMap::kLevels; ++level) {
    const int edge = map.edge >> level;
    const auto at = [&](int du, int dv) { return map.ranges[level][place.cell(edge, du, dv)]; };
    if (range > std::max({at(1, 0), at(-1, 0), at(0, 1), at(0, -1)}) * (1 + kHiddenCells * 2 / edge)) return true;
  }
  return false;
}

/// The lowest ray in each sector around the plumb line. Empty until it has one.
struct LowestRays {
  void add(std::size_t sector, const Vec3d& ray) {
    rays.resize(kRimSectors, Vec3d::UnitX());
    if (ray.normalized().z() < rays[sector].normalized().z()) rays[sector] = ray;
  }

  void operator+=(const LowestRays& other) {
    for (std::size_t sector = 0; sector < other.rays.size(); ++sector) add(sector, other.rays[sector]);
  }

  std::vector<Vec3d> rays;
};

Sensors map_sensors(std::span<const Vec3d> positions, const StationPoints& for_each_run, bool open, double bytes) {
  Sensors sensors;
  for (const Vec3d& position : positions) sensors.push_back({position});
  std::vector<std::size_t> totals(sensors.size());
  for_each_run([&](std::int32_t station, std::span<const Vec3d> points) {
    if (station >= 0) totals[station] += points.size();
  });
  // A sum for each station, to which `add(station, ray, sum)` adds in parallel. The blocks' sums are joined in order.
  const auto sum_over_rays = [&]<class Sum>(const Sum& zero, const auto& add) {
    std::vector<Sum> sums(sensors.size(), zero);
    for_each_run([&](std::int32_t station, std::span<const Vec3d> points) {
      if (station < 0 || totals[station] < kLeastMappedPoints) return;
      const auto sum_block = [&](std::size_t begin, std::size_t end) {
        Sum sum = zero;
        for (const Vec3d& point : points.subspan(begin, end - begin)) {
          const Vec3d ray = point - positions[station];
          if (std::isnormal(static_cast<float>(ray.squaredNorm()))) add(station, ray, sum);
        }
        return sum;
      };
      for (const Sum& sum : map_blocks(points.size(), kPointGrain, sum_block)) sums[station] += sum;
    });
    return sums;
  };

  std::vector<std::vector<std::uint32_t>> counts(sensors.size());
  for (std::size_t station = 0; station < sensors.size(); ++station)
    counts[station].resize(totals[station] >= kLeastMappedPoints ? cells_on(kCountingEdge) : 0);
  const auto rays = sum_over_rays(std::size_t{0}, [&](std::size_t station, const Vec3d& ray, std::size_t& sum) {
    add_shared(counts[station][CubePlace(ray).cell(kCountingEdge)], 1);
    ++sum;
  });
  const auto mapped = static_cast<double>(std::ranges::count_if(rays, [](std::size_t count) { return count > 0; }));
  for (std::size_t station = 0; station < sensors.size(); ++station) {
    if (rays[station] == 0) continue;
    // A narrow view fills little of its cube, so the cells are limited by the rays too.
    constexpr double kMostCellsEachRay = 64;
    const double cells =
        std::min(bytes / mapped / (1.5 * sizeof(float)), kMostCellsEachRay * static_cast<double>(rays[station]));
    RangeMap& map = sensors[station].map;
    const double edge = std::min(edge_for(std::move(counts[station]), rays[station]), std::sqrt(cells / 6));
    map.edge = std::max(1, static_cast<int>(edge) >> RangeMap::kLevels) << RangeMap::kLevels;
    for (int level = 0; level < RangeMap::kLevels; ++level)
      map.ranges[level].assign(cells_on(map.edge >> level), INFINITY);
  }

  auto rims = sum_over_rays(LowestRays(), [&](std::size_t station, const Vec3d& ray, LowestRays& lowest) {
    RangeMap& map = sensors[station].map;
    const CubePlace place(ray);
    for (int level = 0; level < RangeMap::kLevels; ++level)
      lower_shared(map.ranges[level][place.cell(map.edge >> level)], static_cast<float>(ray.norm()));
    if (!open || ray.head<2>().norm() > -kWidestBlindSpot * ray.z()) return;
    const auto sector = static_cast<int>((std::atan2(ray.y(), ray.x()) / std::numbers::pi + 1) * kRimSectors / 2);
    lowest.add(sector % kRimSectors, ray);
  });

  const auto hidden = sum_over_rays(0.0, [&](std::size_t station, const Vec3d& ray, double& sum) {
    sum += is_hidden(sensors[station].map, ray.norm(), CubePlace(ray)) ? 1 : 0;
  });
  for (std::size_t station = 0; station < sensors.size(); ++station) {
    Sensor& sensor = sensors[station];
    sensor.trusted =
        hidden[station] <= (open ? kMostHiddenInScene : kMostHiddenOfObject) * static_cast<double>(rays[station]);
    if (sensor.trusted) sensor.blind_spot = blind_spot_in(std::move(rims[station].rays), sensor.position);
    if (!sensor.trusted) sensor.map = {};
  }
  return sensors;
}

/// Whether the points are far more regular as seen from the origin than they are in space.
bool seen_from_origin(std::span<const Vec3d> points) {
  constexpr std::size_t kRayProbes = 500;
  constexpr std::size_t kRays = 24;     // Enough to see past the repeats of one ray, from a sensor that stands still.
  constexpr double kSameRay = 1e-5;     // In radians. Rounding to floats moves a ray by less.
  constexpr double kEvenRow = 0.15;     // Three rays are a row if the middle one is this share of a step off centre.
  constexpr double kMoreRegular = 0.2;  // Rows are at most this share as uneven by direction as they are in space.
  constexpr double kMoreEven = 0.75;    // Or the steps' logarithms spread at most this share as widely.
  constexpr double kLeastFacing = 0.3;  // The share of a step that is across the ray. No sensor sees all edge-on.
  if (points.size() < kRayProbes) return false;
  const Array<Vec3d> rays =
      parallel_map(points.size(), kPointGrain, [&](std::size_t i) { return Vec3d(points[i].normalized()); });
  constexpr double kNarrowestView = 0.1;  // In radians. From afar, directions are only a copy of the places.
  if (bounding_box(rays).sizes().maxCoeff() < kNarrowestView) return false;
  const NeighbourIndex index(rays);
  std::vector<double> log_angles;
  std::vector<double> log_lengths;
  std::vector<double> facings;
  Eigen::Array3d rows = Eigen::Array3d::Zero();  // Their count, and their unevenness by direction and in space.
  Nearest nearest;
  for (std::size_t probe = 0; probe < kRayProbes; ++probe) {
    const std::size_t i = (2 * probe + 1) * points.size() / (2 * kRayProbes);
    index.find(rays[i], kRays, nearest);
    std::erase_if(nearest.indices, [&](std::uint32_t j) { return (rays[j] - rays[i]).norm() < kSameRay; });
    if (nearest.indices.empty()) continue;
    // Among these neighbours: the step to the nearest, and how far the best of the others is from mirroring that.
    const auto row_in = [&](std::span<const Vec3d> of) {
      const std::uint32_t next =
          std::ranges::min(nearest.indices, {}, [&](std::uint32_t j) { return (of[j] - of[i]).squaredNorm(); });
      const double step = (of[next] - of[i]).norm();
      double uneven = 1;
      for (const std::uint32_t last : nearest.indices)
        uneven = std::min(uneven, (of[next] + of[last] - 2 * of[i]).norm() / step);
      return std::pair(step, uneven);
    };
    const auto [angle, uneven_rays] = row_in(rays);
    const auto [length, uneven_points] = row_in(points);
    if (uneven_rays < kEvenRow) rows += Eigen::Array3d(1, uneven_rays, uneven_points);
    log_angles.push_back(std::log(angle));
    log_lengths.push_back(std::log(length));
    facings.push_back(angle * points[i].norm() / length);
  }
  if (2 * log_angles.size() < kRayProbes || median(facings) < kLeastFacing) return false;
  const auto spread = [](const std::vector<double>& values) { return quantile(values, 0.9) - quantile(values, 0.1); };
  return (2 * rows[0] > kRayProbes && rows[1] < kMoreRegular * rows[2]) ||
         spread(log_angles) < kMoreEven * spread(log_lengths);
}

}  // namespace

Sensors find_sensors(std::span<const Vec3d> positions, const StationPoints& for_each_run, std::span<const Vec3d> sample,
                     bool open, double bytes) {
  Sensors sensors = positions.empty() ? Sensors() : map_sensors(positions, for_each_run, open, bytes);
  if (std::ranges::any_of(sensors, &Sensor::trusted)) return sensors;
  if (!open || !seen_from_origin(sample)) return {};
  const StationPoints as_one = [&](const auto& visit) {
    for_each_run([&](std::int32_t /*station*/, std::span<const Vec3d> points) { visit(0, points); });
  };
  sensors = map_sensors(std::array{Vec3d(0, 0, 0)}, as_one, open, bytes);
  sensors[0].inferred = true;
  return sensors[0].trusted ? std::move(sensors) : Sensors();
}

double clearance(const Sensors& sensors, const Vec3d& place) {
  double most = 0;
  for (const Sensor& sensor : sensors) {
    const Vec3d ray = place - sensor.position;
    if (sensor.map.edge == 0 || ray.isZero(0)) continue;
    const CubePlace direction(ray);
    for (int level = 0; level < RangeMap::kLevels; ++level) {
      Eigen::Array33f around;
      for (int i = 0; i < 9; ++i)
        around(i) = sensor.map.ranges[level][direction.cell(sensor.map.edge >> level, i % 3 - 1, i / 3 - 1)];
      // With a return on each of the four sides, the nearest rays on all sides are among these.
      if (std::max({around.row(0).minCoeff(), around.row(2).minCoeff(), around.col(0).minCoeff(),
                    around.col(2).minCoeff()}) == INFINITY)
        continue;
      most = std::max(most, around.minCoeff() - ray.norm());
      break;
    }
  }
  return most;
}

}  // namespace drape
