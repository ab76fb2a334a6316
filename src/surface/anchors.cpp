#include "surface/anchors.h"

#include <cmath>
#include <numbers>

#include "band/tracking.h"
#include "mesh/topology.h"

namespace drape {
namespace {

/// A part with less area than a sphere of this diameter, in wavelengths, is itself no larger than a lump, and is held.
constexpr double kSmallPart = 0.5;

/// No anchor is firmer than this, however low the mask.
constexpr float kFirmest = 10;

/// Anchors are loose if they leave no ripple shorter than this many voxels.
constexpr double kLooseWavelength = 16;

/// The weight, for each unit of area, with which anchors hold a surface against ripples longer than this.
double pull_for(double wavelength, const BendingShape& shape) {
  return std::pow(2 * std::numbers::pi / wavelength, 4) / shape.edge_curvature;
}

/// The same where the mask is `share`.
double masked_pull(double pull, double share) { return pull / std::max(share * share, pull / kFirmest); }

/// The quads that one anchor stands for.
struct AnchorSite {
  Vec3d centre = Vec3d::Zero();
  AnchorShare share{0, 0};
  float weight = 0;
};

/// The quads that lie in one cell of two voxels.
struct CellQuads {
  Vec3d moment = Vec3d::Zero();
  double area = 0;
  std::uint32_t part = 0;
  bool apart = false;  ///< Whether each keeps an anchor of its own.
};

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
  const double pull = pull_for(smoothing.wavelength, shape);
  Anchors anchors{shape, Array<Vec3d>(count), Array<float>(count), {}};
  with_sampler(phi, 0, count, [&](std::size_t quad, Sampler& phi_at) {
    const Vec3d centre = quad_centre(surface, quad);
    anchors.positions[quad] = foot_of(centre, phi_at(centre));
    anchors.weights[quad] =
        static_cast<float>(quad_area_vector(surface, quad).norm() * masked_pull(pull, mask_at(smoothing, centre)));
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

MergedAnchors merged_anchors_on(const ZeroSet& surface, const Field& phi, const Smoothing& smoothing,
                                const BendingShape& shape) {
  const double pull = pull_for(smoothing.wavelength, shape);
  const double loosest = pull_for(kLooseWavelength, shape);
  const Parts parts = find_parts(surface.mesh);
  const Array<CrossedEdge>& edges = surface.edges;
  const auto cell_of = [&](std::size_t quad) {
    return shift_down(voxel_in_leaf(edges[quad].offset), 1).dot(Coord(16, 4, 1));
  };
  const auto site_of = [&](std::size_t quad) {
    return AnchorSite{
        quad_centre(surface, quad),
        {parts.of_vertex[surface.corners(quad)[0]], static_cast<float>(quad_area_vector(surface, quad).norm())}};
  };
  const auto add_leaf = [&](std::size_t begin, std::size_t end, std::vector<AnchorSite>& sites) {
    std::array<CellQuads, kMostLeafVoxels / 8> sums{};
    for (std::size_t quad = begin; quad < end; ++quad) {
      const AnchorSite own = site_of(quad);
      CellQuads& sum = sums[cell_of(quad)];
      sum = {sum.moment + own.share.area * own.centre, sum.area + own.share.area, own.share.part,
             sum.apart || (sum.area > 0 && sum.part != own.share.part)};
    }
    for (CellQuads& sum : sums) {
      if (sum.area == 0 || sum.apart) continue;
      const double own = masked_pull(pull, mask_at(smoothing, sum.moment / sum.area));
      sum.apart = own >= loosest;
      if (!sum.apart)
        sites.push_back(
            {sum.moment / sum.area, {sum.part, static_cast<float>(sum.area)}, static_cast<float>(sum.area * own)});
    }
    for (std::size_t quad = begin; quad < end; ++quad) {
      if (!sums[cell_of(quad)].apart) continue;
      AnchorSite& own = sites.emplace_back(site_of(quad));
      own.weight = static_cast<float>(own.share.area * masked_pull(pull, mask_at(smoothing, own.centre)));
    }
  };
  const Array<std::uint32_t> starts = parallel_select(edges.size() + 1, [&](std::size_t quad) {
    return quad == 0 || quad == edges.size() || edges[quad].leaf != edges[quad - 1].leaf;
  });
  const auto blocks = map_blocks(starts.size() - 1, 4 * kLeafGrain, [&](std::size_t begin, std::size_t end) {
    std::vector<AnchorSite> sites;
    for (std::size_t k = begin; k < end; ++k) add_leaf(starts[k], starts[k + 1], sites);
    return sites;
  });
  Array<std::uint32_t> firsts = parallel_map(
      blocks.size(), kPointGrain, [&](std::size_t k) { return static_cast<std::uint32_t>(blocks[k].size()); });
  const std::size_t count = to_offsets(firsts);
  MergedAnchors merged{{shape, Array<Vec3d>(count), Array<float>(count), {}}, Array<AnchorShare>(count)};
  parallel_for(blocks.size(), 1, [&](std::size_t k) {
    Sampler phi_at(phi, 0);
    for (std::size_t i = firsts[k]; const AnchorSite& site : blocks[k]) {
      merged.anchors.positions[i] = foot_of(site.centre, phi_at(site.centre));
      merged.anchors.weights[i] = site.weight;
      merged.shares[i++] = site.share;
    }
  });
  return merged;
}

}  // namespace drape
