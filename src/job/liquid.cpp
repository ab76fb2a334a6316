#include "job/liquid.h"

#include <fmt/core.h>

#include <cmath>

#include "job/reconstruct.h"
#include "mesh/distance.h"
#include "model/parameters.h"
#include "start/spacing.h"
#include "util/statistics.h"

namespace drape::job {
namespace {

/// In spacings, a lone particle of this radius has the volume that it would fill in the liquid.
constexpr double kRadius = 0.62;

/// In spacings. The lumps are one to three long. Eta scales the fourth power of this, as it does in the fit.
constexpr double kWavelength = 11;

/// By `Quality`, the voxel size as a share of the radius.
constexpr std::array kVoxelRadii{1.0, 0.65, 0.45};

/// A sphere of more voxels' radius than this takes too long to draw.
constexpr double kMostRadiusVoxels = 200;

/// Smoothing reaches no further than this many voxels.
constexpr double kLongestWavelength = 160;

float given_radius(std::span<const float> radii, std::size_t i) {
  return radii.empty() || std::isinf(radii[i]) ? NAN : radii[i];
}

/// Those in the leaves around `places`, which are voxel indices.
Array<Triangle> triangles_near(const Result& result, std::span<const Vec3d> places) {
  BandBuilder leaves(3);
  for (const Vec3d& place : places) leaves.add_around(nearest_coord(place), kLeafEdge);
  const BandPtr band = leaves.build();
  const Mesh& mesh = result.mesh;
  return pick(mesh.triangles, parallel_select(mesh.triangles.size(), [&](std::size_t i) {
                const Vec3d corner =
                    result.level_set->frame.to_index(Vec3d(mesh.vertices[mesh.triangles[i][0]].data()));
                return band->find(leaf_of(nearest_coord(corner))) != kNoLeaf;
              }));
}

}  // namespace

Array<std::uint32_t> usable_particles(std::span<const Point> points, std::span<const float> radii, Summary& summary) {
  const auto finite = [&](std::size_t i) { return Vec3d(points[i].data()).allFinite(); };
  Array<std::uint32_t> kept =
      parallel_select(points.size(), [&](std::size_t i) { return finite(i) && !(given_radius(radii, i) <= 0); });
  const auto finite_count = static_cast<std::size_t>(parallel_sum(points.size(), kPointGrain, finite));
  summary.points_given += points.size();
  summary.points_used += kept.size();
  summary.points_non_finite += points.size() - finite_count;
  summary.points_stray += finite_count - kept.size();
  return kept;
}

Particles particles_of(std::span<const Point> points, std::span<const float> radii,
                       std::span<const std::uint32_t> kept) {
  return {parallel_map(kept.size(), kPointGrain, [&](std::size_t i) { return Vec3d(points[kept[i]].data()); }),
          parallel_map(kept.size(), kPointGrain, [&](std::size_t i) { return given_radius(radii, kept[i]); })};
}

void require_particles(const Summary& summary) {
  if (summary.points_used == 0)
    throw NoLiquid("the cloud has no particle with a finite position and a radius above zero");
}

double choose_lengths(const Particles& particles, const Options& options, Summary& summary) {
  const Array<float>& given = particles.radii;
  Array<float> own = pick(given, parallel_select(given.size(), [&](std::size_t i) { return !std::isnan(given[i]); }));
  const std::optional<double> radius = own.empty() ? options.radius : median(own);
  const std::optional<Separation> read = options.spacing ? std::nullopt : particle_spacing(particles.centres);
  if (!options.spacing && !read && !radius)
    throw ReconstructionError("one particle has no spacing to take its radius from: give a radius");
  summary.spacing = options.spacing.value_or(read ? read->length : HUGE_VAL);
  // Particles that are far apart for their size are spray, or a sheet that has been stretched.
  constexpr double kMostRadii = 3;
  if (radius && !options.spacing) {
    summary.spacing = std::min(summary.spacing, options.radius_scale.value_or(1) * *radius *
                                                    (read && read->in_bulk ? kMostRadii : 1 / kRadius));
  }
  summary.voxel_size = options.voxel_size.value_or(
      std::max(options.finest_voxel_size.value_or(0),
               kVoxelRadii.at(static_cast<std::size_t>(options.quality)) * kRadius * summary.spacing));
  summary.eta = options.eta.value_or(1);
  return options.radius.value_or(radius.value_or(kRadius * summary.spacing));
}

double Liquid::drawn_radius(double given) const {
  return options_.radius_scale.value_or(1) * (std::isnan(given) ? usual_radius_ : given);
}

Frame Liquid::choose_frame(const Box& box, double largest) const {
  const double reach =
      drawn_radius(std::max(usual_radius_, largest)) * std::max(1.0, options_.droplet_scale.value_or(1));
  const double extent = box.sizes().maxCoeff() + 2 * reach;
  const double voxel = summary_.voxel_size;
  if (!((reach + summary_.spacing) / voxel < kMostRadiusVoxels && extent / voxel < kMortonCells))
    refuse_voxels("small", grown(box, reach));
  if (voxel > std::max(extent / 2, 2 * summary_.spacing)) refuse_voxels("large", grown(box, reach));
  return frame_above(box.min(), voxel, options_.origin, 3);
}

void Liquid::refuse_voxels(std::string_view problem, const Box& box) const {
  throw ReconstructionError(
      fmt::format("a voxel size of {:g} is too {} for particles {:.2g} apart, with a usual radius of {:.2g}, over a "
                  "length of {:.2g}",
                  summary_.voxel_size, problem, summary_.spacing, drawn_radius(usual_radius_), box.sizes().maxCoeff()));
}

Particles Liquid::in_voxels(Particles particles, const Frame& frame) const {
  const std::size_t count = particles.centres.size();
  parallel_for(count, kPointGrain, [&](std::size_t i) {
    particles.centres[i] = frame.to_index(particles.centres[i]);
    particles.radii[i] = static_cast<float>(drawn_radius(particles.radii[i]) / frame.voxel_size);
  });
  const Array<std::uint32_t> order = morton_order(
      parallel_map(count, kPointGrain, [&](std::size_t i) { return voxel_of_particle(particles.centres[i]); }));
  return {pick(particles.centres, order), pick(particles.radii, order)};
}

SkinOptions Liquid::skin_options(const Frame& frame, const Collider* collider,
                                 const decltype(Options::mask)& mask) const {
  const double spacing = summary_.spacing / frame.voxel_size;
  const auto mask_at = [&mask, frame](const Vec3d& index) {
    return static_cast<float>(mask(to_external(frame.to_world(index), 3)));
  };
  return {.spacing = static_cast<float>(spacing),
          .radius = static_cast<float>(drawn_radius(usual_radius_) / frame.voxel_size),
          .wavelength =
              static_cast<float>(std::min(kLongestWavelength, kWavelength * spacing * std::pow(summary_.eta, 0.25))),
          .droplet_scale = static_cast<float>(options_.droplet_scale.value_or(1)),
          .mask = mask ? Mask(mask_at) : Mask(),
          .collider = collider};
}

Particles unburied(const Particles& all, const Crowding& crowding, const SkinOptions& options) {
  const Array<std::uint32_t> kept = unburied_spheres({all.centres, all.radii}, crowding, options);
  return {pick(all.centres, kept), pick(all.radii, kept)};
}

void warn_of_enlarged(std::size_t droplets, Summary& summary) {
  if (droplets == 0) return;
  summary.warnings.push_back(fmt::format(
      "{} droplets are enlarged to a radius of {:.2g} to fit the voxels; a smaller `voxel_size` keeps their size",
      droplets, kLeastRadiusVoxels * summary.voxel_size));
}

Array<double> distances_outside(const Result& result, std::span<const Vec3d> centres, const Collider* collider) {
  const LevelSet& skin = *result.level_set;
  Array<double> distances(centres.size());
  with_sampler(skin.phi, NAN, centres.size(), [&](std::size_t i, Sampler& phi_at) {
    // Far from the skin, only a collider can have cut a particle off.
    const float value = phi_at(centres[i]).value;
    distances[i] =
        std::isnan(value) && collider != nullptr && collider->contains(centres[i]) ? kFarVoxels : std::fmax(value, 0);
  });
  const Array<std::uint32_t> outside = parallel_select(centres.size(), [&](std::size_t i) { return distances[i] > 0; });
  if (outside.empty()) return distances;
  // Within a voxel of the level set, the nearest triangle is less than a leaf away.
  const bool all_near = std::ranges::all_of(outside, [&](std::uint32_t i) { return distances[i] < 1; });
  const Array<Triangle> near = all_near ? triangles_near(result, pick(centres, outside)) : Array<Triangle>();
  const MeshDistance to_mesh(result.mesh.vertices, near.empty() ? std::span(result.mesh.triangles) : std::span(near));
  parallel_for(outside.size(), 64,
               [&](std::size_t k) { distances[outside[k]] = to_mesh(skin.frame.to_world(centres[outside[k]])); });
  return distances;
}

}  // namespace drape::job
