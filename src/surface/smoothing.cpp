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

using Effort = FitSystem::Effort;

constexpr Effort kWholeStep{FitSystem::Waves::kAll, 0.05};

/// For a step that has only to remove short ripples.
constexpr Effort kShortStep{FitSystem::Waves::kShort, 0.1};

/// And for one on the finer of only two levels, where more iterations make a pool little flatter.
constexpr Effort kShortestStep{FitSystem::Waves::kShort, 0.2};

/// Smoothing ends when a step moves the surface by less than this many voxels.
constexpr double kSettledChange = 0.01;

/// Or after this many steps.
constexpr int kMostSteps = 8;

/// Within constraints, a level leaves longer ripples than this, in its own voxels, to a coarser one.
constexpr float kLongestRipple = 15;

/// A coarse level has no sharp lumps to overshoot on, so its steps are damped by only this share of a fine one's.
constexpr float kCoarseDamping = 0.25F;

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

/// The mask on voxels twice the size. Each is asked for once, though the band moves from step to step.
class CoarseMask {
 public:
  explicit CoarseMask(const Smoothing& smoothing) : smoothing_(smoothing) {}

  void scale(Field& field) {
    shares_.move_to(field.band_ptr(), [](const Coord& /*leaf*/) { return NAN; });
    for_each_leaf(field.band(), [&](std::size_t leaf) {
      for (int i = 0; i < kMostLeafVoxels; ++i) {
        if (field.leaf(leaf)[i] == 0) continue;
        float& share = shares_.leaf(leaf)[i];
        if (std::isnan(share))
          share = mask_at(smoothing_, index_above((field.band().origin(leaf) + voxel_in_leaf(i)).cast<double>(), -1));
        field.leaf(leaf)[i] *= share;
      }
    });
  }

 private:
  const Smoothing& smoothing_;
  FlatField shares_;
};

