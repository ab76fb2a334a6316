#include "model/fit.h"

#include <algorithm>
#include <cmath>

#include "band/redistance.h"
#include "band/tracking.h"
#include "model/fit_system.h"

namespace drape {
namespace {

constexpr float kCoarseStiffness = 0.4F;
constexpr float kWork = 30000.0F;
constexpr int kCoarseIterations = 24;
constexpr float kStiffness = 1.0F;
constexpr float kEdgeCurvature = 0.02F;
constexpr float kCoarseEdgeCurvature = 0.05F;
constexpr float kGridError = 0.0006F;
constexpr float kCoarseGridError = 0.004F;
constexpr float kLeastEta = 2e-05F;
constexpr float kRobustNoise = 6.0F;
constexpr float kRobustSpacing = 0.7F;
constexpr float kLongestMove = 1.0F;
constexpr float kTolerance = 0.01F;
constexpr int kIterations = 12;
constexpr int kFineSteps = 2;
constexpr int kCoarseSteps = 16;
constexpr int kMargin = 2;

constexpr int kSweeps = 1;
constexpr int kFollow = 1;
constexpr int kMiddleSteps = 2;

Pulls pulls_on(const Field& phi, const Samples& samples, const Guide& guide, const FitOptions& options) {
  const std::vector<Probe> probes = interpolate(phi, samples.positions, kFarVoxels);
  const auto softness = static_cast<float>(options.eta * std::pow(samples.spacing, 4 - samples.dimensions));
  const float grid_error = options.finest ? kGridError : kCoarseGridError;
  Pulls pulls{std::vector<Vec3d>(probes.size()), std::vector<float>(probes.size()), std::vector<float>(probes.size())};
  parallel_for(probes.size(), kPointGrain, [&](std::size_t i) {
    const auto& [value, gradient] = probes[i];
    const float slope2 = std::max(gradient.squaredNorm(), 0.25F);
    const float scale =
        std::hypot(kRobustNoise * samples.noise, kRobustSpacing * std::max(1.0F, samples.local_spacing(i)));
    const float robust = 1 / (1 + value * value / (scale * scale));

    pulls.feet[i] = samples.positions[i] - (value / slope2 * gradient).cast<double>();
    pulls.distances[i] = value;
    pulls.weights[i] = std::abs(value) >= kFarVoxels ? 0
                                                     : (options.finest ? 1 : guide.resolved()[i]) * robust * robust /
                                                           (softness / samples.counts[i] + grid_error);
  });
  return pulls;
}

/// Adds `increment` to `phi`. Returns the surface's mean square motion.
double move(const Field& increment, Field& phi) {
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
  edge.restore(phi);
  const double area = std::accumulate(areas.begin(), areas.end(), 0.0);
  return area > 0 ? moved / area : 0;
}

Step take_step(const Samples& samples, const Guide& guide, const FitOptions& options, Field& phi, Monitor& monitor) {
  const Pulls pulls = pulls_on(phi, samples, guide, options);
  const FitSystem system(phi, pulls,
                         {.stiffness = options.finest ? kStiffness : kCoarseStiffness,
                          .edge_curvature = options.finest ? kEdgeCurvature : kCoarseEdgeCurvature});
  Step step{.voxel_size = 1};
  step.distance_energy = parallel_sum(samples.size(), kPointGrain, [&](std::size_t i) {
    return samples.areas[i] * pulls.distances[i] * pulls.distances[i];
  });
  Field residual(phi.band_ptr());
  step.curvature_energy = system.right_hand_side(std::min(1.0F, static_cast<float>(options.eta) / kLeastEta), residual);
  const Field inverse_diagonal = system.inverse_diagonal();
  Field increment(phi.band_ptr(), 0);
  const SolveOptions solve{.tolerance = kTolerance,
                           .max_iterations = options.finest ? kIterations : kCoarseIterations,
                           .poll = [&] { monitor.poll(); }};
  step.cg_iterations = conjugate_gradients(system, DiagonalOperator(inverse_diagonal.values()), residual.values(),
                                           increment.values(), solve)
                           .iterations;
  step.change = std::sqrt(move(increment, phi));
  return step;
}

}  // namespace

std::vector<Step> fit_level(const Samples& samples, Guide& guide, const FitOptions& options, Field& phi,
                            Monitor& monitor) {
  std::vector<Step> steps;
  for (int round = 0;
       round < (options.finest ? kFineSteps : std::clamp(int(kWork / samples.size()), kMiddleSteps, kCoarseSteps));
       ++round) {
    if (options.finest && kFollow)
      follow(phi, kFollow);
    else
      widen(phi, kMargin);

    extend_distance(phi, Hold::kCrossedCells, kSweeps, kFarVoxels);
    steps.push_back(take_step(samples, guide, options, phi, monitor));
    if (!options.finest) guide.confine(phi);
  }
  extend_distance(phi, Hold::kCrossedCells, 1, kFarVoxels);
  return steps;
}

}  // namespace drape
