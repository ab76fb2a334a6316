#include "paper/evolve.h"

#include <fmt/format.h>

#include <memory>

#include "band/stencils.h"
#include "band/tracking.h"
#include "drape/errors.h"
#include "model/default_method.h"
#include "model/parameters.h"
#include "paper/alm.h"
#include "paper/osm.h"
#include "paper/point_distance.h"
#include "paper/pointwise.h"
#include "paper/starts.h"

namespace drape::paper {
namespace {

/// The surface has settled when it moves less than this many voxels (root mean square).
constexpr double kSettledVoxels = 0.02;

/// That move is measured over this many steps.
constexpr int kSettlingSteps = 25;

/// No stable step moves the surface this many voxels (root mean square).
constexpr double kDivergedVoxels = 2;

/// Nor does the surface grow to this many times the larger of its first area and that which the points stand for.
constexpr double kDivergedGrowth = 4;

/// The choices that all schemes share.
struct Plan {
  float eta = 0;
  Tube tube;
  int sweeps = 0;
  int most_steps = 0;
};

double default_eta(Method method, int dimensions) {
  if (method == Method::kOsm) return dimensions == 2 ? 30 : 5;
  return method == Method::kOsmMixed ? 5 : 1;
}

Plan make_plan(const Options& options, int dimensions) {
  const SchemeOptions& given = options.scheme;
  return {.eta = static_cast<float>(options.eta.value_or(default_eta(options.method, dimensions))),
          .tube = {.half_width = static_cast<float>(given.band.value_or(dimensions == 2 ? 6 : 4)),
                   .epsilon = static_cast<float>(given.epsilon.value_or(1))},
          .sweeps = given.sweeps.value_or(2),
          .most_steps = given.steps.value_or(dimensions == 2 ? 3000 : 500)};
}

std::unique_ptr<Scheme> make_scheme(const Options& options, const Plan& plan, const Field& phi) {
  const SchemeOptions& given = options.scheme;
  if (options.method == Method::kAlm) {
    AlmParameters alm{.eta = plan.eta};
    alm.r1 = static_cast<float>(given.r1.value_or(alm.r1));
    alm.r2 = static_cast<float>(given.r2.value_or(alm.r2));
    alm.r3 = static_cast<float>(given.r3.value_or(alm.r3));
    alm.beta = static_cast<float>(given.beta.value_or(alm.beta));
    return std::make_unique<Alm>(alm, plan.tube, phi);
  }
  const OsmParameters osm{.distance_power = options.method == Method::kOsmL1 ? 1 : 2,
                          .curvature_power = options.method == Method::kOsm ? 2 : 1,
                          .eta = plan.eta,
                          .time_step = given.time_step,
                          .alpha = given.alpha,
                          .gamma = given.gamma};
  return std::make_unique<Osm>(osm, plan.tube, phi);
}

Field start_surface(const Survey& survey, const Frame& frame, std::span<const Vec3d> points, const Options& options,
                    Monitor& monitor) {
  if (const auto& given = options.scheme.start_level_set) {
    if (given->phi.band().dimensions() != survey.dimensions) {
      throw ReconstructionError(fmt::format("the starting level set is {}D, and the points are {}D",
                                            given->phi.band().dimensions(), survey.dimensions));
    }
    return resample(*given, frame);
  }
  const Start start = options.scheme.start.value_or(options.method == Method::kAlm ? Start::kAuto : Start::kEnclosing);
  if (start == Start::kEnclosing) return enclosing_surface(points, survey.dimensions);
  Monitor inner([&](const Progress& /*progress*/) {
    monitor.poll();
    return true;
  });
  return run_default_method(survey, frame, {.eta = choose_eta(survey), .open = options.open}, inner).phi;
}

/// The voxels within half a voxel of the surface. There are about as many as its area.
bool on_surface(float phi) { return std::abs(phi) < 0.5F; }

double area(const Field& phi) { return integral(on_surface, phi); }

/// How far the surface moved, as a root mean square. The level sets share a band.
double movement(const Field& before, const Field& after) {
  const auto squared = [](float a, float b) { return on_surface(a) ? (a - b) * (a - b) : 0.0F; };
  return std::sqrt(integral(squared, before, after) / std::max(area(before), 1.0));
}

/// The distance to the surface near it. Unlike phi, it does not change when a step only steepens phi.
Field offsets(const Field& phi) {
  return pointwise([](float value, const Vec3f& g) { return value / std::max(g.norm(), 0.5F); }, phi, gradient(phi));
}

[[noreturn]] void fail_as_diverged(Method method, int step, std::string_view symptom) {
  throw ReconstructionError(fmt::format(
      "{} diverged at step {}: {}; {}", method_name(method), step, symptom,
      method == Method::kAlm ? "raise r1 or beta, or lower r3 or eta" : "lower the time step or eta, or raise alpha"));
}

[[noreturn]] void fail_as_vanished(Method method, int step) {
  if (step == 0) throw ReconstructionError("the starting surface is empty on this grid: lower `voxel_size`");
  throw ReconstructionError(
      fmt::format("the surface vanished at step {} of {}: it shrank through the points; {} eta, lower `voxel_size`, "
                  "or choose the "
                  "start \"auto\"",
                  step, method_name(method), method == Method::kOsm ? "raise" : "lower"));
}

/// Puts a step's energies, which are in voxels, into the input's units.
Step in_input_units(Step step, Method method, int dimensions, double voxel_size) {
  const bool squared_distance = method == Method::kOsm || method == Method::kOsmMixed;
  step.voxel_size = voxel_size;
  step.distance_energy *= std::pow(voxel_size, dimensions - 1 + (squared_distance ? 2 : 1));
  step.curvature_energy *= std::pow(voxel_size, dimensions - 1 - (method == Method::kOsm ? 2 : 1));
  return step;
}

}  // namespace

Field evolve(const Survey& survey, const Frame& frame, const Options& options, Monitor& monitor, Summary& summary) {
  monitor.enter("start");
  const Method method = options.method;
  const Plan plan = make_plan(options, survey.dimensions);
  const Tube& tube = plan.tube;
  Array<Vec3d> points =
      parallel_map(survey.points.size(), kPointGrain, [&](std::size_t i) { return frame.to_index(survey.points[i]); });
  Field phi = start_surface(survey, frame, points, options, monitor);
  tube.follow(phi, 4 * static_cast<int>(tube.half_width));
  if (phi.size() == 0) fail_as_vanished(method, 0);
  const double sampled_area =
      static_cast<double>(points.size()) * std::pow(survey.spacing / frame.voxel_size, survey.dimensions - 1);
  const double most_area = kDivergedGrowth * std::max(area(phi), sampled_area);

  monitor.enter("evolve");
  PointDistance distance(std::move(points));
  const Field& d = distance.around(phi, tube);
  const std::unique_ptr<Scheme> scheme = make_scheme(options, plan, phi);
  Field earlier = offsets(phi);
  double drift = 0;
  for (int count = 1; count <= plan.most_steps; ++count) {
    monitor.advance_to(0.15 + 0.75 * count / plan.most_steps);
    const FlatField before(phi);
    const EdgeSigns edge(phi);
    Step step = scheme->advance(phi, d);
    step.change = movement(before, phi);
    if (!(step.change < kDivergedVoxels)) fail_as_diverged(method, count, "the surface jumped by several voxels");
    edge.restore(phi);
    tube.follow(phi, plan.sweeps);
    if (phi.size() == 0) fail_as_vanished(method, count);
    scheme->update(phi, distance.around(phi, tube));
    summary.steps.push_back(in_input_units(step, method, survey.dimensions, frame.voxel_size));

    if (count % kSettlingSteps != 0) continue;
    if (area(phi) > most_area) fail_as_diverged(method, count, "the surface keeps growing");
    carry(earlier, phi.band_ptr(), tube.half_width);
    Field now = offsets(phi);
    drift = movement(now, earlier);
    if (drift < kSettledVoxels && !options.scheme.steps) break;
    earlier = std::move(now);
  }
  if (drift >= kSettledVoxels && !options.scheme.steps) {
    summary.warnings.push_back(fmt::format(
        "{} stopped at step {} with the surface still moving, by {:.2g} voxels in {} steps: give more steps",
        method_name(method), plan.most_steps, drift, kSettlingSteps));
  }
  summary.eta = options.eta.value_or(plan.eta);
  summary.parameters = scheme->parameters();
  summary.parameters.insert(summary.parameters.end(),
                            {{"epsilon", tube.epsilon}, {"band", tube.half_width}, {"sweeps", 1.0 * plan.sweeps}});
  return phi;
}

}  // namespace drape::paper
