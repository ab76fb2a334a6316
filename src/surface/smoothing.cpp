#include "surface/smoothing.h"

#include <cmath>
#include <numbers>

#include "band/redistance.h"
#include "band/tracking.h"
#include "mesh/topology.h"
#include "model/fit.h"
#include "model/fit_system.h"
#include "surface/cleaning.h"

#define KK(n, v)                                            \
  ([] {                                                     \
    static const float x = getenv(n) ? atof(getenv(n)) : v; \
    return x;                                               \
  }())
namespace drape {
namespace {

/// Lumps are less curved than this, and edges more, so edges are rounded less than a linear filter would.
constexpr BendingShape kShape{.stiffness = 0.4F, .edge_curvature = 0.3F};

/// Smoothing ends when a step moves the surface by less than this many voxels.
constexpr double kSettledChange = 0.01;

/// Or after this many steps.
constexpr int kMostSteps = 8;

/// A part with less area than a sphere of this diameter, in wavelengths, is itself no larger than a lump, and is held.
constexpr double kSmallPart = 0.5;

/// No anchor is firmer than this, however low the mask.
constexpr float kFirmest = 10;

/// A thread that smoothing breaks leaves specks of less area than this, in voxels.
constexpr double kSpeck = 14;

/// Points on the surface as it was, and how firmly each holds it.
struct Anchors {
  BendingShape shape;
  Array<Vec3d> positions;
  Array<float> weights;
  Array<std::uint32_t> held;  // Those on small parts.
};

/// The pulls that keep points inside the surface, by the method of multipliers: each has a stiff spring while it is
/// near to leaving, whose rest position moves out by as much as the point still does.
class Enclosure {
 public:
  explicit Enclosure(std::span<const Vec3d> points) : points_(points), slack_(points.size(), 0) {}

  void add_pulls(const Field& phi, Pulls& pulls) {
    const Array<Probe> probes = interpolate(phi, points_, -kFarVoxels);
    for (std::size_t i = 0; i < points_.size(); ++i) {
      const float excess = probes[i].value + kDepth;
      const float demand = excess + slack_[i];
      slack_[i] = std::max(0.0F, slack_[i] + KK("KG", 0.5) * excess);
      const float near = std::min(1 + demand / KK("KN", 0.5), 1.0F);
      if (near <= 0 || probes[i].value >= kFarVoxels) continue;
      pulls.feet.push_back(foot_of(points_[i], probes[i]));
      pulls.distances.push_back(std::max(demand, 0.0F));
      pulls.weights.push_back(KK("KS", 1) * near * near);
    }
  }

 private:
  /// How many voxels inside they are to be.
  float kDepth = KK("KD", 0.1);

  std::span<const Vec3d> points_;
  Array<float> slack_;
};

Vec3d area_vector(const ZeroSet& surface, std::size_t quad) {
  const auto [a, b, c, d] = surface.corners(quad);
  return (surface.vertex(c) - surface.vertex(a)).cross(surface.vertex(d) - surface.vertex(b)) / 2;
}

Vec3d centre_of(const ZeroSet& surface, std::size_t quad) {
  const auto [a, b, c, d] = surface.corners(quad);
  return (surface.vertex(a) + surface.vertex(b) + surface.vertex(c) + surface.vertex(d)) / 4;
}

/// Of the cone from `apex`, which matters only where the surface leaves a window.
double volume_of(const ZeroSet& surface, const Vec3d& apex) {
  return parallel_sum(surface.edges.size(), kPointGrain, [&](std::size_t quad) {
    return (centre_of(surface, quad) - apex).dot(area_vector(surface, quad)) / 3;
  });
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
    const Vec3d centre = centre_of(surface, quad);
    anchors.positions[quad] = foot_of(centre, phi_at(centre));
    const double share = mask_at(smoothing, centre);
    anchors.weights[quad] =
        static_cast<float>(area_vector(surface, quad).norm() * pull / std::max(share * share, pull / kFirmest));
  });
  return anchors;
}

Array<std::uint32_t> quads_of_small_parts(const ZeroSet& surface, float wavelength) {
  const std::size_t count = surface.edges.size();
  const Parts parts = find_parts(surface.mesh);
  const auto part_of = [&](std::size_t quad) { return parts.of_vertex[surface.corners(quad)[0]]; };
  std::vector<double> areas(parts.count);
  for (std::size_t quad = 0; quad < count; ++quad) areas[part_of(quad)] += area_vector(surface, quad).norm();
  const double small = std::numbers::pi * std::pow(kSmallPart * wavelength, 2);
  return parallel_select(count, [&](std::size_t quad) { return areas[part_of(quad)] < small; });
}

/// Sets to zero the values of `field` where the mask is zero, or scales them all by the mask.
void apply_mask(const Smoothing& smoothing, bool gradually, Field& field) {
  if (!smoothing.mask) return;
  for_each_leaf(field.band(), [&](std::size_t leaf) {
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      float& value = field.leaf(leaf)[i];
      if (value == 0) continue;
      const float share = mask_at(smoothing, (field.band().origin(leaf) + voxel_in_leaf(i)).cast<double>());
      value *= gradually ? share : std::ceil(share);
    }
  });
}

/// Sets to zero the values of `field` around the small parts.
void clear_held(const Anchors& anchors, Field& field) {
  LeafCursor cursor(field.band());
  for (const std::uint32_t i : anchors.held) {
    for (int k = 0; k < 27; ++k) {
      const Coord voxel = nearest_coord(anchors.positions[i]) + slot_direction(k);
      if (const LeafIndex leaf = cursor.find(leaf_of(voxel)); leaf != kNoLeaf) field[{leaf, voxel_offset(voxel)}] = 0;
    }
  }
}

