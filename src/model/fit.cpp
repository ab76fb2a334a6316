#include "model/fit.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "band/redistance.h"
#include "band/tracking.h"
#include "model/fit_system.h"
#include "model/parameters.h"

namespace drape {
namespace {

/// What differs between the finest level, which is the result, and the others, whose main job is to span holes.
struct Tuning {
  BendingShape bending;

  /// The least that a sample may give way, as in eta: no grid passes through its points exactly.
  float grid_error;
};

// A small edge curvature keeps edges. A larger one, with less stiffness, lets a cap round out in fewer steps.
constexpr Tuning kFinest{.bending = {.stiffness = 0.5F, .edge_curvature = 0.01F}, .grid_error = 0.0006F};
constexpr Tuning kCoarse{.bending = {.stiffness = 0.4F, .edge_curvature = 0.05F}, .grid_error = 0.004F};

/// A step's solve stops at this relative residual or this many iterations, or twice as many on a small level. The next
/// step linearises anew, so more would be wasted.
constexpr double kTolerance = 0.01;
constexpr int kMostIterations = 12;

/// A level has settled when a step moves its surface by less than this many voxels (root mean square), or has taken
/// `kMostSteps`.
constexpr double kSettledChange = 0.03;
constexpr std::size_t kLeastSteps = 2;
constexpr int kMostSteps = 5;

/// A hole's cap moves slowly and hardly shows in that mean. So a small level takes the steps that this much work, in
/// samples times steps, will buy.
constexpr int kSpareWork = 30000;
constexpr int kMostSpareSteps = 16;

/// A sample counts for a quarter at a distance of this many times its noise, or this many voxels or spacings.
constexpr float kOutlierNoises = 10.0F;
constexpr float kOutlierSpacings = 0.7F;

/// Where the surface has this curvature, in 1 / spacing, it is smoothed half as much as where it is flat.
constexpr float kHalvingCurvature = 0.04F;

/// Noise along a curved surface takes points off it, outward by sigma^2 (k1 + k2) / 2 on average. Smoothing pulls the
/// other way, so only this share of that is taken back.
constexpr float kNoiseBiasShare = 0.7F;

/// The weights hold only near the surface that they were computed for.
constexpr float kLongestMove = 1.0F;

/// As eta falls from here to zero the curvature's force fades out, and its matrix remains only to damp the steps.
constexpr float kFadingEta = 0.00005F;

std::size_t spare_steps(const Samples& samples) {
  return std::clamp<std::size_t>(kSpareWork / samples.size(), kLeastSteps, kMostSpareSteps);
}

Pulls pulls_on(const Field& phi, const Samples& samples, const Guide& guide, const FitOptions& options) {
  const std::vector<Probe> probes = interpolate(phi, samples.positions, kFarVoxels);
  const auto give = static_cast<float>(options.eta * std::pow(samples.spacing, 4 - samples.dimensions));
  const float grid_error = (options.finest ? kFinest : kCoarse).grid_error;
  Pulls pulls{std::vector<Vec3d>(probes.size()), std::vector<float>(probes.size()), std::vector<float>(probes.size())};
  parallel_for(probes.size(), kPointGrain, [&](std::size_t i) {
    const auto& [distance, gradient] = probes[i];
    pulls.feet[i] =
        samples.positions[i] - (distance / std::max(gradient.squaredNorm(), 0.25F) * gradient).cast<double>();
    const LocalCurvature& curvature = options.curvatures[i];
    const float bias = kNoiseBiasShare * samples.noises[i] *
                       std::clamp(samples.noises[i] * curvature.sum / samples.spacing, -1.0F, 1.0F) / 2;
    pulls.distances[i] = distance - bias;
    if (std::abs(distance) >= kFarVoxels) return;
    const float scale2 =
        Eigen::Vector2f(kOutlierNoises * samples.noises[i], kOutlierSpacings * std::max(1.0F, samples.local_spacing(i)))
            .squaredNorm();
    const float trust = scale2 / (scale2 + distance * distance);
    const float local = local_eta_factor(samples, i) / (1 + curvature.magnitude / kHalvingCurvature);
    pulls.weights[i] =
        (options.finest ? 1 : guide.resolved()[i]) * trust * trust / (give * local / samples.counts[i] + grid_error);
  });
  return pulls;
}

/// Adds `increment` to `phi`. Returns the surface's mean square motion.
double move(const Field& increment, Shape shape, Field& phi) {
  const Band& band = phi.band();
  const EdgeSigns edge(phi);
  std::vector<float> areas(band.leaf_count());
  const double moved = sum_over_leaves(band, [&](std::size_t leaf) {
    auto values = Eigen::ArrayXf::Map(phi.leaf(leaf), band.leaf_size());
    const auto step = Eigen::ArrayXf::Map(increment.leaf(leaf), band.leaf_size()).max(-kLongestMove).min(kLongestMove);
    const auto delta = (1 - values.abs()).max(0);
    areas[leaf] = delta.sum();
    const float sum = (delta * step.square()).sum();
    values += step;
    return sum;
  });
  if (shape == Shape::kSolid) edge.restore(phi);
  const double area = std::accumulate(areas.begin(), areas.end(), 0.0);
  return area > 0 ? moved / area : 0;
}

Step take_step(const Samples& samples, const Guide& guide, const FitOptions& options, Field& phi, Monitor& monitor) {
  const Tuning& tuning = options.finest ? kFinest : kCoarse;
  const Pulls pulls = pulls_on(phi, samples, guide, options);
  const FitSystem system(phi, pulls, tuning.bending);
  Step step{.voxel_size = 1};
  step.distance_energy = parallel_sum(samples.size(), kPointGrain, [&](std::size_t i) {
    return samples.areas[i] * pulls.distances[i] * pulls.distances[i];
  });
  Field residual(phi.band_ptr());
  step.curvature_energy =
      system.right_hand_side(std::min(1.0F, static_cast<float>(options.eta) / kFadingEta), residual);
  const Field inverse_diagonal = system.inverse_diagonal();
  Field increment(phi.band_ptr(), 0);
  const SolveOptions solve{.tolerance = kTolerance,
                           .max_iterations = kMostIterations * (spare_steps(samples) > kLeastSteps ? 2 : 1),
                           .poll = [&] { monitor.poll(); }};
  step.cg_iterations = conjugate_gradients(system, DiagonalOperator(inverse_diagonal.values()), residual.values(),
                                           increment.values(), solve)
                           .iterations;
  step.change = std::sqrt(move(increment, options.shape, phi));
  return step;
}

}  // namespace

std::vector<Step> fit_level(const Samples& samples, Guide& guide, const FitOptions& options, Field& phi,
                            Monitor& monitor) {
  const std::size_t least = spare_steps(samples);
  std::vector<Step> steps;
  while (steps.size() < least || (std::ssize(steps) < kMostSteps && steps.back().change > kSettledChange)) {
    // A sheet's band stays as it is. On a coarse level the guide needs the leaves that have samples but no surface.
    if (options.shape == Shape::kSolid) options.finest ? follow(phi, 1) : widen(phi, 2);
    extend_distance(phi, Hold::kCrossedCells, 1, kFarVoxels);
    steps.push_back(take_step(samples, guide, options, phi, monitor));
    if (!options.finest) guide.confine(phi);
  }
  extend_distance(phi, Hold::kCrossedCells, 1, kFarVoxels);
  return steps;
}

}  // namespace drape
