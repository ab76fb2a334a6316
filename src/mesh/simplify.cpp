// Collapses edges, then measures the result by other means before it is accepted.
#include "drape/simplify.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "mesh/channels.h"
#include "mesh/collapse.h"
#include "mesh/distance.h"
#include "mesh/full_mesh.h"
#include "mesh/renumber.h"
#include "util/parallel.h"

namespace drape {
namespace {

// The share of the tolerance that each attempt allows its collapses. The first leaves room for rounding to floats.
constexpr std::array kShares{0.99, 0.8, 0.5, 0.2};

/// The error is measured at no fewer places than this.
constexpr std::size_t kLeastSamples = 20'000;

/// Those of a tetrahedron.
constexpr int kLeastTriangles = 4;

constexpr std::string_view kOverBudget = "the mesh has more `triangles` than were asked for";

double farthest(std::span<const Vec3d> points, const Mesh& mesh) {
  const MeshDistance distance(mesh);
  return std::ranges::max(parallel_map(points.size(), 256, [&](std::size_t i) { return distance(points[i]); }));
}

// From each vertex of the original, and from as many points on the new mesh.
double deviation_between(const Mesh& original, const Mesh& mesh) {
  return std::max(farthest(vertices_of(original), mesh),
                  farthest(sample_mesh(mesh, std::max(original.vertices.size(), kLeastSamples)), original));
}

// The new mesh and its deviation.
std::pair<Mesh, double> simplified(const Mesh& original, const SimplifyOptions& options) {
  const double tolerance = options.tolerance > 0 ? options.tolerance : HUGE_VAL;
  for (const double share : kShares) {
    Mesh mesh = with_triangles(original, collapse_edges(original, share * tolerance, options.triangles));
    if (mesh.triangles.size() == original.triangles.size()) break;
    const double deviation = deviation_between(original, mesh);
    if (deviation <= tolerance) return {std::move(mesh), deviation};
  }
  return {original, 0};
}

}  // namespace

void check_simplify_options(const SimplifyOptions& options) {
  if (options.triangles && *options.triangles < kLeastTriangles)
    throw OptionError(fmt::format("`triangles` is {}, and must be at least {}", *options.triangles, kLeastTriangles));
  if (!(std::isfinite(options.tolerance) && options.tolerance > 0) && !(options.triangles && options.tolerance == 0)) {
    throw OptionError(fmt::format("the length to simplify to is {}, and must be a positive number", options.tolerance));
  }
  validate({.threads = options.threads});
}

void simplify(Result& result, const SimplifyOptions& options) {
  check_simplify_options(options);
  const Mesh& source = full_mesh(result);
  if (source.triangles.empty()) throw Error("the result has no mesh to simplify");
  for (const Attribute& attribute : source.attributes) check_attribute(attribute, source.vertices.size(), "vertices");

  std::pair<Mesh, double> outcome;
  run_with_threads(options.threads, [&] { outcome = simplified(source, options); });
  const std::ptrdiff_t left = std::ssize(outcome.first.triangles);
  const bool over = options.triangles && left > *options.triangles;
  if (over && options.tolerance == 0) {
    throw Error(fmt::format("`triangles` is {}, and the mesh needs {} to keep its parts, handles and holes",
                            *options.triangles, left));
  }
  std::vector<std::string>& warnings = result.summary.warnings;
  std::erase_if(warnings, [](const std::string& warning) { return warning.starts_with(kOverBudget); });
  if (over) warnings.push_back(fmt::format("{}: {} keep it within {}", kOverBudget, left, options.tolerance));
  auto original =
      result.simplification ? result.simplification->original : std::make_shared<const Mesh>(std::move(result.mesh));
  result.simplification = {
      .tolerance = options.tolerance, .deviation = outcome.second, .original = std::move(original)};
  result.mesh = std::move(outcome.first);
}

}  // namespace drape
