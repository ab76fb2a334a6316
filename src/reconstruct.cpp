#include <algorithm>
#include <cmath>

#include "band/bins.h"
#include "band/tracking.h"
#include "cloud/samples.h"
#include "drape/drape.h"
#include "model/default_method.h"
#include "model/parameters.h"
#include "surface/debris.h"
#include "surface/level_set.h"
#include "surface/mesher.h"
#include "surface/quality.h"
#include "surface/topology.h"

namespace drape {
namespace {

Summary summarise(const Survey& survey, std::size_t given) {
  return {.points_given = given,
          .points_used = survey.points.size(),
          .points_non_finite = survey.non_finite,
          .points_duplicate = survey.duplicate,
          .points_stray = survey.stray,
          .spacing = survey.spacing,
          .noise = survey.noise};
}

Result run(std::span<const Point> points, const Options& options) {
  Monitor monitor(options.progress);
  monitor.enter("survey");
  Survey survey = survey_cloud(points, 3, monitor);
  const Frame frame = choose_frame(survey, options.voxel_size);
  Result result{.summary = summarise(survey, points.size())};
  Summary& summary = result.summary;
  summary.voxel_size = frame.voxel_size;
  summary.eta = options.eta.value_or(choose_eta(survey));
  monitor.advance_to(0.15);

  Evolution evolution = run_default_method(finest_samples(survey, frame), summary.eta, monitor);
  summary.steps = std::move(evolution.steps);

  monitor.advance_to(0.9);
  monitor.enter("mesh");
  const std::vector<Vec3d> indices =
      parallel_map(survey.points.size(), kPointGrain, [&](std::size_t i) { return frame.to_index(survey.points[i]); });
  ZeroSet surface = mesh_level_set(evolution.phi);
  if (remove_debris(surface, indices, evolution.phi)) surface = mesh_level_set(evolution.phi);
  result.mesh = std::move(surface.mesh);
  if (result.mesh.triangles.empty()) throw ReconstructionError("no surface was found: the points enclose nothing");
  monitor.enter("measure");
  summary.topology = measure_topology(result.mesh);
  summary.distance_to_surface = distances_to_surface(result.mesh, evolution.phi, indices, frame.voxel_size);
  parallel_for(result.mesh.vertices.size(), kPointGrain, [&](std::size_t i) {
    result.mesh.vertices[i] = to_external(frame.to_world(Vec3d(result.mesh.vertices[i].data())), 3);
  });
  result.level_set = std::make_shared<LevelSet>(LevelSet{std::move(evolution.phi), frame});
  summary.stages = monitor.finish();
  return result;
}

}  // namespace

Result reconstruct(std::span<const Point> points, const Options& options) {
  validate(options);
  Result result;
  run_with_threads(options.threads, [&] { result = run(points, options); });
  return result;
}

}  // namespace drape
