#include "surface/cleaning.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "band/bins.h"
#include "band/redistance.h"
#include "band/tracking.h"
#include "cloud/distinct.h"
#include "cloud/noise.h"
#include "mesh/interior.h"
#include "mesh/topology.h"

namespace drape {
namespace {

/// Fewer points than this cannot outline a solid.
constexpr int kLeastPoints = 20;

/// It takes as many again for each time that the noise reaches this many voxels.
constexpr double kNoiseStep = 0.1;

/// A part with less than this share of the usual points for its area only brushes past the points of others.
constexpr double kLeastDensity = 0.02;

/// Unless, at their own spacing, they cover this share of it.
constexpr double kLeastCover = 0.3;

/// A part's own noise is read from patches of this many points.
constexpr std::size_t kNeighbours = 16;

/// The points of a small part fill it, and do not outline it, if their own noise is this share of their spacing.
constexpr double kClumpSpacings = 0.3;

/// It must also be this many times the cloud's.
constexpr double kClumpNoises = 2;

/// A part is small if it has under this share of the best part's points.
constexpr double kLargestClump = 0.02;

/// Fewer points than this show their noise too poorly.
constexpr double kLeastReadablePoints = 50;

/// They are a clump if they are this many times denser than usual.
constexpr double kClumpDensity = 2;

struct Part {
  Eigen::AlignedBox3d box;
  std::int64_t volume = 0;  // In whole voxels, so that even a speck has the right sign. Negative for a cavity.
  double area = 0;
  double points = 0;
  bool clump = false;
  bool covered = false;
  bool has_rim = false;
  bool debris = false;
  bool in_debris = false;  // A cavity whose solid goes, and may be too thick for the band to join the two.

