#include "model/descent.h"

#include <cmath>

#include "band/tracking.h"
#include "drape/errors.h"
#include "model/fit.h"
#include "util/machine.h"

namespace drape {
namespace {

/// The coarsest level has at most this many samples, which leaves a single object some 20 voxels across.
constexpr int kCoarsestSamples = 1500;
constexpr int kCoarsestSamples2d = 100;

}  // namespace

std::vector<Samples> all_levels(Samples finest) {
  const std::size_t most = finest.dimensions == 2 ? kCoarsestSamples2d : kCoarsestSamples;
  std::vector<Samples> levels;
  levels.push_back(std::move(finest));
  while (levels.back().size() > most || levels.back().spacing > kMostSpacingVoxels ||
         levels.back().noise > levels.back().most_noise())
    levels.push_back(coarser_samples(levels.back()));
  return levels;
}

Descent::Descent(std::vector<Samples> levels, const DescentOptions& options, Monitor& monitor)
    : levels_(std::move(levels)),
      options_(options),
      monitor_(monitor),
      curvatures_(levels_.back().size(), LocalCurvature{}) {}

void Descent::accept(const Field& phi) {
  if (options_.method.room && level() > 0) {
    const double area = sum_over_leaves(phi.band(), [&](std::size_t leaf) { return area_in_leaf(phi, leaf); });
    if (working_bytes(0, std::ldexp(area, 2 * level()), options_.shape == Shape::kSheet) > *options_.method.room)
      throw OverBudget();
  }
  if (levels_.size() > 1) curvatures_ = handed_down(samples(), local_curvature(phi, samples()));
  monitor_.advance_to(0.3 + 0.6 * std::ldexp(1.0, -2 * (level() - options_.lowest)));
  levels_.pop_back();
  has_coarser_surface_ = true;
}

void Descent::fit(std::span<const float> weights, Evolution& evolution) {
  monitor_.enter("fit");
  const FitOptions options{.eta = options_.method.eta,
                           .finest = level() == 0,
                           .shape = options_.shape,
                           .curvatures = curvatures_,
                           .in_tile = options_.far.has_value()};
  for (Step step : fit_level(samples(), weights, options, evolution.phi, monitor_)) {
    step.voxel_size = voxel_size();
    step.distance_energy *= std::pow(step.voxel_size, samples().dimensions + 1);
    step.curvature_energy *= std::pow(step.voxel_size, samples().dimensions - 2);
    evolution.steps.push_back(step);
  }
  accept(evolution.phi);
}

void Descent::follow_winding(std::vector<Normals> normals, Evolution& evolution) {
  while (!done()) {
    monitor_.enter("start");
    normals.resize(levels_.size());
    OrientationPrior prior(samples(), normals.back(),
                           {.shape = options_.shape,
                            .finest = level() == 0,
                            .known_normals = evolution.known_sign != 0,
                            .reach_voxels = static_cast<float>(options_.method.trim.value_or(0) / voxel_size()),
                            .far = options_.far.value_or(FarField()).coarser(level()),
                            .air = options_.method.air.coarser(level())});
    evolution.phi = has_coarser_surface_ ? prior.refined_surface(evolution.phi) : prior.first_surface();
    normals.back() = Normals();  // The peak of memory is next.
    fit(prior.weights(), evolution);
  }
}

void Descent::follow_surface(Evolution& evolution) {
  while (!done()) {
    if (has_coarser_surface_) evolution.phi = refine(evolution.phi, leaves_around(samples()));
    fit({}, evolution);
  }
}

}  // namespace drape
