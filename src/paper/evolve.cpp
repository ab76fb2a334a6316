#include "paper/evolve.h"

#include <fmt/format.h>

#include "band/levels.h"
#include "band/tracking.h"
#include "drape/errors.h"
#include "model/default_method.h"
#include "model/parameters.h"
#include "paper/coarse_to_fine.h"
#include "paper/point_distance.h"
#include "paper/starts.h"

namespace drape::paper {
namespace {

/// A 3D cloud is large if its points stand for this many voxels of area. Below it, one level settles in seconds.
constexpr double kLargeArea = 10000;

bool starts_enclosing(const Options& options) {
  const Start usual = options.method == Method::kAlm ? Start::kAuto : Start::kEnclosing;
  return !options.scheme.start_level_set && options.scheme.start.value_or(usual) == Start::kEnclosing;
}

/// The start that is given, or else the default method's surface.
Field close_start(const Survey& survey, const Frame& frame, const Options& options, Monitor& monitor) {
  if (const auto& given = options.scheme.start_level_set) {
    if (given->phi.band().dimensions() != survey.dimensions) {
      throw ReconstructionError(fmt::format("the starting level set is {}D, and the points are {}D",
                                            given->phi.band().dimensions(), survey.dimensions));
    }
    return resample(*given, frame);
  }
  Monitor inner([&](const Progress& /*progress*/) {
    monitor.poll();
    return true;
  });
  return run_default_method(survey, frame, {.eta = choose_eta(survey), .open = options.open}, inner).phi;
}

Array<Vec3d> indices_in(const Frame& frame, std::span<const Vec3d> points) {
  return parallel_map(points.size(), kPointGrain, [&](std::size_t i) { return frame.to_index(points[i]); });
}

/// The paper's own form: every step moves the whole surface, on level 0. It stops early only if `until_settled`.
Outcome run_single_level(const Course& course, bool until_settled, Field& phi, Monitor& monitor,
                         std::vector<Step>& steps) {
  const Settings& settings = course.settings;
  const Tube& tube = settings.tube();
  PointDistance distance(course.points, 0);
  Active all(phi.band_ptr());
  const Field& d = distance.around(phi, tube, all);
  const std::unique_ptr<Scheme> scheme = settings.make_scheme(phi);
  Drift meter(phi);
  double drift = 0;
  for (int count = 1; count <= settings.most_steps(); ++count) {
    monitor.advance_to(static_cast<double>(count) / settings.most_steps());
    const EdgeSigns edge(phi);
    const Advance advance = scheme->advance(phi, d, all);
    settings.require_steady(advance.move, count);
    steps.push_back(settings.record(advance.energies, advance.move, advance.cg_iterations, course.voxel_size));
    edge.restore(phi);
    tube.move_band(phi);
    settings.require_surface(phi, count);
    all = Active(phi.band_ptr());
    tube.redistance(all, settings.sweeps(), phi);
    scheme->update(phi, distance.around(phi, tube, all), all);

    if (count % kSettlingSteps != 0) continue;
    settings.require_bounded(area(phi), course.expected_area, count);
    drift = meter.take(phi);
    if (drift < kSettledVoxels && until_settled) break;
  }
  return {drift, scheme->parameters()};
}

}  // namespace

Field evolve(const Survey& survey, const Frame& frame, const Options& options, Monitor& monitor, Summary& summary) {
  monitor.enter("start");
  const Array<Vec3d> points = indices_in(frame, survey.points);
  const double sampled_area =
      static_cast<double>(points.size()) * std::pow(survey.spacing / frame.voxel_size, survey.dimensions - 1);
  const SchemeOptions& given = options.scheme;
  const bool until_settled = !given.steps;
  // One step length for all voxels leaves most of them too slow to tell which have settled.
  const bool fixed_step = given.alpha || given.time_step || given.gamma;
  const bool large = until_settled && !fixed_step && survey.dimensions == 3 && sampled_area >= kLargeArea;
  const Settings settings(options, survey.dimensions, large);
  const int top = large && starts_enclosing(options) ? coarsest_level(points) : 0;
  Field phi = starts_enclosing(options)
                  ? enclosing_surface(indices_in(frame.coarser(top), survey.points), survey.dimensions)
                  : close_start(survey, frame, options, monitor);
  settings.tube().establish(phi);
  settings.require_surface(phi, 0);

  monitor.enter("evolve");
  const NeighbourIndex index(points);
  const Course course{settings, index, frame.voxel_size, std::max(area(phi) * size_of(2 * top), sampled_area)};
  Monitor stepping = monitor.part(0.15, 0.9);
  Outcome outcome = large ? run_coarse_to_fine(course, top, phi, stepping, summary.steps)
                          : run_single_level(course, until_settled, phi, stepping, summary.steps);
  if (outcome.drift >= kSettledVoxels && until_settled) {
    summary.warnings.push_back(
        fmt::format("{} stopped at step {} with the surface still moving, by {:.2g} voxels in {} steps{}",
                    method_name(options.method), summary.steps.size(), outcome.drift, kSettlingSteps,
                    large ? "" : ": give more steps"));
  }
  summary.eta = options.eta.value_or(settings.eta());
  summary.parameters = std::move(outcome.parameters);
  summary.parameters.insert(summary.parameters.end(), {{"epsilon", settings.tube().epsilon},
                                                       {"band", settings.tube().half_width},
                                                       {"sweeps", 1.0 * settings.sweeps()}});
  return phi;
}

}  // namespace drape::paper