Step take_step(const Anchors& anchors, const Smoothing& smoothing, Enclosure& enclosure, Field& phi, Monitor& monitor) {
  const std::size_t count = anchors.positions.size();
  Pulls pulls{Array<Vec3d>(count), Array<float>(count), Array<float>(count)};
  with_sampler(phi, kFarVoxels, count, [&](std::size_t i, Sampler& phi_at) {
    const Probe probe = phi_at(anchors.positions[i]);
    pulls.feet[i] = foot_of(anchors.positions[i], probe);
    pulls.distances[i] = probe.value;
    pulls.weights[i] = std::abs(probe.value) < kFarVoxels ? anchors.weights[i] : 0;
  });
  Step step{.voxel_size = 1};
  step.distance_energy =
      parallel_sum(count, kPointGrain, [&](std::size_t i) { return pulls.distances[i] * pulls.distances[i]; });
  enclosure.add_pulls(phi, pulls);
  const FitSystem system(phi, std::move(pulls), anchors.shape);
  FlatField inverse_diagonal = system.inverse_diagonal();
  apply_mask(smoothing, false, inverse_diagonal);
  clear_held(anchors, inverse_diagonal);
  FlatField residual(phi.band_ptr());
  step.curvature_energy = system.right_hand_side(1, residual);
  FlatField increment(phi.band_ptr(), 0);
  // A ripple's length in voxels is about the iterations that it takes to remove.
  const SolveOptions solve{.tolerance = 0.01,
                           .max_iterations = 8 + static_cast<int>(1.5 * smoothing.wavelength),
                           .poll = [&] { monitor.poll(); }};
  const SolveSummary solved = conjugate_gradients(system, DiagonalOperator(inverse_diagonal.values()),
                                                  residual.values(), increment.values(), solve);
  step.cg_iterations = solved.iterations;
  step.cg_residual = solved.relative_residual;
  step.change = move_surface(increment, Shape::kSolid, phi);
  return step;
}

/// Equal distances from a lumpy surface do not quite enclose its volume. An even offset makes up the rest.
void restore_volume(double volume, const ZeroSet& surface, const Anchors& anchors, const Smoothing& smoothing,
                    Field& phi) {
  constexpr double kMostOffset = 0.25;
  const double area = parallel_sum(surface.edges.size(), kPointGrain, [&](std::size_t quad) {
    return mask_at(smoothing, centre_of(surface, quad)) * area_vector(surface, quad).norm();
  });
  if (area == 0) return;
  FlatField offset(phi.band_ptr(),
                   static_cast<float>(std::clamp((volume_of(surface, anchors.positions[0]) - volume) / area,
                                                 -kMostOffset, kMostOffset)));
  apply_mask(smoothing, true, offset);
  clear_held(anchors, offset);
  move_surface(offset, Shape::kSolid, phi);
}

std::vector<Step> settle_on(const Anchors& anchors, const Smoothing& smoothing, const Constraints& constraints,
                            Field& phi, Monitor& monitor) {
  Enclosure enclosure(constraints.enclosed);
  std::vector<Step> steps;
  do {
    steps.push_back(take_step(anchors, smoothing, enclosure, phi, monitor));
    if (constraints.confine) constraints.confine(phi);
    follow(phi, 2);
    extend_distance(phi, Hold::kCrossedCells, 2, kFarVoxels);
    monitor.advance_to(0.3 + 0.6 * static_cast<double>(steps.size()) / kMostSteps);
  } while (std::ssize(steps) < kMostSteps && steps.back().change > kSettledChange);
  return steps;
}

}  // namespace

std::vector<Step> smooth_level_set(Field& phi, const Smoothing& smoothing, Monitor& monitor) {
  follow(phi, 2);
  // Rescaling can move a kinked surface a little, which a mask forbids.
  if (!smoothing.mask) rescale_interface(phi);
  extend_distance(phi, Hold::kCrossedCells, 4, kFarVoxels);
  Anchors anchors{};
  double volume = 0;
  {
    const ZeroSet surface = mesh_level_set(phi);
    anchors = anchors_on(surface, phi, smoothing, kShape);
    anchors.held = quads_of_small_parts(surface, smoothing.wavelength);
    if (surface.edges.empty()) return {};
    volume = volume_of(surface, anchors.positions[0]);
  }
  std::vector<Step> steps = settle_on(anchors, smoothing, {}, phi, monitor);
  ZeroSet surface = mesh_level_set(phi);
  if (!smoothing.mask) remove_specks(surface, phi, kSpeck);
  restore_volume(volume, surface, anchors, smoothing, phi);
  return steps;
}

std::vector<Step> smooth_within(Field& phi, const Smoothing& smoothing, const Constraints& constraints,
                                Monitor& monitor) {
  follow(phi, 2);
  extend_distance(phi, Hold::kCrossedCells, 4, kFarVoxels);
  // A ripple of about a voxel's height costs its curvature's square, and anything sharper its length. So a pool stays
  // level up to its edge, where a quadratic cost would raise a lip. Long ripples need less damping to move at all.
  constexpr float kRippleCurvature = 12;  // Times the wavelength squared.
  constexpr float kDampedWavelength = 15;
  const BendingShape shape{
      .stiffness = kShape.stiffness * std::min(1.0F, std::pow(kDampedWavelength / smoothing.wavelength, 0.75F)),
      .edge_curvature =
          std::min(kShape.edge_curvature, kRippleCurvature / (smoothing.wavelength * smoothing.wavelength))};
  const Anchors anchors = anchors_on(mesh_level_set(phi), phi, smoothing, shape);
  return settle_on(anchors, {smoothing.wavelength}, constraints, phi, monitor);
}

}  // namespace drape
