#include "surface/support.h"

#include <algorithm>
#include <cmath>

#include "band/sampler.h"
#include "band/tracking.h"
#include "mesh/buckets.h"
#include "mesh/distance.h"
#include "mesh/nearest_points.h"
#include "mesh/topology.h"
#include "start/orientation_prior.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// In local spacings. Among a million random points, the widest gap has a radius of about 2.3.
constexpr double kInventedSpacings = 3;

/// A sheet is trimmed before that, so there it is this, which one place in 15,000 is by chance.
constexpr double kBridgedSpacings = 1.75;

/// Where the points are denser than the voxels, a gap must also be this many voxels from them.
constexpr double kInventedVoxels = 1.5;

/// A surface explains a point within this many voxels or local spacings, beyond its noise.
constexpr double kExplainedSpacings = 0.75;

/// Noise takes three points in a thousand further than this many times itself.
constexpr double kExplainedNoises = 3;

/// A sheet ends this many local spacings past its last points.
constexpr double kRimSpacings = 0.9;

/// Between points on opposite sides, a sheet reaches this many spacings from each.
constexpr double kBetweenSpacings = 2.5;

/// A part that is nearest to fewer points than this is a floater.
constexpr std::size_t kLeastPartPoints = 20;

/// What the sensors saw counts against a sheet that is more voxels than this from every point: known air, or that it
/// has turned its back on them. Nearer, rays may only have grazed a thin part.
constexpr double kAirGapVoxels = 2;

/// Where patches touch at only a vertex, gives each a copy of it, so that the mesh is manifold.
ZeroSet without_pinches(ZeroSet surface) {
  std::vector<Triangle>& triangles = surface.mesh.triangles;
  std::vector<Point>& vertices = surface.mesh.vertices;
  // Only there does a vertex start two edges of the rim.
  const std::vector<DirectedEdge> rim = rim_of_manifold(surface.mesh);
  std::vector<std::uint32_t> pinches;
  Array<std::uint32_t> numbers = filled(vertices.size(), kNone);
  for (std::size_t i = 1; i < rim.size(); ++i) {
    if (rim[i][0] != rim[i - 1][0] || numbers[rim[i][0]] != kNone) continue;
    numbers[rim[i][0]] = static_cast<std::uint32_t>(pinches.size());
    pinches.push_back(rim[i][0]);
  }
  const Array<std::uint32_t> pinched = parallel_select(triangles.size(), [&](std::size_t i) {
    return std::ranges::any_of(triangles[i], [&](std::uint32_t v) { return numbers[v] != kNone; });
  });
  const Array<Triangle> before = pick(triangles, pinched);
  const Buckets fans(pinches.size(), [&](const auto& add) {
    for (std::uint32_t i = 0; i < before.size(); ++i) {
      for (const std::uint32_t v : before[i]) {
        if (numbers[v] != kNone) add(numbers[v], i);
      }
    }
  });
  for (const std::uint32_t v : pinches) {
    const std::span<const std::uint32_t> fan = fans[numbers[v]];
    // The triangle across the first or the second of a triangle's two edges at the vertex.
    const auto across = [&](std::uint32_t triangle, int edge) {
      const std::uint32_t end = far_side(before[triangle], v)[edge];
      return std::ranges::find(fan, end, [&](std::uint32_t other) { return far_side(before[other], v)[1 - edge]; });
    };
    int patches = 0;
    for (auto first = fan.begin(); first != fan.end(); ++first) {
      if (across(*first, 0) != fan.end() || patches++ == 0) continue;
      vertices.push_back(vertices[v]);
      for (auto triangle = first; triangle != fan.end(); triangle = across(*triangle, 1)) {
        std::ranges::replace(triangles[pinched[*triangle]], v, static_cast<std::uint32_t>(vertices.size() - 1));
      }
    }
  }
  return surface;
}

