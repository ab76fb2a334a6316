#include "surface/smoothing.h"

#include <cmath>

#include "band/levels.h"
#include "band/redistance.h"
#include "band/tracking.h"
#include "band/transfer.h"
#include "model/fit_system.h"
#include "model/motion.h"
#include "surface/anchors.h"
#include "surface/cleaning.h"

namespace drape {
namespace {

/// Lumps are less curved than this, and edges more, so edges are rounded less than a linear filter would.
constexpr BendingShape kShape{.stiffness = 0.4F, .edge_curvature = 0.3F};

/// A solve ends when its residual has fallen to this share.
constexpr double kStepTolerance = 0.05;

/// Or to this, if it has only to remove short ripples.
constexpr double kShortStepTolerance = 0.1;

/// Smoothing ends when a step moves the surface by less than this many voxels.
constexpr double kSettledChange = 0.01;

/// Or after this many steps.
constexpr int kMostSteps = 8;

/// Within constraints, a level leaves longer ripples than this, in its own voxels, to a coarser one.
constexpr float kLongestRipple = 15;

/// Voxels of a higher level than this would miss a shallow pool.
constexpr int kCoarsestSmoothing = 2;

/// The levels are passed through this many times, whatever a step changes, so that no frame takes more than the last.
constexpr int kCycles = 3;

/// A thread that smoothing breaks leaves specks of less area than this, in voxels.
constexpr double kSpeck = 14;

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
      slack_[i] = std::max(0.0F, slack_[i] + kSlackGain * excess);
      const float near = std::min(1 + demand / kSpringReach, 1.0F);
      if (near <= 0 || probes[i].value >= kFarVoxels) continue;
      pulls.feet.push_back(foot_of(points_[i], probes[i]));
      pulls.distances.push_back(std::max(demand, 0.0F));
      pulls.weights.push_back(near * near);
    }
  }

 private:
  /// How many voxels inside they are to be.
  static constexpr float kDepth = 0.1F;

  /// A spring fades out as its point comes to lie this many voxels deeper.
  static constexpr float kSpringReach = 0.5F;

  /// Each step moves its rest position by this share of the excess.
  static constexpr float kSlackGain = 0.5F;

  std::span<const Vec3d> points_;
  Array<float> slack_;
};