/// The level set on voxels twice the size.
FlatField coarsened(const Field& phi) {
  BandBuilder parents(3);
  for (const Coord& leaf : phi.band().leaves()) parents.add_leaf(shift_down(leaf, 1));
  const LeafBox& window = phi.band().window();
  FlatField coarse(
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
FlatField solve_step(const Field& phi, Pulls pulls, const BendingShape& shape, const Effort& effort,
                     const std::function<void(Field&)>& hold, Step& step, const Monitor& monitor) {
  FitSystem system(phi, std::move(pulls), shape, FitSystem::Coupling::kLumped);
  if (hold) system.hold(hold);
  return std::move(system)
      .solve({.tolerance = effort.tolerance, .poll = [&] { monitor.poll(); }}, step, effort.waves)
      .increment;
}

/// The same on voxels 2^`level` times as large, where a step is cheaper and damps a long ripple less. The pulls still
/// measure the fine surface. Coarse voxels do not hold thin parts, so the step fades out with any `mask`.
// NOLINTNEXTLINE(misc-no-recursion): it ends at level 0.
FlatField solve_above(int level, const Field& phi, Pulls pulls, BendingShape shape, const Effort& effort,
                      CoarseMask* mask, Step& step, const Monitor& monitor) {
  if (level == 0) return solve_step(phi, std::move(pulls), shape, effort, {}, step, monitor);
  FlatField coarse = coarsened(phi);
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
  if (level == 1) shape.stiffness *= kCoarseDamping;
  FlatField above = solve_above(level - 1, coarse, std::move(pulls), shape, effort, nullptr, step, monitor);
  if (mask != nullptr) mask->scale(above);
  FlatField increment(phi.band_ptr());
  Transfer(phi.band(), coarse.band()).prolong(above, 2, increment);
  for_each_voxel(
      increment, [](float& rise, float value) { rise = std::abs(value) < kFarVoxels - 1 ? rise : 0; }, phi);
  return increment;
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
    step.change =
        move_surface(solve_step(phi, pulls_in_step(anchors, phi, step), anchors.shape, kWholeStep, hold, step, monitor),
                     Shape::kSolid, phi);
    follow(phi, 2);
    extend_distance(phi, Hold::kCrossedCells, 2, kFarVoxels);
    monitor.advance_to(0.3 + 0.6 * static_cast<double>(steps.size()) / kMostSteps);
  } while (std::ssize(steps) < kMostSteps && steps.back().change > kSettledChange);
  return steps;
}

/// Keeps the volume of each part of a surface, which is the integral of how far it has moved.
class PartVolumes {
 public:
  PartVolumes(const Anchors& anchors, Array<AnchorShare> shares) : shares_(std::move(shares)) {
    totals_ = sums_by_part([](std::size_t /*i*/) { return 1.0F; });
    largest_ = static_cast<std::size_t>(std::ranges::max_element(totals_) - totals_.begin());
    const auto voxel_of = [&](std::size_t i) { return nearest_coord(anchors.positions[i]); };
    BandBuilder leaves(3);
    leaves.add_each(shares_.size(), [&](std::size_t i, BandBuilder& some) {
      if (shares_[i].part != largest_) some.add_around(voxel_of(i), kMeetingVoxels);
    });
    const BandPtr band = leaves.build();
    mingled_ =
        parallel_select(shares_.size(), [&](std::size_t i) { return band->find(leaf_of(voxel_of(i))) != kNoLeaf; });
  }

  /// Offsets each part evenly.
  void restore(const Anchors& anchors, Field& phi) const {
    if (totals_.empty()) return;
    const Pulls pulls = pulls_of(anchors, phi);
    const std::vector<double> moves = sums_by_part([&](std::size_t i) { return pulls.distances[i]; });
    const auto offset_of = [&](std::size_t part) {
      return totals_[part] > 0 ? static_cast<float>(-moves[part] / totals_[part]) : 0;
    };
    const Bins bins(phi.band(), pick(pulls.feet, mingled_), Stencil::kQuadratic);
    FlatField increment(phi.band_ptr(), offset_of(largest_));
    for_each_leaf(phi.band(), [&](std::size_t leaf) {
      if (bins.touching(leaf).empty()) return;
      Halo sum;
      Halo density;
      for (const BinnedPoint& point : bins.touching(leaf)) {
        const QuadraticStencil stencil(point, 3);
        stencil.splat({.value = offset_of(shares_[mingled_[point.index]].part)}, sum);
        stencil.splat({.value = 1}, density);
      }
      for (int i = 0; i < kMostLeafVoxels; ++i) {
        const int at = Halo::offset(voxel_in_leaf(i));
        if (density.data()[at] > 0) increment.leaf(leaf)[i] = sum.data()[at] / density.data()[at];
      }
    });
    move_surface(increment, Shape::kSolid, phi);
  }

 private:
  /// The stencils of two anchors that start further apart than this do not come to meet.
  static constexpr int kMeetingVoxels = 6;

  /// The integral of `value(anchor)` over each part.
  template <class Value>
  std::vector<double> sums_by_part(const Value& value) const {
    std::vector<double> sums;
    for (std::size_t i = 0; i < shares_.size(); ++i) {
      if (shares_[i].part >= sums.size()) sums.resize(shares_[i].part + 1);
      sums[shares_[i].part] += shares_[i].area * value(i);
    }
    return sums;
  }

  Array<AnchorShare> shares_;
  std::vector<double> totals_;
  std::size_t largest_ = 0;
  Array<std::uint32_t> mingled_;  // The anchors on or near the other parts. Elsewhere one offset serves.
};

/// The level of each step within constraints. Fine steps come between the coarse ones, since short ripples lower the
/// weights with which long ones are bent. The list does not depend on what a step changes, so no frame takes more than
/// the last. Voxels above level 2 would miss a shallow pool.
std::vector<int> levels_for(float wavelength) {
  if (wavelength <= kLongestRipple) return {0, 0, 0, 0};
  if (wavelength <= 2 * kLongestRipple) return {0, 1, 0, 1, 1, 0};
  return {0, 2, 1, 0, 2, 1, 0, 2, 1, 0};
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
  // A ripple of about a voxel's height costs its curvature's square, and anything sharper its length. So a pool stays
  // level up to its edge, where a quadratic cost would raise a lip. Long ripples need less damping to move at all.
  constexpr float kRippleCurvature = 12;  // Times the wavelength squared.
  constexpr float kDampedWavelength = 15;
  const BendingShape shape{
      .stiffness = kShape.stiffness * std::min(1.0F, std::pow(kDampedWavelength / smoothing.wavelength, 0.75F)),
      .edge_curvature =
          std::min(kShape.edge_curvature, kRippleCurvature / (smoothing.wavelength * smoothing.wavelength))};
  MergedAnchors merged = merged_anchors_on(draft_level_set(phi), phi, smoothing, shape);
  const Anchors& anchors = merged.anchors;
  const PartVolumes volumes(anchors, std::move(merged.shares));
  Enclosure enclosure(constraints.enclosed);
  CoarseMask mask(smoothing);
  const std::vector<int> levels = levels_for(smoothing.wavelength);
  const int top = std::ranges::max(levels);
  std::vector<Step> steps;
  for (const int level : levels) {
    Step& step = steps.emplace_back(Step{.voxel_size = size_of(level)});
    Pulls pulls = pulls_in_step(anchors, phi, step);
    enclosure.add_pulls(phi, pulls);
    // Only the top level bends long ripples, since only its edges are soft enough to raise no lip.
    const Effort& effort = level == top ? kWholeStep : top == 1 ? kShortestStep : kShortStep;
    step.change = move_surface(solve_above(level, phi, std::move(pulls), shape, effort, &mask, step, monitor),
                               Shape::kSolid, phi);
    // Long ripples take the volume with them. The fine step that follows brings back any point that this leaves out.
    if (level == 1 && levels[steps.size()] == 0) volumes.restore(anchors, phi);
    if (constraints.confine) constraints.confine(phi);
    follow(phi, 2);
    // A coarse step moves all the voxels across the surface alike, and leaves them a distance.
    if (level == 0) extend_distance(phi, Hold::kCrossedCells, 2, kFarVoxels);
    monitor.advance_to(0.3 + 0.6 * static_cast<double>(steps.size()) / static_cast<double>(levels.size()));
  }
  return steps;
}

}  // namespace drape