/// Drops the parts that few points stand for, except the best. `nearest` has the nearest point of each quad.
ZeroSet without_floaters(ZeroSet surface, std::span<const std::uint32_t> nearest, std::size_t points) {
  const Parts parts = find_parts(surface.mesh);
  if (parts.count < 2) return surface;
  const Array<std::uint32_t> part_of = parallel_map(
      nearest.size(), kPointGrain, [&](std::size_t quad) { return parts.of_vertex[surface.corners(quad)[0]]; });
  Array<std::uint32_t> owners = filled(points, kNone);
  std::vector<std::size_t> counts(parts.count);
  for (std::size_t quad = 0; quad < nearest.size(); ++quad) {
    const std::uint32_t part = part_of[quad];
    counts[part] += std::exchange(owners[nearest[quad]], part) != part ? 1 : 0;
  }
  const std::size_t least = std::min(kLeastPartPoints, std::ranges::max(counts));
  if (std::ranges::min(counts) >= least) return surface;
  return select_quads(
      surface, parallel_select(nearest.size(), [&](std::size_t quad) { return counts[part_of[quad]] >= least; }));
}

/// Whether a place on a surface with this unit `normal` has points on opposite sides, so that it joins them.
bool lies_between(const Vec3d& place, const Vec3d& normal, const NeighbourIndex& points,
                  std::span<const Probe> at_points, double reach, Nearest& nearest) {
  constexpr std::size_t kCandidates = 24;
  constexpr double kOpposite = -0.8;  // The cosine of the angle between the two.
  points.find(place, kCandidates, nearest);
  const Vec3d first = (points.points()[nearest.indices[0]] - place).normalized();
  return std::ranges::any_of(nearest.indices, [&](std::uint32_t i) {
    const Vec3d way = points.points()[i] - place;
    return way.norm() < reach && way.normalized().dot(first) < kOpposite &&
           normal.dot(at_points[i].gradient.cast<double>()) > 0;
  });
}

enum class Standing : std::uint8_t { kSupported, kInGap, kUnsupported };

/// Whether each quad stays: it is supported, or lies in a gap that supported quads surround.
std::vector<std::uint8_t> with_gaps_filled(const ZeroSet& surface, std::span<const Standing> standings) {
  const Array<std::uint32_t> quads =
      parallel_select(standings.size(), [&](std::size_t quad) { return standings[quad] != Standing::kSupported; });
  const ZeroSet gaps = select_quads(surface, quads);
  const Parts parts = find_parts(gaps.mesh);
  const auto part_of = [&](std::size_t i) { return parts.of_vertex[gaps.corners(i)[0]]; };
  std::vector<std::uint8_t> enclosed(parts.count, 1);
  parallel_for(quads.size(), kPointGrain, [&](std::size_t i) {
    if (standings[quads[i]] == Standing::kUnsupported) lower_shared(enclosed[part_of(i)], 0);
  });
  std::vector<std::uint8_t> keep(standings.size(), 1);
  parallel_for(quads.size(), kPointGrain, [&](std::size_t i) { keep[quads[i]] = enclosed[part_of(i)]; });
  return keep;
}

}  // namespace

float sparsest_spacing(std::span<const float> spacings) { return 1.5F * quantile(spacings, 0.98); }

double Witnesses::area() const {
  return parallel_sum(points.size(), kPointGrain, [&](std::size_t i) { return spacing_at(i) * spacing_at(i); });
}

std::optional<Witnesses> Witnesses::given() const {
  const Array<std::uint32_t> kept = parallel_select(counts.size(), [&](std::size_t i) { return counts[i] > 0; });
  if (kept.size() == counts.size()) return std::nullopt;
  return Witnesses{pick(points, kept), pick(spacings, kept), pick(noises, kept), {}, spacing, noise, sparsest};
}

std::pair<double, std::uint32_t> Support::gap_at(const Vec3d& position, Nearest& nearest) const {
  index_.find(position, 1, nearest);
  return {gap_to(position, nearest.indices[0]), nearest.indices[0]};
}

