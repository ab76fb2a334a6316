#include "paper/trial.h"

#include <limits>

#include "paper/starts.h"

namespace drape::experiments {

std::shared_ptr<const LevelSet> ball(const Shape& shape, double radius) {
  const Vec3d centre = to_internal({shape.box / 2, shape.box / 2, shape.box / 2}, shape.dimensions);
  Field phi = paper::level_set_of([&](const Vec3d& x) { return (x - centre).norm() - radius; },
                                  {Vec3d::Zero(), Vec3d::Constant(shape.box)}, shape.dimensions);
  return std::make_shared<LevelSet>(LevelSet{std::move(phi), Frame{}});
}

Trial run_trial(const Shape& shape, Options options, std::string label) {
  options.voxel_size = 1;
  options.threads = 1;  // The grids are too small to share out.
  if (options.method != Method::kAuto && !options.scheme.start && !options.scheme.start_level_set) {
    options.scheme.start_level_set = ball(shape, kStartRadius * shape.box);
  }
  Trial trial{.label = std::move(label)};
  try {
    if (shape.dimensions == 3) {
      trial.result = reconstruct(shape.points, options);
      trial.section = section_of(trial.result.mesh, shape.box / 2);
    } else {
      std::vector<Point2> flat;
      for (const Point& point : shape.points) flat.push_back({point[0], point[1]});
      trial.result = reconstruct(flat, options);
      trial.section = section_of(trial.result.outlines);
    }
  } catch (const ReconstructionError& error) {
    trial.failure = error.what();
  }
  const Section truth = section_of(std::array{Outline{shape.truth}});
  constexpr double kNowhere = std::numeric_limits<double>::infinity();
  trial.overlap = overlap(trial.section, truth);
  trial.separation = trial.section.empty() ? Separation{kNowhere, kNowhere} : separation(trial.section, truth);
  return trial;
}

}  // namespace drape::experiments
