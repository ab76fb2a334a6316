#include "surface/tally.h"

#include <algorithm>

namespace drape {
namespace {

/// The surface is tested at this many places.
constexpr std::size_t kSurfaceProbes = 10000;

/// A sheet of points within this many times the tolerance of the surface runs beside it.
constexpr double kBesideTolerances = 4;

/// Crossings are sought around this many points.
constexpr std::size_t kCrossingProbes = 1000;

/// Whether the neighbours in a point's own plane face its way on one side of it, and the other way on the other. Those
/// of a thin wall face both ways all around.
bool is_at_crossing(const Vec3d& point, const NeighbourIndex& index, const Levels& phi, Nearest& nearest) {
  constexpr std::size_t kAround = 48;
  constexpr double kParallel = 0.9;  // A cosine.
  constexpr double kInPlane = 0.2;   // A share of the neighbourhood's radius, like the next.
  constexpr double kApart = 0.7;
  constexpr double kLeastEachWay = 4;
  LevelSampler phi_at(phi, 0);
  const auto normal_at = [&](const Vec3d& place) { return Vec3d(phi_at(place).gradient.normalized().cast<double>()); };
  const Vec3d normal = normal_at(point);
  index.find(point, kAround, nearest);
  const double radius = std::sqrt(nearest.squared_distances.back());
  std::array<Eigen::Vector4d, 2> sums{Eigen::Vector4d::Zero(), Eigen::Vector4d::Zero()};
  for (const std::uint32_t i : nearest.indices) {
    const Vec3d offset = index.points()[i] - point;
    const double cosine = normal.dot(normal_at(index.points()[i]));
    if (std::abs(cosine) > kParallel && std::abs(offset.dot(normal)) < kInPlane * radius)
      sums[cosine > 0 ? 1 : 0] += offset.homogeneous();
  }
  return std::min(sums[0].w(), sums[1].w()) >= kLeastEachWay &&
         (sums[0].hnormalized() - sums[1].hnormalized()).norm() > kApart * radius;
}

}  // namespace

void Tally::Fault::add(const Fault& other) {
  area += other.area;
  if (other.worst > worst) place = other.place;
  worst = std::max(worst, other.worst);
}

void Tally::add(const Tally& other) {
  area += other.area;
  volume += other.volume;
  sampled += other.sampled;
  for (const auto& [level, part] : other.level_areas) level_areas[level] += part;
  invented.add(other.invented);
  doubled.add(other.doubled);
  lost.add(other.lost);
  crossed.add(other.crossed);
}

Tally tally_surface(const ZeroSet& surface, const Levels& phi, const Support& support,
                    std::span<const double> distances, const std::optional<Eigen::AlignedBox3d>& within) {
  const auto counts = [&](const Vec3d& place) { return !within || within->contains(place); };
  const Mesh& mesh = surface.mesh;
  const auto measure = [&](std::size_t begin, std::size_t end) {
    std::pair<Tally, double> block;
    auto& [own, whole] = block;
    std::vector<double> areas(kCoarsestStop + 1 - surface.finest);
    for (std::size_t quad = begin; quad < end; ++quad) {
      for (std::size_t i = surface.first_triangle(quad); i < surface.first_triangle(quad + 1); ++i) {
        const auto [a, b, c] = corners_of(mesh.vertices, mesh.triangles[i]);
        const Vec3d area = (b - a).cross(c - a) / 2;
        const Vec3d centre = (a + b + c) / 3;
        whole += area.norm();
        if (!counts(centre)) continue;
        areas[surface.edges[quad].level - surface.finest] += area.norm();
        // The volume of its prism down to z = 0 needs no other triangle.
        own.volume += area.z() * centre.z();
      }
    }
    for (int k = 0; k < std::ssize(areas); ++k) {
      if (areas[k] > 0) own.area += own.level_areas[surface.finest + k] = areas[k];
    }
    return block;
  };
  Tally tally;
  double whole_area = 0;
  for (const auto& [own, whole] : map_blocks(surface.edges.size(), kPointGrain, measure)) {
    tally.add(own);
    whole_area += whole;
  }

  const std::span<const Vec3d> points = support.points().points();
  const Array<Vec3d> probes = sample_mesh(mesh, kSurfaceProbes);
  Array<double> gaps(probes.size());
  for_each_query(probes.size(), [&](std::size_t i, Nearest& nearest) {
    gaps[i] = !counts(probes[i]) ? 0 : points.empty() ? HUGE_VAL : support.emptiness(probes[i], nearest);
  });
  for (std::size_t i = 0; i < probes.size(); ++i) {
    if (gaps[i] > 1) tally.invented.add({whole_area / kSurfaceProbes, gaps[i], probes[i]});
  }

  tally.sampled =
      parallel_sum(points.size(), kPointGrain, [&](std::size_t i) { return counts(points[i]) ? support.area(i) : 0; });
  for (const std::uint32_t i : support.unexplained(distances)) {
    if (!counts(points[i])) continue;
    Tally::Fault& fault = distances[i] < kBesideTolerances * support.tolerance(i) ? tally.doubled : tally.lost;
    fault.add({support.area(i), distances[i], points[i]});
  }
  const std::size_t stride = points.size() / kCrossingProbes + 1;
  Array<std::uint8_t> crossings(points.size() / stride);
  for_each_query(crossings.size(), [&](std::size_t k, Nearest& nearest) {
    crossings[k] =
        counts(points[k * stride]) && is_at_crossing(points[k * stride], support.points(), phi, nearest) ? 1 : 0;
  });
  for (const std::size_t k : flagged(crossings))
    tally.crossed.add({static_cast<double>(stride) * support.area(k * stride), 1, points[k * stride]});
  return tally;
}

}  // namespace drape