double Support::gap_to(const Vec3d& position, std::size_t i) const {
  const double noise = std::min(cloud_.noise, noise_at(i));
  return std::sqrt(std::max(0.0, (position - cloud_.points[i]).squaredNorm() - noise * noise));
}

double Support::tolerance(std::size_t i) const {
  return kExplainedSpacings * std::max(1.0, spacing_at(i)) + kExplainedNoises * noise_at(i);
}

Array<std::uint32_t> Support::unexplained(std::span<const double> distances) const {
  constexpr std::size_t kAround = 9;
  const auto missed = [&](std::size_t i) { return distances[i] > tolerance(i); };
  const Array<std::uint32_t> some = parallel_select(distances.size(), missed);
  Array<std::uint8_t> coherent(some.size());
  for_each_query(some.size(), [&](std::size_t k, Nearest& nearest) {
    index_.find(cloud_.points[some[k]], kAround, nearest);
    coherent[k] = 2 * static_cast<std::size_t>(std::ranges::count_if(nearest.indices, missed)) > kAround ? 1 : 0;
  });
  return pick(some, flagged(coherent));
}

double Support::emptiness(const Vec3d& place, Nearest& nearest) const {
  const auto [gap, point] = gap_at(place, nearest);
  return gap / std::max(kInventedVoxels, (open_ ? kBridgedSpacings : kInventedSpacings) * spacing_at(point));
}

std::vector<float> Support::confidence(const Mesh& mesh) const {
  std::vector<float> values(mesh.vertices.size());
  for_each_query(cloud_.points.empty() ? 0 : values.size(), [&](std::size_t v, Nearest& nearest) {
    values[v] = static_cast<float>(std::clamp(1.5 - emptiness(Vec3d(mesh.vertices[v].data()), nearest), 0.0, 1.0));
  });
  return values;
}

ZeroSet Support::trim(const ZeroSet& sheet, const Levels& phi, std::optional<double> reach, const Air& air) const {
  Array<Probe> at_points(cloud_.points.size());
  with_level_sampler(phi, 0, at_points.size(),
                     [&](std::size_t i, LevelSampler& phi_at) { at_points[i] = phi_at(cloud_.points[i]); });
  std::vector<Standing> standings(sheet.edges.size());
  const auto centre_of = [&](std::size_t quad) {
    const std::array corners = sheet.corners(quad);
    return Vec3d((sheet.vertex(corners[0]) + sheet.vertex(corners[2])) / 2);
  };
  const Array<std::uint32_t> nearest_points =
      nearest_to_places(cloud_.points, parallel_map(standings.size(), kPointGrain, centre_of));
  for_each_query(standings.size(), [&](std::size_t quad, Nearest& nearest) {
    const auto [a, b, c, d] = sheet.corners(quad);
    const Vec3d normal = (sheet.vertex(c) - sheet.vertex(a)).cross(sheet.vertex(d) - sheet.vertex(b));
    const Vec3d centre = centre_of(quad);
    const std::uint32_t point = nearest_points[quad];
    const double gap = gap_to(centre, point);
    const double size = sheet.size(quad);
    const double spacing = std::max(0.7 * size, spacing_at(point));
    const Vec3d at_point = at_points[point].gradient.cast<double>();
    const bool clear = gap > kAirGapVoxels * std::max(1.0, size);
    const bool back = (gap > size && normal.dot(at_point) < 0) ||
                      (clear && !air.is_faced(centre, normal) && air.is_faced(cloud_.points[point], at_point));
    const bool near = !back && gap <= reach.value_or(kRimSpacings * spacing);
    if ((!near && (reach || gap > kWidestGapSpacings * std::max(0.7, spacing))) || (clear && air.contains(centre))) {
      standings[quad] = Standing::kUnsupported;
    } else {
      const bool between = !near && !back && gap < kBetweenSpacings * spacing &&
                           lies_between(centre, normal, index_, at_points, kBetweenSpacings * spacing, nearest);
      standings[quad] = near || between ? Standing::kSupported : Standing::kInGap;
    }
  });

  // A gap that runs to the band's edge is not surrounded.
  parallel_for(standings.size(), kPointGrain, [&](std::size_t quad) {
    if (standings[quad] != Standing::kInGap) return;
    const Coord voxel = voxel_in_leaf(sheet.edges[quad].offset);
    for (int corner = 0; corner < 8; ++corner) {
      if (phi.base.band().place(sheet.edges[quad].leaf, voxel + 2 * cube_corner(corner) - Coord::Ones()).leaf ==
          kNoLeaf)
        standings[quad] = Standing::kUnsupported;
    }
  });
  const Array<std::uint32_t> kept = flagged(with_gaps_filled(sheet, standings));
  return without_floaters(without_pinches(select_quads(sheet, kept)), pick(nearest_points, kept), cloud_.points.size());
}