  double density_beside(const Part& best) const { return points * best.area / (best.points * area); }
};

/// The measures of one part over a run of quads.
struct Piece {
  std::uint32_t label = 0;
  Part measures;
};

std::vector<Part> measure_parts(const ZeroSet& surface, const Parts& labels, const Field& phi) {
  const auto measure = [&](std::size_t begin, std::size_t end) {
    std::vector<Piece> pieces;
    for (std::size_t quad = begin; quad < end; ++quad) {
      const auto [a, b, c, d] = surface.corners(quad);
      if (pieces.empty() || pieces.back().label != labels.of_vertex[a]) pieces.push_back({labels.of_vertex[a], {}});
      Part& part = pieces.back().measures;
      part.box.extend(surface.vertex(a)).extend(surface.vertex(c));
      part.area += (surface.vertex(c) - surface.vertex(a)).cross(surface.vertex(d) - surface.vertex(b)).norm() / 2;
      const auto [leaf, offset, axis, level] = surface.edges[quad];
      const int z = axis == 2 ? phi.band().origin(leaf).z() + voxel_in_leaf(offset).z() : 0;
      part.volume += phi[{leaf, offset}] < 0 ? z : -z;
    }
    return pieces;
  };
  std::vector<Part> parts(labels.count);
  for (const std::vector<Piece>& pieces : map_blocks(surface.edges.size(), kPointGrain, measure)) {
    for (const auto& [label, measures] : pieces) {
      parts[label].box.extend(measures.box);
      parts[label].area += measures.area;
      parts[label].volume += measures.volume;
    }
  }
  return parts;
}

/// The points that are near other parts than the largest, and the part that each belongs to.
struct Owned {
  Array<Vec3d> points;
  Array<std::size_t> owners;  // The number of parts for a point with no surface near it.
  std::size_t largest = 0;
  Array<std::uint32_t> rest;  // The cloud's points that are near the largest alone.
};

/// Gives each point to the part of the nearest vertex in its leaf. Only leaves with other parts than the largest need a
/// search.
Owned count_points(const Band& whole, const ZeroSet& surface, const Parts& labels, std::span<const Vec3d> points,
                   std::vector<Part>& parts) {
  const auto largest = static_cast<std::size_t>(std::ranges::max_element(parts, {}, &Part::area) - parts.begin());
  BandBuilder leaves(3);
  leaves.add_each(labels.of_vertex.size(), [&](std::size_t v, BandBuilder& some) {
    if (labels.of_vertex[v] != largest) some.add_around(nearest_coord(surface.vertex(v)), 1);
  });
  const BandPtr band = leaves.build();
  const Array<std::uint8_t> searched = parallel_map(whole.leaf_count(), 256, [&](std::size_t leaf) {
    return static_cast<std::uint8_t>(band->find(whole.leaves()[leaf]) != kNoLeaf);
  });
  const Array<std::uint32_t> near_quads =
      parallel_select(surface.edges.size(), [&](std::size_t quad) { return searched[surface.edges[quad].leaf] != 0; });
  const Array<Vec3d> vertices = parallel_map(4 * near_quads.size(), kPointGrain, [&](std::size_t i) {
    return surface.vertex(surface.corners(near_quads[i / 4])[i % 4]);
  });
  const Array<LeafIndex> homes = find_leaves(whole, points, Stencil::kQuadratic);
  const auto in_leaf = [&](int flag) {
    return [&, flag](std::size_t i) { return homes[i] != kNoLeaf && searched[homes[i]] == flag; };
  };
  Owned owned{pick(points, parallel_select(points.size(), in_leaf(1))),
              {},
              largest,
              parallel_select(points.size(), in_leaf(0))};
  parts[largest].points = static_cast<double>(owned.rest.size());

  const Bins vertex_bins(*band, vertices, Stencil::kQuadratic);
  const Bins point_bins(*band, owned.points, Stencil::kQuadratic);
  owned.owners = filled(owned.points.size(), parts.size());
  for_each_leaf(*band, [&](std::size_t leaf) {
    const std::span<const BinnedPoint> near = vertex_bins.touching(leaf);
    if (near.empty()) return;
    const auto part_of = [&](const BinnedPoint& v) {
      return labels.of_vertex[surface.corners(near_quads[v.index / 4])[0]];
    };
    const bool one_part = std::ranges::adjacent_find(near, std::not_equal_to(), part_of) == near.end();
    for (const BinnedPoint& point : point_bins.own(leaf)) {
      const auto distance = [&](const BinnedPoint& v) {
        return (vertices[v.index] - owned.points[point.index]).squaredNorm();
      };
      owned.owners[point.index] = part_of(one_part ? near[0] : *std::ranges::min_element(near, {}, distance));
    }
  });
  for (const std::size_t owner : owned.owners) {
    if (owner < parts.size()) ++parts[owner].points;
  }
  return owned;
}

void mark_clumps(std::span<const Vec3d> points, std::span<const std::size_t> owners, double noise, const Part& best,
                 std::vector<Part>& parts) {
  const double largest = kLargestClump * best.points;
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

/// An object that was scanned far more sparsely than another is no bubble.
void mark_covered(std::span<const Vec3d> points, const Owned& owned, const Part& best, std::vector<Part>& parts) {
  for (std::size_t index = 0; index < parts.size(); ++index) {
    Part& part = parts[index];
    if (part.points < kLeastReadablePoints || part.density_beside(best) >= kLeastDensity) continue;
    Array<Vec3d> members = index == owned.largest ? pick(points, owned.rest) : Array<Vec3d>();
    for (std::size_t i = 0; i < owned.points.size(); ++i) {
      if (owned.owners[i] == index) members.push_back(owned.points[i]);
    }
    const NoiseReading own = read_noise(NeighbourIndex(members), kNeighbours, 3);
    part.covered =
        own.noise < kClumpSpacings * own.spacing && part.points * own.spacing * own.spacing > kLeastCover * part.area;
  }
}

void mark_debris(double noise, const Part& best, const std::optional<Excerpt>& excerpt, std::vector<Part>& parts) {
  const double least = kLeastPoints * (1 + std::min(noise, 1.0) / kNoiseStep);
  std::vector<Eigen::AlignedBox3d> kept;
  for (Part& part : parts) {
    const double density = part.density_beside(best);
    part.debris =
        part.points < best.points && (part.clump || part.points < least || (density < kLeastDensity && !part.covered) ||
                                      (part.points < kLeastReadablePoints && density > kClumpDensity));
    if (excerpt && (!excerpt->seen.contains(part.box) || part.area > excerpt->largest_area)) part.debris = false;
    if (part.has_rim) part.debris = false;
    if (!part.debris && !part.box.isEmpty()) kept.push_back(part.box);
  }
  // Turning over what a part encloses would turn any part within it inside out.
  for (Part& part : parts) {
    if (part.debris) part.debris = std::ranges::none_of(kept, [&](const auto& box) { return part.box.contains(box); });
  }
}

/// Gives the other sign to the voxels that `seed` reaches through faces without crossing the surface.
void turn_over(const VoxelPlace& seed, bool inside, Field& phi, std::vector<std::uint8_t>& changed_leaves) {
  std::vector<VoxelPlace> open{seed};
  while (!open.empty()) {
    const VoxelPlace place = open.back();
    open.pop_back();
    if (place.leaf == kNoLeaf || (phi[place] < 0) != inside) continue;
    phi[place] = inside ? 1 : -1;
    changed_leaves[place.leaf] = 1;
    for (int face = 0; face < 6; ++face) {
      open.push_back(
          phi.band().place(place.leaf, voxel_in_leaf(place.offset) + (face % 2 * 2 - 1) * Coord::Unit(face / 2)));
    }
  }
}

void erase_debris(const std::vector<Part>& parts, const Parts& labels, const ZeroSet& surface, Field& phi) {
  // Larger parts go first, and take the debris inside them along.
  const auto part_of = [&](std::size_t quad) -> const Part& {
    return parts[labels.of_vertex[surface.corners(quad)[0]]];
  };
  Array<std::uint32_t> quads =
      parallel_select(surface.edges.size(), [&](std::size_t quad) { return part_of(quad).debris; });
  std::ranges::stable_sort(quads, std::greater(), [&](std::size_t quad) { return std::abs(part_of(quad).volume); });
  std::vector<std::uint8_t> changed(phi.band().leaf_count());
  for (const std::size_t quad : quads) {
    const auto [leaf, offset, axis, level] = surface.edges[quad];
    const VoxelPlace low{leaf, offset};
    const VoxelPlace high = phi.band().place(leaf, voxel_in_leaf(offset) + Coord::Unit(axis));
    if ((phi[low] < 0) == (phi[high] < 0)) continue;
    const bool solid = part_of(quad).volume > 0 || part_of(quad).in_debris;
    turn_over((phi[low] < 0) == solid ? low : high, solid, phi, changed);
  }
  extend_distance_around(phi, changed, 3, kFarVoxels);
}

/// From `surface` too.
void drop_debris(const std::vector<Part>& parts, const Parts& labels, ZeroSet& surface, Field& phi) {
  erase_debris(parts, labels, surface, phi);
  const auto stays = [&](std::size_t quad) { return !parts[labels.of_vertex[surface.corners(quad)[0]]].debris; };
  surface = select_quads(surface, parallel_select(surface.edges.size(), stays));
}

}  // namespace

Cleaning remove_debris(const ZeroSet& surface, std::span<const Vec3d> points, Field& phi, double noise,
                       const std::optional<Excerpt>& excerpt) {
  const Parts labels = find_parts(surface.mesh);
  if (labels.count < (excerpt ? 1U : 2U)) return {.parts = labels.count};
  std::vector<Part> parts = measure_parts(surface, labels, phi);
  if (excerpt) {
    for (const DirectedEdge& edge : rim_of_manifold(surface.mesh)) parts[labels.of_vertex[edge[0]]].has_rim = true;
    if (std::ranges::all_of(parts, [](const Part& part) { return part.has_rim || part.box.isEmpty(); }))
      return {.parts = labels.count};
  }
  const Owned owned = count_points(phi.band(), surface, labels, points, parts);
  Part best = *std::ranges::max_element(parts, {}, &Part::points);
  if (excerpt) best = {.box = {}, .area = excerpt->area, .points = excerpt->points};
  mark_clumps(owned.points, owned.owners, noise, best, parts);
  mark_covered(points, owned, best, parts);
  mark_debris(noise, best, excerpt, parts);
  Cleaning cleaning{.parts = static_cast<std::size_t>(std::ranges::count(parts, false, &Part::debris))};
  if (cleaning.parts == parts.size()) return cleaning;

  erase_debris(parts, labels, surface, phi);
  Sampler phi_at(phi, kFarVoxels);
  const auto count_orphan = [&](const Vec3d& point) {
    if ((!excerpt || excerpt->own.contains(point)) && std::abs(phi_at(point).value) > 1 + noise) ++cleaning.strays;
  };
  for (std::size_t i = 0; i < owned.points.size(); ++i) {
    if (owned.owners[i] < parts.size() && parts[owned.owners[i]].debris) count_orphan(owned.points[i]);
  }
  if (parts[owned.largest].debris) {
    for (const std::uint32_t i : owned.rest) count_orphan(points[i]);
  }
  return cleaning;
}

void remove_debris_from_patch(std::span<const Vec3d> points, std::size_t all_points, Field& phi) {
  // A level is there only where it has about a point to a voxel.
  const auto whole = static_cast<double>(all_points);
  remove_debris(draft_level_set(phi), points, phi, 0, Excerpt{.points = whole, .area = whole, .seen = all_space()});
}

void remove_flagged_parts(ZeroSet& surface, Field& phi, std::span<const std::uint8_t> flagged, double share) {
  const Parts labels = find_parts(surface.mesh);
  std::vector<double> excess(labels.count);
  for (std::size_t quad = 0; quad < flagged.size(); ++quad)
    excess[labels.of_vertex[surface.corners(quad)[0]]] += flagged[quad] - share;
  std::vector<Part> parts = measure_parts(surface, labels, phi);
  for (std::size_t part = 0; part < parts.size(); ++part) parts[part].debris = excess[part] > 0;
  for (Part& part : parts) {
    const auto holds_it = [&](const Part& other) {
      return other.debris && other.volume > 0 && other.box.contains(part.box);
    };
    if (part.volume < 0 && std::ranges::any_of(parts, holds_it)) part.debris = part.in_debris = true;
  }
  if (std::ranges::any_of(parts, &Part::debris)) drop_debris(parts, labels, surface, phi);
}

void fill_voids(Field& phi) {
  const ZeroSet surface = mesh_level_set(phi);
  const Parts labels = find_parts(surface.mesh);
  std::vector<Part> parts = measure_parts(surface, labels, phi);
  const Array<std::uint32_t> quads = parallel_select(surface.edges.size(), [&](std::size_t quad) {
    return parts[labels.of_vertex[surface.corners(quad)[0]]].volume < 0;
  });
  if (quads.empty()) return;
  Mesh cavities = select_quads(surface, quads).mesh;
  for (Triangle& triangle : cavities.triangles) std::swap(triangle[0], triangle[1]);
  const Interior interior(cavities);
  std::vector<bool> asked(parts.size());
  for (std::size_t v = 0; v < labels.of_vertex.size(); ++v) {
    if (asked[labels.of_vertex[v]]) continue;
    asked[labels.of_vertex[v]] = true;
    Part& part = parts[labels.of_vertex[v]];
    part.debris = part.volume < 0 || interior.contains(surface.mesh.vertices[v]);
    part.volume = -std::abs(part.volume);  // It is the air around a droplet in a cavity that goes.
  }
  erase_debris(parts, labels, surface, phi);
  follow(phi, 2);
}

void remove_specks(ZeroSet& surface, Field& phi, double least_area) {
  const Parts labels = find_parts(surface.mesh);
  if (labels.count < 2) return;
  std::vector<Part> parts = measure_parts(surface, labels, phi);
  least_area = std::min(least_area, std::ranges::max(parts, {}, &Part::area).area);
  for (Part& part : parts) part.debris = !part.box.isEmpty() && part.area < least_area;
  if (std::ranges::any_of(parts, &Part::debris)) drop_debris(parts, labels, surface, phi);
}

}  // namespace drape
