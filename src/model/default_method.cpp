#include "model/default_method.h"

#include <cmath>

#include "band/redistance.h"
#include "band/tracking.h"
#include "drape/errors.h"
#include "model/fit.h"
#include "start/guide.h"
#include "surface/regrid.h"

namespace drape {
namespace {

/// The coarsest level has at most this many samples, which leaves a single object some 20 voxels across.
constexpr int kCoarsestSamples = 1500;
constexpr int kCoarsestSamples2d = 100;

/// A surface is shaped first on a level where the points are at most this many voxels apart.
constexpr float kMostSpacing = 1.5F;

std::vector<Samples> all_levels(Samples finest) {
  const std::size_t most = finest.dimensions == 2 ? kCoarsestSamples2d : kCoarsestSamples;
  std::vector<Samples> levels;
  levels.push_back(std::move(finest));
  while (levels.back().size() > most || levels.back().spacing > kMostSpacing ||
         levels.back().noise > levels.back().most_noise())
    levels.push_back(coarser_samples(levels.back()));
  return levels;
}

/// Takes an evolution through the levels, each of which `fit` drops from the end of their list.
class Descent {
 public:
  Descent(std::vector<Samples> levels, const Frame& frame, const MethodOptions& options, Shape shape, Monitor& monitor)
      : levels_(std::move(levels)),
        frame_(frame),
        eta_(options.eta),
        shape_(shape),
        monitor_(monitor),
        curvatures_(levels_.back().size(), LocalCurvature{}) {}

  bool done() const { return levels_.empty(); }
  int level() const { return static_cast<int>(levels_.size()) - 1; }
  const Samples& samples() const { return levels_.back(); }
  double voxel_size() const { return std::ldexp(frame_.voxel_size, level()); }

  void fit(Guide* guide, Evolution& evolution) {
    monitor_.enter("fit");
    const FitOptions options{.eta = eta_, .finest = level() == 0, .shape = shape_, .curvatures = curvatures_};
    for (Step step : fit_level(samples(), guide, options, evolution.phi, monitor_)) {
      step.voxel_size = voxel_size();
      step.distance_energy *= std::pow(step.voxel_size, samples().dimensions + 1);
      step.curvature_energy *= std::pow(step.voxel_size, samples().dimensions - 2);
      evolution.steps.push_back(step);
    }
    if (level() > 0) curvatures_ = handed_down(samples(), local_curvature(evolution.phi, samples()));
    monitor_.advance_to(0.3 + 0.6 * std::ldexp(1.0, -2 * level()));
    levels_.pop_back();
  }

 private:
  std::vector<Samples> levels_;
  Frame frame_;
  double eta_;
  Shape shape_;
  Monitor& monitor_;
  Array<LocalCurvature> curvatures_;
};

Evolution evolve_from_winding(std::vector<Samples> levels, const Frame& frame, const MethodOptions& options,
                              Monitor& monitor) {
  const bool in_space = levels[0].dimensions == 3;
  Shape shape = options.open && in_space ? Shape::kSheet : Shape::kSolid;
  std::vector<Normals> normals = orient(levels, monitor, shape);
  if (shape == Shape::kSolid && in_space && !encloses_volume(levels, normals)) {
    shape = Shape::kSheet;
    normals = orient(levels, monitor, shape);
  }

  Evolution evolution{.phi = {}, .steps = {}, .sheet = shape == Shape::kSheet};
  for (Descent descent(std::move(levels), frame, options, shape, monitor); !descent.done(); normals.pop_back()) {
    monitor.enter("start");
    Guide guide(descent.samples(), normals.back(),
                {.shape = shape,
                 .finest = descent.level() == 0,
                 .reach_voxels = static_cast<float>(options.trim.value_or(0) / descent.voxel_size())});
    evolution.phi = evolution.steps.empty() ? guide.first_surface() : guide.refined_surface(evolution.phi);
    // The peak of memory is next, and only coarse levels need the normals there.
    if (descent.level() == 0) normals.back() = Normals();
    descent.fit(&guide, evolution);
  }
  return evolution;
}

/// A given surface enters at the finest level on which this share of the samples is within the second figure of it.
constexpr double kNearShare = 0.98;
constexpr float kNearVoxels = 1.5F;

/// With less than this share near it on any level, it is not the points' surface.
constexpr double kLeastNearShare = 0.1;

Evolution evolve_from(const LevelSet& start, std::vector<Samples> levels, const Frame& frame,
                      const MethodOptions& options, Monitor& monitor) {
  monitor.enter("start");
  if (start.phi.band().dimensions() != levels[0].dimensions)
    throw OptionError("the start and the points differ in dimension");
  Evolution evolution;
  Field& phi = evolution.phi = resample(start, frame);
  for (std::size_t level = 0;; ++level) {
    follow(phi, 3);
    redistance(phi, kFarVoxels);
    const Samples& samples = levels[level];
    const Array<Probe> probes = interpolate(phi, samples.positions, kFarVoxels);
    const double near =
        parallel_sum(probes.size(), kPointGrain,
                     [&](std::size_t i) { return std::abs(probes[i].value) < kNearVoxels + 2 * samples.noises[i]; }) /
        static_cast<double>(probes.size());
    const bool last = level + 1 == levels.size();
    if (last && near < kLeastNearShare) throw ReconstructionError("the starting surface is far from the points");
    if (last || (near >= kNearShare && samples.spacing <= kMostSpacing)) {
      levels.resize(level + 1);
      break;
    }
    phi = resample({std::move(phi), Frame()},
                   {.origin = Vec3d(samples.dimensions == 2 ? 0 : 0.5, 0.5, 0.5), .voxel_size = 2});
  }
  for (Descent descent(std::move(levels), frame, options, Shape::kSolid, monitor); !descent.done();) {
    if (!evolution.steps.empty()) phi = refine(phi, leaves_around(descent.samples()));
    descent.fit(nullptr, evolution);
  }
  return evolution;
}

}  // namespace

Evolution run_default_method(const Survey& survey, const Frame& frame, const MethodOptions& options, Monitor& monitor) {
  monitor.enter("orient");
  std::vector<Samples> levels = all_levels(finest_samples(survey, frame));
  return options.start != nullptr ? evolve_from(*options.start, std::move(levels), frame, options, monitor)
                                  : evolve_from_winding(std::move(levels), frame, options, monitor);
}

}  // namespace drape
