#include "paper/settings.h"

#include <fmt/format.h>

#include "drape/errors.h"
#include "paper/alm.h"
#include "paper/osm.h"

namespace drape::paper {
namespace {

/// No stable step moves the surface this many voxels (root mean square).
constexpr double kDivergedVoxels = 2;

/// Nor does the surface grow to this many times the larger of its first area and that which the points stand for.
constexpr double kDivergedGrowth = 4;

/// The solves' tolerance on a large cloud. Each starts from the last increment, so what one leaves the next takes up.
/// At 0.05 the increments lag enough to carry a smooth surface 0.04 voxel too far.
constexpr double kLargeSolveTolerance = 0.02;

/// That of ALM's solve for n, whose increment dies away as the surface settles, and its error with it.
constexpr double kLargeNormalTolerance = 0.15;

double default_eta(Method method, int dimensions) {
  if (method == Method::kOsm) return dimensions == 2 ? 30 : 5;
  return method == Method::kOsmMixed ? 5 : 1;
}

}  // namespace

Settings::Settings(const Options& options, int dimensions, bool large)
    : method_(options.method),
      given_(options.scheme),
      dimensions_(dimensions),
      large_(large),
      eta_(static_cast<float>(options.eta.value_or(default_eta(method_, dimensions)))),
      tube_{.half_width = static_cast<float>(given_.band.value_or(dimensions == 2 ? 6 : 4)),
            .epsilon = static_cast<float>(given_.epsilon.value_or(1))},
      sweeps_(given_.sweeps.value_or(2)),
      most_steps_(given_.steps.value_or(dimensions == 2 || large ? 3000 : 500)) {}

std::unique_ptr<Scheme> Settings::make_scheme(const Field& phi) const {
  const double tolerance = large_ ? kLargeSolveTolerance : kSolveTolerance;
  if (method_ == Method::kAlm) {
    AlmParameters alm{.eta = eta_, .tolerance = tolerance};
    if (large_) alm.n_tolerance = kLargeNormalTolerance;
    alm.r1 = static_cast<float>(given_.r1.value_or(alm.r1));
    alm.r2 = static_cast<float>(given_.r2.value_or(alm.r2));
    alm.r3 = static_cast<float>(given_.r3.value_or(alm.r3));
    alm.beta = static_cast<float>(given_.beta.value_or(alm.beta));
    return std::make_unique<Alm>(alm, tube_, phi);
  }
  const OsmParameters osm{.distance_power = method_ == Method::kOsmL1 ? 1 : 2,
                          .curvature_power = method_ == Method::kOsm ? 2 : 1,
                          .eta = eta_,
                          .time_step = given_.time_step,
                          .alpha = given_.alpha,
                          .gamma = given_.gamma,
                          .local_steps = large_,
                          .tolerance = tolerance};
  return std::make_unique<Osm>(osm, tube_, phi);
}

void Settings::require_steady(const Move& move, int count) const {
  if (!(move.root_mean_square() < kDivergedVoxels)) fail_as_diverged(count, "the surface jumped by several voxels");
}

void Settings::require_surface(const Field& phi, int count) const {
  if (phi.size() > 0) return;
  if (count == 0) throw ReconstructionError("the starting surface is empty on this grid: lower `voxel_size`");
  throw ReconstructionError(
      fmt::format("the surface vanished at step {} of {}: it shrank through the points; {} eta, lower `voxel_size`, "
                  "or choose the start \"auto\"",
                  count, method_name(method_), method_ == Method::kOsm ? "raise" : "lower"));
}

void Settings::require_bounded(double area, double expected, int count) const {
  if (area > kDivergedGrowth * expected) fail_as_diverged(count, "the surface keeps growing");
}

Step Settings::record(std::span<const Energy> energies, const Move& move, int cg_iterations, double voxel_size) const {
  const int distance_power = method_ == Method::kOsm || method_ == Method::kOsmMixed ? 2 : 1;
  const int curvature_power = method_ == Method::kOsm ? 2 : 1;
  const Energy sum = std::accumulate(energies.begin(), energies.end(), Energy(Energy::Zero()));
  return {.voxel_size = voxel_size,
          .distance_energy = sum[0] * std::pow(voxel_size, dimensions_ - 1 + distance_power),
          .curvature_energy = sum[1] * std::pow(voxel_size, dimensions_ - 1 - curvature_power),
          .change = move.root_mean_square(),
          .cg_iterations = cg_iterations};
}

void Settings::fail_as_diverged(int count, std::string_view symptom) const {
  throw ReconstructionError(fmt::format(
      "{} diverged at step {}: {}; {}", method_name(method_), count, symptom,
      method_ == Method::kAlm ? "raise r1 or beta, or lower r3 or eta" : "lower the time step or eta, or raise alpha"));
}

}  // namespace drape::paper
