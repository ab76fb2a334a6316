// A reconstruction that keeps what a cloud knows besides its positions.
#include <chrono>

#include "drape/attributes.h"
#include "drape/io.h"
#include "drape/particles.h"
#include "io/read/batches.h"

namespace drape {
namespace {

Result reconstruct_points(const Cloud& cloud, const Options& options) {
  const Attribute* radii = cloud.find(kParticleRadius);
  if (cloud.dimensions == 3 && options.particles && radii != nullptr)
    return reconstruct_particles(cloud.points, radii->values, options);
  if (cloud.dimensions == 3) return reconstruct(std::span(cloud.points), options);
  std::vector<Point2> flat;
  flat.reserve(cloud.points.size());
  for (const Point& point : cloud.points) flat.push_back({point[0], point[1]});
  return reconstruct(flat, options);
}

void add_attributes(const Cloud& cloud, const Options& options, Result& result) {
  using Clock = std::chrono::steady_clock;
  constexpr const char* kStage = "attributes";
  const Clock::time_point start = Clock::now();
  if (options.progress && !options.progress({.stage = kStage, .fraction = 1})) throw Cancelled();
  carry_attributes(cloud.points, cloud.attributes, result, options.threads);
  result.summary.stages.push_back({kStage, std::chrono::duration<double>(Clock::now() - start).count()});
}

}  // namespace

void io::refuse_degrees(const Cloud& cloud) {
  if (cloud.in_degrees) {
    throw ReconstructionError(
        "x and y are longitude and latitude, so they differ from z in unit: project the cloud to metres first");
  }
}

Result reconstruct(const Cloud& cloud, const Options& options) {
  io::refuse_degrees(cloud);
  Result result = reconstruct_points(cloud, options);
  result.coordinate_system = cloud.coordinate_system;
  result.summary.warnings.insert(result.summary.warnings.begin(), cloud.warnings.begin(), cloud.warnings.end());
  if (cloud.dimensions == 3 && !cloud.attributes.empty()) add_attributes(cloud, options, result);
  return result;
}

}  // namespace drape
