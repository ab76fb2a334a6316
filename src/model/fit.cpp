#include "model/fit.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "band/redistance.h"
#include "band/tracking.h"
#include "model/fit_system.h"
#include "model/motion.h"
#include "model/parameters.h"

namespace drape {
namespace {

/// What differs between the finest level, which is the result, and the others, whose main job is to span holes.
struct Tuning {
  BendingShape bending;

  /// The least that a sample may give way, as in eta: no grid passes through its points exactly.
  float grid_error;
};

// A small edge curvature keeps edges. A larger one lets a cap round out in fewer steps.
constexpr Tuning kFinest{.bending = {.stiffness = 0.35F, .edge_curvature = 0.01F}, .grid_error = 0.0006F};
constexpr Tuning kCoarse{.bending = {.stiffness = 0.4F, .edge_curvature = 0.05F}, .grid_error = 0.004F};

using Effort = FitSystem::Effort;
using Waves = FitSystem::Waves;

/// For a small level, where holes are shaped.
constexpr Effort kSmallEffort{Waves::kAll, 0.01};

/// A sheet has no holes to close, but must be carried past its points.
constexpr Effort kSheetEffort{Waves::kAll, 0.04};

/// On a large level the next step linearises anew, and this is enough.
constexpr Effort kLargeEffort{Waves::kAll, 0.04};

/// On a huge one a closer solve would take most of the job.
constexpr Effort kHugeEffort{Waves::kShortAndLongest, 0.1};

/// A clean cloud's first step starts far from the points, and that much of its residual goes at once.
constexpr Effort kFirstCleanEffort{Waves::kAll, 0.025};

/// Its later ones only let the curvature follow.
constexpr Effort kLaterCleanEffort{Waves::kShortAndLongest, 0.13};

/// A cloud whose eta is above this is noisy.
constexpr double kNoisyEta = 0.003;

/// A level or a leaf has settled when a step moves its surface by less than this many voxels (root mean square).
constexpr double kSettledChange = 0.03;

/// The least and the most steps that a level takes.
constexpr std::size_t kLeastSteps = 2;
constexpr int kMostSteps = 5;

/// A coarse level of more samples than this is only the start for the next.
constexpr std::size_t kManySamples = 40000;

/// One step that moves such a level by less than this many voxels ends it.
constexpr double kNearlySettledChange = 0.1;

/// A hole's cap moves slowly and hardly shows in that mean. So a small level takes the steps that this much work, in
/// samples times steps, will buy.
constexpr int kSpareWork = 30000;

/// So does the surface between sparse points, which only the curvature shapes. An uneven cloud gets this much.
constexpr int kUnevenSpareWork = 120000;

/// It is uneven if, on this share of its surface, the points are further apart than the next times its spacing.
constexpr float kUnevenShare = 0.2F;
constexpr float kSparseSpacings = 1.5F;

/// However small a level is, it takes no more than this many.
constexpr int kMostSpareSteps = 16;

/// A sample counts for a quarter at a distance of this many times its noise.
constexpr float kOutlierNoises = 10.0F;

/// Or, if it is clean, of this many voxels or spacings.
constexpr float kOutlierSpacings = 0.7F;

/// Eta is multiplied by up to this where the curvature is even, as on a plane or a tube.
constexpr float kMostSmoothing = 3.0F;

/// Half of that is left where the curvature varies by this much, in 1 / spacing.
constexpr float kHalvingVariation = 0.003F;

/// And this is always added, since noise that is followed makes the curvature vary more.
constexpr float kLeastSmoothing = 0.15F;

/// Noise along a curved surface takes points off it, outward by sigma^2 (k1 + k2) / 2 on average. Smoothing pulls the
/// other way, so only this share of that is taken back.
constexpr float kNoiseBiasShare = 0.7F;

/// As eta falls from here to zero the curvature's force fades out, and its matrix remains only to damp the steps.
constexpr float kFadingEta = 0.00005F;

/// What a sample gives way by at a sharp edge. Trilinear values can pass through both faces there only as a saddle,
/// whose other half is a fin outside the edge. A saddle shows as twist in the sample's cell, and as a slope below 1.
float edge_error(float twist, const Probe& probe) {
  constexpr float kOfTwist = 0.15F;
  constexpr float kOfSlope = 1.5F;
  const float flatness = std::max(0.0F, 1 - probe.gradient.norm());
  // High powers leave alone the ordinary cells, which have a little of both.
  const auto squared = [](float value) { return value * value; };
  return kOfTwist * squared(squared(twist)) + kOfSlope * squared(squared(squared(flatness)));
}

std::size_t spare_steps(const Samples& samples, const Field& phi, const FitOptions& options) {
  if (options.in_tile) return kLeastSteps;
  const std::size_t size =
      std::max(samples.size(), options.rim != nullptr ? kLeafSamples * phi.band().leaf_count() : 0);
  const bool uneven = options.rim == nullptr && samples.dimensions == 3 &&
                      mean_by_area(samples, [&](std::size_t i) {
                        return samples.local_spacing(i) > kSparseSpacings * samples.spacing ? 1.0F : 0.0F;
                      }) > kUnevenShare;
  return std::clamp<std::size_t>((uneven ? kUnevenSpareWork : kSpareWork) / size, kLeastSteps, kMostSpareSteps);
}

Effort effort_of(const Samples& samples, std::size_t earlier_steps, bool small, const FitOptions& options) {
  if (options.shape == Shape::kSheet) return kSheetEffort;
  if (small) return kSmallEffort;
  // A coarse level is only the start for one with over twice its samples.
  const bool huge = (options.finest ? 1 : 2) * samples.size() > kHugeLevelSamples;
  if (options.eta > kNoisyEta) return huge ? kHugeEffort : kLargeEffort;
  return earlier_steps == 0 ? kFirstCleanEffort : kLaterCleanEffort;
}

/// For each sample, how far it gives way to the curvature, as in eta.
Array<float> slack_of(const Samples& samples, const FitOptions& options) {
  const auto give = static_cast<float>(options.eta * std::pow(samples.spacing, 4 - samples.dimensions));
  return parallel_map(samples.size(), kPointGrain, [&](std::size_t i) {
    const float variation = options.curvatures[i].variation * samples.reference_spacing(i) / samples.spacing;
    return give * local_eta_factor(samples, i) *
           (kLeastSmoothing + kMostSmoothing / (1 + variation / kHalvingVariation)) / samples.counts[i];
  });
}

Pulls pulls_on(const Field& phi, const Samples& samples, std::span<const float> weights, std::span<const float> slack,
               const FitOptions& options) {
  const std::size_t count = samples.size();
  Pulls pulls{Array<Vec3d>(count), Array<float>(count), Array<float>(count)};
  with_sampler(phi, kFarVoxels, count, [&](std::size_t i, Sampler& phi_at) {
    const Probe probe = phi_at(samples.positions[i]);
    const float distance = probe.value;
    pulls.feet[i] = foot_of(samples.positions[i], probe);
    const LocalCurvature& curvature = options.curvatures[i];
    const float bias = kNoiseBiasShare * samples.noises[i] *
                       std::clamp(samples.noises[i] * curvature.sum / samples.spacing, -1.0F, 1.0F) / 2;
    pulls.distances[i] = distance - bias;
    pulls.weights[i] = 0;
    if (std::abs(distance) >= kFarVoxels) return;
    const float scale2 =
        Eigen::Vector2f(kOutlierNoises * samples.noises[i], kOutlierSpacings * std::max(1.0F, samples.local_spacing(i)))
            .squaredNorm();
    const float trust = scale2 / (scale2 + distance * distance);
    const float error = options.finest ? kFinest.grid_error + edge_error(phi_at.twist(samples.positions[i]), probe)
                                       : kCoarse.grid_error;
    pulls.weights[i] = (weights.empty() ? 1 : weights[i]) * trust * trust / (slack[i] + error);
  });
  return pulls;
}

FitSystem::Solution solve_step(const Samples& samples, Pulls pulls, const FitOptions& options, Effort effort,
                               std::span<const std::uint8_t> moving, const Field& phi, Monitor& monitor, Step& step) {
  step.distance_energy = parallel_sum(samples.size(), kPointGrain, [&](std::size_t i) {
    return samples.areas[i] * pulls.distances[i] * pulls.distances[i];
  });
  BendingShape shape = (options.finest ? kFinest : kCoarse).bending;
  shape.force = std::min(1.0F, static_cast<float>(options.eta) / kFadingEta);
  FitSystem system(phi, std::move(pulls), shape, FitSystem::Coupling::kExact, moving);
  if (options.rim != nullptr) system.hold([&](Field& field) { options.rim->set_to_zero(field); });
  return std::move(system).solve({.tolerance = effort.tolerance, .poll = [&] { monitor.poll(); }}, step,
                                 moving.empty() ? effort.waves : Waves::kShort);
}

}  // namespace

std::vector<Step> fit_level(const Samples& samples, std::span<const float> weights, const FitOptions& options,
                            Field& phi, Monitor& monitor) {
  const bool passing = !options.finest && (options.in_tile || samples.size() > kManySamples);
  const std::size_t spare = spare_steps(samples, phi, options);
  const bool small = spare > kLeastSteps;
  const std::size_t least = passing ? 1 : spare;
  const double settled = passing ? kNearlySettledChange : kSettledChange;
  // Clean points tell of smaller moves than a settled leaf makes, and so does a sheet's rim.
  const bool may_rest = !small && options.shape == Shape::kSolid && options.eta > kNoisyEta;
  const Array<float> slack = slack_of(samples, options);
  std::vector<Step> steps;
  std::optional<Motion> last;  // Empty unless the leaves that have settled may rest.
  while (steps.size() < least || (std::ssize(steps) < kMostSteps && steps.back().change > settled)) {
    // A sheet's band stays as it is. A coarse level keeps its leaves that have samples but no surface.
    if (options.shape == Shape::kSolid && options.rim == nullptr) options.finest ? follow(phi, 1) : widen(phi, 2);
    extend_distance(phi, Hold::kCrossedCells, 1, kFarVoxels);
    const Effort effort = effort_of(samples, steps.size(), small, options);
    const Array<std::uint8_t> moving = last ? last->unsettled(phi.band(), kSettledChange) : Array<std::uint8_t>();
    Step& step = steps.emplace_back(Step{.voxel_size = 1});
    FitSystem::Solution solved = solve_step(samples, pulls_on(phi, samples, weights, slack, options), options, effort,
                                            moving, phi, monitor, step);
    if (last) step.curvature_energy += last->carry_energies(phi.band(), moving, solved.energies);
    last.emplace(solved.increment, options.rim != nullptr ? Shape::kSheet : options.shape, phi,
                 std::move(solved.energies));
    step.change = last->root_mean_square();
    // Where the stiffness carries far, a leaf at rest would hold back those around it.
    if (!may_rest || !solved.local || steps.size() < kLeastSteps) last.reset();
  }
  extend_distance(phi, Hold::kCrossedCells, 1, kFarVoxels);
  if (options.rim != nullptr) options.rim->restore(phi);
  return steps;
}

void append_steps(std::span<const Step> steps, double voxel_size, int dimensions, std::vector<Step>& all) {
  for (Step step : steps) {
    step.voxel_size = voxel_size;
    step.distance_energy *= std::pow(voxel_size, dimensions + 1);
    step.curvature_energy *= std::pow(voxel_size, dimensions - 2);
    all.push_back(step);
  }
}

}  // namespace drape
