#include "model/default_method.h"

#include <cmath>

#include "band/tracking.h"
#include "model/fit.h"
#include "start/guide.h"

namespace drape {
namespace {

/// The coarsest level has at most this many samples, which leaves a single object some 20 voxels across.
constexpr int kCoarsestSamples = 1500;
constexpr int kCoarsestSamples2d = 100;

std::vector<Samples> all_levels(Samples finest) {
  const std::size_t most = finest.dimensions == 2 ? kCoarsestSamples2d : kCoarsestSamples;
  std::vector<Samples> levels;
  levels.push_back(std::move(finest));
  while (levels.back().size() > most || levels.back().spacing > 1.5F ||
         levels.back().noise > levels.back().most_noise())
    levels.push_back(coarser_samples(levels.back()));
  return levels;
}

}  // namespace

Evolution run_default_method(const Survey& survey, const Frame& frame, const MethodOptions& options, Monitor& monitor) {
  monitor.enter("orient");
  std::vector<Samples> levels = all_levels(finest_samples(survey, frame));
  Shape shape = options.open && survey.dimensions == 3 ? Shape::kSheet : Shape::kSolid;
  std::vector<Normals> normals = orient(levels, monitor, shape);
  if (shape == Shape::kSolid && survey.dimensions == 3 && !encloses_volume(levels, normals)) {
    shape = Shape::kSheet;
    normals = orient(levels, monitor, shape);
  }

  Evolution evolution{.phi = {}, .steps = {}, .sheet = shape == Shape::kSheet};
  Field& phi = evolution.phi;
  Array<LocalCurvature> curvatures(levels.back().size(), LocalCurvature{});
  for (bool first = true; !levels.empty(); first = false, levels.pop_back(), normals.pop_back()) {
    const Samples& samples = levels.back();
    const int level = static_cast<int>(levels.size()) - 1;
    monitor.advance_to(0.3 + 0.6 * std::ldexp(0.25, -2 * level));
    monitor.enter("start");
    const double voxel_size = std::ldexp(frame.voxel_size, level);
    Guide guide(samples, normals.back(),
                {.shape = shape,
                 .finest = level == 0,
                 .reach_voxels = static_cast<float>(options.trim.value_or(0) / voxel_size)});
    phi = first ? guide.first_surface() : guide.refined_surface(phi);
    if (level == 0) normals.back() = Normals();  // The peak of memory is next, and only coarse levels need them there.
    monitor.enter("fit");
    const FitOptions fit{.eta = options.eta, .finest = level == 0, .shape = shape, .curvatures = curvatures};
    for (Step step : fit_level(samples, guide, fit, phi, monitor)) {
      step.voxel_size = voxel_size;
      step.distance_energy *= std::pow(step.voxel_size, survey.dimensions + 1);
      step.curvature_energy *= std::pow(step.voxel_size, survey.dimensions - 2);
      evolution.steps.push_back(step);
    }
    if (level > 0) curvatures = handed_down(samples, local_curvature(phi, samples));
  }
  return evolution;
}

}  // namespace drape
