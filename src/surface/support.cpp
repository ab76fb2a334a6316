#include "surface/support.h"

#include <algorithm>
#include <cmath>

#include "band/sampler.h"
#include "band/tracking.h"
#include "mesh/buckets.h"
#include "mesh/distance.h"
#include "mesh/topology.h"
#include "start/orientation_prior.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// In local spacings. Among a million random points, the widest gap has a radius of about 2.3.
constexpr double kInventedSpacings = 3;
constexpr double kRimSpacings = 0.9;

/// A patch of fewer vertices than this is a crumb.
constexpr std::size_t kLeastVertices = 24;

/// Where patches touch at only a vertex, gives each a copy of it, so that the mesh is manifold.
ZeroSet without_pinches(ZeroSet surface) {
  std::vector<Triangle>& triangles = surface.mesh.triangles;
  std::vector<Point>& vertices = surface.mesh.vertices;
  const std::vector<Triangle> before = triangles;
  const Buckets fans = fans_of(before, vertices.size());
  for (std::uint32_t v = 0, count = vertices.size(); v < count; ++v) {
    const std::span<const std::uint32_t> fan = fans[v];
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
        std::ranges::replace(triangles[*triangle], v, static_cast<std::uint32_t>(vertices.size() - 1));
      }
    }
  }
  return surface;
}

ZeroSet without_crumbs(const ZeroSet& surface) {
  const Parts parts = find_parts(surface.mesh);
  std::vector<std::size_t> sizes(parts.count);
  for (const std::uint32_t part : parts.of_vertex) ++sizes[part];
  const std::size_t least = sizes.empty() ? 0 : std::min(kLeastVertices, std::ranges::max(sizes));
  return select_quads(surface, parallel_select(surface.edges.size(), [&](std::size_t quad) {
                        return sizes[parts.of_vertex[surface.corners(quad)[0]]] >= least;
                      }));
}

enum class Standing : std::uint8_t { kSupported, kInGap, kUnsupported };

/// Whether each quad stays: it is supported, or lies in a gap that supported quads surround.
std::vector<std::uint8_t> with_gaps_filled(const ZeroSet& surface, std::span<const Standing> standings) {
  const Array<std::uint32_t> quads =
      parallel_select(standings.size(), [&](std::size_t quad) { return standings[quad] != Standing::kSupported; });
  const ZeroSet gaps = select_quads(surface, quads);
  const Parts parts = find_parts(gaps.mesh);
  const auto part_of = [&](std::size_t i) { return parts.of_vertex[gaps.mesh.triangles[2 * i][0]]; };
  std::vector<std::uint8_t> enclosed(parts.count, 1);
  for (std::size_t i = 0; i < quads.size(); ++i) {
    if (standings[quads[i]] == Standing::kUnsupported) enclosed[part_of(i)] = 0;
  }
  std::vector<std::uint8_t> keep(standings.size(), 1);
  for (std::size_t i = 0; i < quads.size(); ++i) keep[quads[i]] = enclosed[part_of(i)];
  return keep;
}

}  // namespace

float sparsest_spacing(std::span<const float> spacings) { return 1.5F * quantile(spacings, 0.98); }

Support::Support(std::span<const Vec3d> points, std::span<const float> spacings, double spacing, double noise)
    : index_(points), spacings_(spacings), spacing_(spacing), noise_(noise) {}

std::pair<double, std::uint32_t> Support::gap_at(const Vec3d& position, Nearest& nearest) const {
  index_.find(position, 1, nearest);
  return {std::sqrt(std::max(0.0, nearest.squared_distances[0] - noise_ * noise_)), nearest.indices[0]};
}

double Support::invented_share(const Mesh& mesh, const std::optional<Eigen::AlignedBox3d>& within) const {
  constexpr std::size_t kProbes = 10000;
  Array<Vec3d> probes = sample_mesh(mesh, kProbes);
  if (within) keep_if(probes, [&](std::size_t i) { return within->contains(probes[i]); });
  return parallel_sum(probes.size(), 256,
                      [&](std::size_t i) {
                        Nearest nearest;
                        const auto [gap, point] = gap_at(probes[i], nearest);
                        return gap > kInventedSpacings * std::max(1.0, spacing_ * spacings_[point]) ? 1 : 0;
                      }) /
         std::max(1.0, static_cast<double>(probes.size()));
}

ZeroSet Support::trim(const ZeroSet& sheet, const Field& phi, std::optional<double> reach, float sparsest,
                      const Air& air) const {
  const Array<Probe> at_points = interpolate(phi, index_.points(), 0);
  std::vector<Standing> standings(sheet.edges.size());
  parallel_ranges(standings.size(), 256, [&](std::size_t begin, std::size_t end) {
    Nearest nearest;
    for (std::size_t quad = begin; quad < end; ++quad) {
      const auto corner = [&](std::size_t half, int i) {
        return Vec3d(sheet.mesh.vertices[sheet.mesh.triangles[2 * quad + half][i]].data());
      };
      const Vec3d normal = (corner(0, 2) - corner(0, 0)).cross(corner(1, 2) - corner(0, 1));
      const Vec3d centre = (corner(0, 0) + corner(0, 2)) / 2;
      const auto [gap, point] = gap_at(centre, nearest);
      const double spacing = std::max(0.7, spacing_ * std::min(spacings_[point], sparsest));
      const bool back = gap > 1 && normal.dot(at_points[point].gradient.cast<double>()) < 0;
      standings[quad] = !back && gap <= reach.value_or(kRimSpacings * spacing) ? Standing::kSupported
                        : !reach && gap <= kWidestGapSpacings * spacing        ? Standing::kInGap
                                                                               : Standing::kUnsupported;
      if (gap > 1 && standings[quad] != Standing::kUnsupported && air.contains(centre))
        standings[quad] = Standing::kUnsupported;
    }
  });
  // A gap that runs to the band's edge is not surrounded.
  for (std::size_t quad = 0; quad < standings.size(); ++quad) {
    if (standings[quad] != Standing::kInGap) continue;
    const Coord voxel = voxel_in_leaf(sheet.edges[quad].offset);
    for (int corner = 0; corner < 8; ++corner) {
      if (phi.band().place(sheet.edges[quad].leaf, voxel + 2 * cube_corner(corner) - Coord::Ones()).leaf == kNoLeaf)
        standings[quad] = Standing::kUnsupported;
    }
  }
  const std::vector<std::uint8_t> keep = with_gaps_filled(sheet, standings);
  return without_crumbs(without_pinches(select_quads(sheet, flagged(keep))));
}

Array<double> distances_to_surface(const Mesh& mesh, const Field& phi, std::span<const Vec3d> points,
                                   double voxel_size) {
  // The level set knows the distance of the points near it. The few others measure theirs to the nearest vertex.
  constexpr float kKnownVoxels = kFarVoxels - 1;
  Array<double> distances(points.size());
  with_sampler(phi, kFarVoxels, points.size(),
               [&](std::size_t i, Sampler& phi_at) { distances[i] = voxel_size * std::abs(phi_at(points[i]).value); });
  const Array<std::uint32_t> far =
      parallel_select(points.size(), [&](std::size_t i) { return distances[i] > voxel_size * kKnownVoxels; });
  if (!far.empty()) {
    const Array<Vec3d> vertices = vertices_of(mesh);
    const Array<double> measured = NeighbourIndex(vertices).distances_from(pick(points, far));
    for (std::size_t i = 0; i < far.size(); ++i) distances[far[i]] = voxel_size * measured[i];
  }
  return distances;
}

}  // namespace drape
