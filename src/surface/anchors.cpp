#include "surface/anchors.h"

#include <cmath>
#include <numbers>

#include "band/tracking.h"
#include "cloud/distinct.h"
#include "mesh/topology.h"

namespace drape {
namespace {

/// A part with less area than a sphere of this diameter, in wavelengths, is itself no larger than a lump, and is held.
constexpr double kSmallPart = 0.5;

/// No anchor is firmer than this, however low the mask.
constexpr float kFirmest = 10;

}  // namespace

Vec3d quad_area_vector(const ZeroSet& surface, std::size_t quad) {
  const auto [a, b, c, d] = surface.corners(quad);
  return (surface.vertex(c) - surface.vertex(a)).cross(surface.vertex(d) - surface.vertex(b)) / 2;
}

Vec3d quad_centre(const ZeroSet& surface, std::size_t quad) {
  const auto [a, b, c, d] = surface.corners(quad);
  return (surface.vertex(a) + surface.vertex(b) + surface.vertex(c) + surface.vertex(d)) / 4;
}

float mask_at(const Smoothing& smoothing, const Vec3d& position) {
  const float value = smoothing.mask ? smoothing.mask(position) : 1;
  return value > 0 ? std::min(value, 1.0F) : 0;
}

Anchors anchors_on(const ZeroSet& surface, const Field& phi, const Smoothing& smoothing, const BendingShape& shape) {
  const std::size_t count = surface.edges.size();
  const double pull = std::pow(2 * std::numbers::pi / smoothing.wavelength, 4) / shape.edge_curvature;
  Anchors anchors{shape, Array<Vec3d>(count), Array<float>(count), {}};
  with_sampler(phi, 0, count, [&](std::size_t quad, Sampler& phi_at) {
    const Vec3d centre = quad_centre(surface, quad);
    anchors.positions[quad] = foot_of(centre, phi_at(centre));
    const double share = mask_at(smoothing, centre);
    anchors.weights[quad] =
        static_cast<float>(quad_area_vector(surface, quad).norm() * pull / std::max(share * share, pull / kFirmest));
  });
  return anchors;
}

Array<std::uint32_t> quads_of_small_parts(const ZeroSet& surface, float wavelength) {
  const std::size_t count = surface.edges.size();
  const Parts parts = find_parts(surface.mesh);
  const auto part_of = [&](std::size_t quad) { return parts.of_vertex[surface.corners(quad)[0]]; };
  std::vector<double> areas(parts.count);
  for (std::size_t quad = 0; quad < count; ++quad) areas[part_of(quad)] += quad_area_vector(surface, quad).norm();
  const double small = std::numbers::pi * std::pow(kSmallPart * wavelength, 2);
  return parallel_select(count, [&](std::size_t quad) { return areas[part_of(quad)] < small; });
}

void clear_held(const Anchors& anchors, Field& field) {
  LeafCursor cursor(field.band());
  for (const std::uint32_t i : anchors.held) {
    for (int k = 0; k < 27; ++k) {
      const Coord voxel = nearest_coord(anchors.positions[i]) + slot_direction(k);
      if (const LeafIndex leaf = cursor.find(leaf_of(voxel)); leaf != kNoLeaf) field[{leaf, voxel_offset(voxel)}] = 0;
    }
  }
}

Pulls pulls_of(const Anchors& anchors, const Field& phi) {
  const std::size_t count = anchors.positions.size();
  Pulls pulls{Array<Vec3d>(count), Array<float>(count), Array<float>(count)};
  with_sampler(phi, kFarVoxels, count, [&](std::size_t i, Sampler& phi_at) {
    const Probe probe = phi_at(anchors.positions[i]);
    pulls.feet[i] = foot_of(anchors.positions[i], probe);
    pulls.distances[i] = probe.value;
    pulls.weights[i] = std::abs(probe.value) < kFarVoxels ? anchors.weights[i] : 0;
  });
  return pulls;
}

Array<AnchorShare> merge_loose(const ZeroSet& surface, Anchors& anchors) {
  constexpr double kLooseWavelength = 16;  // In voxels.
  const double loosest = std::pow(2 * std::numbers::pi / kLooseWavelength, 4) / anchors.shape.edge_curvature;
  const Parts parts = find_parts(surface.mesh);
  const Array<AnchorShare> shares = parallel_map(surface.edges.size(), kPointGrain, [&](std::size_t quad) {
    return AnchorShare{parts.of_vertex[surface.corners(quad)[0]],
                       static_cast<float>(quad_area_vector(surface, quad).norm())};
  });
  const Coord corner =
      shift_down(floor_coord(shares.empty() ? Vec3d::Zero() : bounding_box(anchors.positions).min()), 1);
  const Array<Coord> cells = parallel_map(shares.size(), kPointGrain, [&](std::size_t i) {
    return Coord(shift_down(floor_coord(anchors.positions[i]), 1) - corner);
  });
  const Array<std::uint32_t> order = morton_order(cells);
  const auto join = [&](std::uint32_t a, std::uint32_t b) {
    const auto loose = [&](std::uint32_t i) { return anchors.weights[i] < loosest * shares[i].area; };
    return cells[a] == cells[b] && shares[a].part == shares[b].part && loose(a) && loose(b);
  };
  const Array<std::uint32_t> starts = parallel_select(
      order.size() + 1, [&](std::size_t k) { return k == 0 || k == order.size() || !join(order[k - 1], order[k]); });
  const std::size_t count = starts.size() - 1;
  Anchors merged{anchors.shape, Array<Vec3d>(count), Array<float>(count), {}};
  Array<AnchorShare> sums = parallel_map(count, kPointGrain, [&](std::size_t run) {
    const std::uint32_t first = order[starts[run]];
    AnchorShare sum{shares[first].part, 0};
    Vec3d moment = Vec3d::Zero();
    merged.weights[run] = 0;
    for (const std::uint32_t i : std::span(&order[starts[run]], starts[run + 1] - starts[run])) {
      sum.area += shares[i].area;
      moment += shares[i].area * (anchors.positions[i] - anchors.positions[first]);
      merged.weights[run] += anchors.weights[i];
    }
    merged.positions[run] = anchors.positions[first] + moment / std::max(sum.area, std::numeric_limits<float>::min());
    return sum;
  });
  anchors = std::move(merged);
  return sums;
}

}  // namespace drape