/// Of the cone from `apex`, which matters only where the surface leaves a window.
double volume_of(const ZeroSet& surface, const Vec3d& apex) {
  return parallel_sum(surface.edges.size(), kPointGrain, [&](std::size_t quad) {
    return (quad_centre(surface, quad) - apex).dot(quad_area_vector(surface, quad)) / 3;
  });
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

/// The level set on voxels twice the size.
Field coarsened(const Field& phi) {
  BandBuilder parents(3);
  for (const Coord& leaf : phi.band().leaves()) parents.add_leaf(shift_down(leaf, 1));
  const LeafBox& window = phi.band().window();
  Field coarse(
      std::make_shared<const Band>(3, parents.leaves(), LeafBox{window.low, window.high.array() + 1}.coarser(1)));
  for_each_leaf(coarse.band(), [&](std::size_t leaf) {
    for (int octant = 0; octant < 8; ++octant) {
      const Coord place = 2 * coarse.band().leaves()[leaf] + cube_corner(octant);
      const LeafIndex child = phi.band().find(place);
      const float far = child == kNoLeaf ? value_beside(phi, place).value() : 0;
      for (int k = 0; k < kLeafEdge * kLeafEdge / 4; ++k) {
        using Row = Eigen::Array<float, 2, kLeafEdge / 2>;
        const auto row = [&](int dx, int dy) {
          return Row::Map(phi.leaf(child) + voxel_offset(2 * (k >> 2) + dx, 2 * (k & 3) + dy, 0));
        };
        const Row sum = child == kNoLeaf ? Row::Constant(4 * far) : Row(row(0, 0) + row(0, 1) + row(1, 0) + row(1, 1));
        Eigen::Array4f::Map(coarse.leaf(leaf) + voxel_offset(kLeafEdge / 2 * cube_corner(octant)) +
                            voxel_offset(k >> 2, k & 3, 0)) = (sum.row(0) + sum.row(1)).transpose() / 16;
      }
    }
  });
  return coarse;
}

/// Sets the step's energy of the anchors too.
Pulls pulls_in_step(const Anchors& anchors, const Field& phi, Step& step) {
  Pulls pulls = pulls_of(anchors, phi);
  step.distance_energy = parallel_sum(pulls.distances.size(), kPointGrain,
                                      [&](std::size_t i) { return pulls.distances[i] * pulls.distances[i]; });
  return pulls;
}

/// `hold` sets to zero the voxels of a field that are not to move.
FlatField solve_step(const Field& phi, Pulls pulls, const BendingShape& shape, FitSystem::Waves waves,
                     const std::function<void(Field&)>& hold, Step& step, const Monitor& monitor) {
  FitSystem system(phi, std::move(pulls), shape, FitSystem::Coupling::kLumped);
  if (hold) system.hold(hold);
  return std::move(system)
      .solve({.tolerance = waves == FitSystem::Waves::kAll ? kStepTolerance : kShortStepTolerance,
              .poll = [&] { monitor.poll(); }},
             step, waves)
      .increment;
}

/// The same on voxels 2^`level` times as large, where a step is cheaper and damps a long ripple less. The pulls still
/// measure the fine surface. Coarse voxels do not hold thin parts, so the step fades out with the `mask`.
// NOLINTNEXTLINE(misc-no-recursion): it ends at level 0.
FlatField solve_above(int level, const Field& phi, Pulls pulls, BendingShape shape, FitSystem::Waves waves,
                      const Mask& mask, Step& step, const Monitor& monitor) {
  if (level == 0) return solve_step(phi, std::move(pulls), shape, waves, {}, step, monitor);
  Field coarse = coarsened(phi);
  widen(coarse, 2);
  extend_distance(coarse, Hold::kCrossedCells, 3, kFarVoxels);
  // In those voxels a bend costs half as much for its length, and so must the pulls.
  parallel_for(pulls.feet.size(), kPointGrain, [&](std::size_t i) {
    pulls.feet[i] = index_above(pulls.feet[i], 1);
    pulls.distances[i] /= 2;
    pulls.weights[i] *= 2;
  });
  // The edges of a body are far sharper there than its ripples. They cost their length, or they would raise a lip.
  shape.edge_curvature /= 2;
  FlatField above = solve_above(level - 1, coarse, std::move(pulls), shape, waves, {}, step, monitor);
  if (mask) apply_mask({.mask = [&](const Vec3d& index) { return mask(index_above(index, -1)); }}, true, above);
  FlatField increment(phi.band_ptr());
  Transfer(phi.band(), coarse.band()).prolong(above, 2, increment);
  for_each_voxel(
      increment, [](float& rise, float value) { rise = std::abs(value) < kFarVoxels - 1 ? rise : 0; }, phi);
  return increment;
}

void conclude_step(const Constraints& constraints, Field& phi) {
  if (constraints.confine) constraints.confine(phi);
  follow(phi, 2);
  extend_distance(phi, Hold::kCrossedCells, 2, kFarVoxels);
}

/// Equal distances from a lumpy surface do not quite enclose its volume. An even offset makes up the rest.
void restore_volume(double volume, const ZeroSet& surface, const Anchors& anchors, const Smoothing& smoothing,
                    Field& phi) {
  constexpr double kMostOffset = 0.25;
  const double area = parallel_sum(surface.edges.size(), kPointGrain, [&](std::size_t quad) {
    return mask_at(smoothing, quad_centre(surface, quad)) * quad_area_vector(surface, quad).norm();
  });
  if (area == 0) return;
  FlatField offset(phi.band_ptr(),
                   static_cast<float>(std::clamp((volume_of(surface, anchors.positions[0]) - volume) / area,
                                                 -kMostOffset, kMostOffset)));
  apply_mask(smoothing, true, offset);
  clear_held(anchors, offset);
  move_surface(offset, Shape::kSolid, phi);
}

std::vector<Step> settle_on(const Anchors& anchors, const Smoothing& smoothing, Field& phi, Monitor& monitor) {
  const auto hold = [&](Field& field) {
    apply_mask(smoothing, false, field);
    clear_held(anchors, field);
  };
  std::vector<Step> steps;
  do {
    Step& step = steps.emplace_back(Step{.voxel_size = 1});
    step.change = move_surface(
        solve_step(phi, pulls_in_step(anchors, phi, step), anchors.shape, FitSystem::Waves::kAll, hold, step, monitor),
        Shape::kSolid, phi);
    conclude_step({}, phi);
    monitor.advance_to(0.3 + 0.6 * static_cast<double>(steps.size()) / kMostSteps);
  } while (std::ssize(steps) < kMostSteps && steps.back().change > kSettledChange);
  return steps;
}

/// Keeps the volume of each part of a surface, which is the integral of how far it has moved.
class PartVolumes {
 public:
  explicit PartVolumes(Array<AnchorShare> shares) : shares_(std::move(shares)) {
    for (const auto& [part, area] : shares_) {
      if (part >= totals_.size()) totals_.resize(part + 1);
      totals_[part] += area;
    }
  }

  /// Offsets each part evenly.
  void restore(const Anchors& anchors, Field& phi) const {
    const Pulls pulls = pulls_of(anchors, phi);
    std::vector<double> offsets(totals_.size());
    for (std::size_t i = 0; i < shares_.size(); ++i)
      offsets[shares_[i].part] -= shares_[i].area * pulls.distances[i] / totals_[shares_[i].part];
    const Bins bins(phi.band(), pulls.feet, Stencil::kQuadratic);
    FlatField increment(phi.band_ptr());
    FlatField density(phi.band_ptr());
    splat(bins, increment, [&](const BinnedPoint& point, Halo& sum) {
      QuadraticStencil(point, 3).splat({.value = static_cast<float>(offsets[shares_[point.index].part])}, sum);
    });
    splat(bins, density,
          [&](const BinnedPoint& point, Halo& sum) { QuadraticStencil(point, 3).splat({.value = 1}, sum); });
    for_each_voxel(
        increment, [](float& value, float all) { value = all > 0 ? value / all : 0; }, density);
    move_surface(increment, Shape::kSolid, phi);
  }

 private:
  Array<AnchorShare> shares_;
  std::vector<double> totals_;
};

/// The level of each step within constraints. Fine steps come between the coarse ones, since short ripples lower the
/// weights with which long ones are bent.
std::vector<int> levels_for(float wavelength) {
  int top = 0;
  while (top < kCoarsestSmoothing && wavelength > std::ldexp(kLongestRipple, top)) ++top;
  std::vector<int> levels{0};
  for (int cycle = 0; cycle < kCycles; ++cycle) {
    for (int level = top; level >= 0; --level) levels.push_back(level);
  }
  return levels;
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
  std::vector<Step> steps = settle_on(anchors, smoothing, phi, monitor);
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
  ZeroSet surface = draft_level_set(phi);
  Anchors anchors = anchors_on(surface, phi, smoothing, shape);
  const PartVolumes volumes(merge_loose(std::exchange(surface, {}), anchors));
  Enclosure enclosure(constraints.enclosed);
  const std::vector<int> levels = levels_for(smoothing.wavelength);
  std::vector<Step> steps;
  for (const int level : levels) {
    Step& step = steps.emplace_back(Step{.voxel_size = size_of(level)});
    Pulls pulls = pulls_in_step(anchors, phi, step);
    enclosure.add_pulls(phi, pulls);
    // Only the top level bends long ripples, since only its edges are soft enough to raise no lip.
    const auto waves = level == std::ranges::max(levels) ? FitSystem::Waves::kAll : FitSystem::Waves::kShort;
    step.change = move_surface(solve_above(level, phi, std::move(pulls), shape, waves, smoothing.mask, step, monitor),
                               Shape::kSolid, phi);
    // Long ripples take the volume with them. The fine step that follows brings back any point that this leaves out.
    if (level == 1) volumes.restore(anchors, phi);
    conclude_step(constraints, phi);
    monitor.advance_to(0.3 + 0.6 * static_cast<double>(steps.size()) / static_cast<double>(levels.size()));
  }
  return steps;
}

}  // namespace drape
