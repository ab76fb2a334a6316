#include "surface/debris.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "band/bins.h"
#include "band/redistance.h"
#include "band/tracking.h"
#include "cloud/noise.h"
#include "surface/mesh_distance.h"
#include "surface/topology.h"

namespace drape {
namespace {

/// Fewer points than this cannot outline a solid.
constexpr int kLeastPoints = 20;

/// It takes as many again for each time that the noise reaches this many voxels.
constexpr double kNoiseStep = 0.1;

/// A part with less than this share of the usual points for its area only brushes past the points of others.
constexpr double kLeastDensity = 0.02;

/// The points of a small part fill it, and do not outline it, if their own noise is this share of their spacing and
/// this many times the cloud's. A part is small below the third figure, as a share of the best part's points.
constexpr double kClumpSpacings = 0.3;
constexpr double kClumpNoises = 2;
constexpr double kLargestClump = 0.02;

struct Part {
  Eigen::AlignedBox3d box;
  std::int64_t volume = 0;  // In whole voxels, so that even a speck has the right sign. Negative for a cavity.
  double area = 0;
  double points = 0;
  bool clump = false;
  bool debris = false;
};

std::vector<Part> measure_parts(const ZeroSet& surface, const Parts& labels, const Field& phi) {
  const Mesh& mesh = surface.mesh;
  std::vector<Part> parts(labels.count);
  const auto vertex = [&](std::size_t i) { return Vec3d(mesh.vertices[i].data()); };
  for (std::size_t v = 0; v < mesh.vertices.size(); ++v) parts[labels.of_vertex[v]].box.extend(vertex(v));
  for (const Triangle& t : mesh.triangles) {
    Part& part = parts[labels.of_vertex[t[0]]];
    const Vec3d normal = (vertex(t[1]) - vertex(t[0])).cross(vertex(t[2]) - vertex(t[0]));
    part.area += normal.norm() / 2;
  }
  for (std::size_t quad = 0; quad < surface.edges.size(); ++quad) {
    const auto [leaf, offset, axis] = surface.edges[quad];
    if (axis != 2) continue;
    const int z = phi.band().origin(leaf).z() + voxel_in_leaf(offset).z();
    parts[labels.of_vertex[mesh.triangles[2 * quad][0]]].volume += phi[{leaf, offset}] < 0 ? z : -z;
  }
  return parts;
}

/// Gives each point to the part of the nearest vertex in its leaf, and returns those parts.
std::vector<std::size_t> count_points(const Band& band, const Mesh& mesh, const Parts& labels,
                                      std::span<const Vec3d> points, std::vector<Part>& parts) {
  const std::vector<Vec3d> vertices = vertices_of(mesh);
  const Bins vertex_bins(band, vertices, Stencil::kQuadratic);
  const Bins point_bins(band, points, Stencil::kQuadratic);
  std::vector<std::size_t> owners(points.size(), parts.size());
  for_each_leaf(band, [&](std::size_t leaf) {
    const std::span<const BinnedPoint> near = vertex_bins.touching(leaf);
    if (near.empty()) return;
    const auto part_of = [&](const BinnedPoint& vertex) { return labels.of_vertex[vertex.index]; };
    const bool one_part = std::ranges::adjacent_find(near, std::not_equal_to(), part_of) == near.end();
    for (const BinnedPoint& point : point_bins.own(leaf)) {
      const auto distance = [&](const BinnedPoint& v) {
        return (vertices[v.index] - points[point.index]).squaredNorm();
      };
      owners[point.index] = part_of(one_part ? near[0] : *std::ranges::min_element(near, {}, distance));
    }
  });
  for (const std::size_t owner : owners) {
    if (owner < parts.size()) ++parts[owner].points;
  }
  return owners;
}

void mark_clumps(std::span<const Vec3d> points, std::span<const std::size_t> owners, double noise,
                 std::vector<Part>& parts) {
  constexpr std::size_t kNeighbours = 16;
  const double largest = kLargestClump * std::ranges::max(parts, {}, &Part::points).points;
  std::vector<std::vector<Vec3d>> members(parts.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (owners[i] < parts.size() && parts[owners[i]].points < largest) members[owners[i]].push_back(points[i]);
  }
  parallel_for(parts.size(), 1, [&](std::size_t part) {
    if (members[part].size() <= kNeighbours) return;
    const NoiseReading own = read_noise(NeighbourIndex(members[part]), kNeighbours, 3);
    parts[part].clump = own.noise > std::max(kClumpSpacings * own.spacing, kClumpNoises * noise);
  });
}

void mark_debris(double noise, std::vector<Part>& parts) {
  const double least = kLeastPoints * (1 + std::min(noise, 1.0) / kNoiseStep);
  const Part best = *std::ranges::max_element(parts, {}, &Part::points);
  std::vector<Eigen::AlignedBox3d> kept;
  for (Part& part : parts) {
    part.debris = part.points < best.points && (part.clump || part.points < least ||
                                                part.points * best.area < kLeastDensity * best.points * part.area);
    if (!part.debris) kept.push_back(part.box);
  }
  // Turning over what a part encloses would turn any part within it inside out.
  for (Part& part : parts) {
    if (part.debris) part.debris = std::ranges::none_of(kept, [&](const auto& box) { return part.box.contains(box); });
  }
}

/// Gives the other sign to the voxels that `seed` reaches through faces without crossing the surface.
void turn_over(const VoxelPlace& seed, bool inside, Field& phi) {
  std::vector<VoxelPlace> open{seed};
  while (!open.empty()) {
    const VoxelPlace place = open.back();
    open.pop_back();
    if (place.leaf == kNoLeaf || (phi[place] < 0) != inside) continue;
    phi[place] = inside ? 1 : -1;
    for (int face = 0; face < 6; ++face) {
      open.push_back(
          phi.band().place(place.leaf, voxel_in_leaf(place.offset) + (face % 2 * 2 - 1) * Coord::Unit(face / 2)));
    }
  }
}

}  // namespace

std::optional<std::size_t> remove_debris(const ZeroSet& surface, std::span<const Vec3d> points, Field& phi,
                                         double noise) {
  const Parts labels = find_parts(surface.mesh);
  if (labels.count < 2) return std::nullopt;
  std::vector<Part> parts = measure_parts(surface, labels, phi);
  const std::vector<std::size_t> owners = count_points(phi.band(), surface.mesh, labels, points, parts);
  mark_clumps(points, owners, noise, parts);
  mark_debris(noise, parts);
  if (std::ranges::none_of(parts, &Part::debris)) return std::nullopt;

  // Larger parts go first, and take the debris inside them along.
  std::vector<std::size_t> edges;
  const auto part_of = [&](std::size_t edge) -> const Part& {
    return parts[labels.of_vertex[surface.mesh.triangles[2 * edge][0]]];
  };
  for (std::size_t edge = 0; edge < surface.edges.size(); ++edge) {
    if (part_of(edge).debris) edges.push_back(edge);
  }
  std::ranges::stable_sort(edges, std::greater(), [&](std::size_t edge) { return std::abs(part_of(edge).volume); });
  for (const std::size_t edge : edges) {
    const auto [leaf, offset, axis] = surface.edges[edge];
    const VoxelPlace low{leaf, offset};
    const VoxelPlace high = phi.band().place(leaf, voxel_in_leaf(offset) + Coord::Unit(axis));
    if ((phi[low] < 0) == (phi[high] < 0)) continue;
    const bool solid = part_of(edge).volume > 0;
    turn_over((phi[low] < 0) == solid ? low : high, solid, phi);
  }
  extend_distance(phi, Hold::kCrossedCells, 3, kFarVoxels);

  std::vector<Vec3d> orphans;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (owners[i] < parts.size() && parts[owners[i]].debris) orphans.push_back(points[i]);
  }
  const auto stands_off = [&](const Probe& probe) { return std::abs(probe.value) > 1 + noise; };
  return static_cast<std::size_t>(std::ranges::count_if(interpolate(phi, orphans, kFarVoxels), stands_off));
}

}  // namespace drape