void Support::lower_at_rims(const Field& phi, std::optional<double> reach, std::span<std::uint8_t> leaf_levels) const {
  constexpr int kStep = 2;  // Between the voxels that are asked.
  const Band& band = phi.band();
  const Array<std::uint32_t> coarse = parallel_select(cloud_.points.empty() ? 0 : leaf_levels.size(),
                                                      [&](std::size_t i) { return leaf_levels[i] > 0; });
  const auto lower = [&](const Vec3d& place, std::uint8_t level) {
    for (int corner = 0; corner < 8; ++corner) {
      const LeafIndex leaf =
          band.find(leaf_of(nearest_coord(place) + kStep * (2 * cube_corner(corner) - Coord::Ones())));
      if (leaf != kNoLeaf) lower_shared(leaf_levels[leaf], level);
    }
  };
  for_each_query(coarse.size(), [&](std::size_t k, Nearest& nearest) {
    Sampler phi_at(phi, 0);
    for (int i = 0; i < kMostLeafVoxels / 8; ++i) {
      const Coord voxel = kStep * Coord(i >> 4, (i >> 2) & 3, i & 3);
      if (std::abs(phi.leaf(coarse[k])[voxel_offset(voxel)]) > kStep / 2.0F) continue;
      const Vec3d at = (band.origin(coarse[k]) + voxel).cast<double>();
      const Vec3d place = foot_of(at, phi_at(at));
      const auto [gap, point] = gap_at(place, nearest);
      const double spacing = std::max(0.7, spacing_at(point));
      const double rim = reach.value_or(kBridgedSpacings * spacing);
      if (gap > rim && gap < rim + 2 * kStep) lower(place, static_cast<std::uint8_t>(std::max(0, std::ilogb(spacing))));
    }
  });
}

Array<double> distances_to_surface(const Mesh& mesh, const Levels& phi, std::span<const Vec3d> points) {
  // The level set knows the distance of the points near it. The few others measure theirs to the nearest vertex.
  constexpr float kKnownVoxels = kFarVoxels - 1;
  Array<double> distances(points.size());
  with_level_sampler(phi, kFarVoxels, points.size(), [&](std::size_t i, LevelSampler& phi_at) {
    const double distance = std::abs(phi_at(points[i]).value);
    distances[i] = distance > kKnownVoxels * size_of(phi_at.level()) ? HUGE_VAL : distance;
  });
  const Array<std::uint32_t> far =
      parallel_select(points.size(), [&](std::size_t i) { return distances[i] == HUGE_VAL; });
  if (far.empty() || mesh.vertices.empty()) return distances;
  const Array<Vec3d> vertices = vertices_of(mesh);
  const Array<std::uint32_t> nearest = nearest_to_places(vertices, pick(points, far));
  parallel_for(far.size(), kPointGrain,
               [&](std::size_t i) { distances[far[i]] = (vertices[nearest[i]] - points[far[i]]).norm(); });
  return distances;
}

}  // namespace drape
