#include "job/finish.h"

#include <algorithm>
#include <cmath>

#include "cloud/neighbours.h"
#include "surface/mesher.h"
#include "surface/support.h"

namespace drape {
namespace {

/// Fewer points than this cannot outline an area.
constexpr int kLeastOutlinePoints = 3;

/// A curve is supported within this many local spacings of a point.
constexpr double kReachSpacings = 2;

Vec3d lift(const Point2& vertex) { return {0, vertex[0], vertex[1]}; }

/// The vertices of all outlines in one search tree.
class Vertices {
 public:
  explicit Vertices(const std::vector<Outline>& outlines) : outlines_(outlines) {
    for (std::size_t outline = 0; outline < outlines.size(); ++outline) {
      for (std::size_t i = 0; i < outlines[outline].vertices.size(); ++i) {
        positions_.push_back(lift(outlines[outline].vertices[i]));
        places_.push_back({outline, i});
      }
    }
    index_ = std::make_unique<NeighbourIndex>(positions_);
  }

  struct Foot {
    std::size_t outline = 0;
    double distance = 0;
  };

  /// The outline of the nearest vertex, and the distance to the segments that meet there.
  Foot foot(const Vec3d& point) const {
    Nearest nearest;
    index_->find(point, 1, nearest);
    const auto [outline, i] = places_[nearest.indices[0]];
    const std::vector<Point2>& ring = outlines_[outline].vertices;
    const Vec3d from = lift(ring[i]);
    double distance = (point - from).norm();
    for (const std::size_t j : {(i + 1) % ring.size(), (i + ring.size() - 1) % ring.size()}) {
      if (!outlines_[outline].closed && j != i + 1 && j + 1 != i) continue;
      const Vec3d side = lift(ring[j]) - from;
      const double along = std::clamp(side.dot(point - from) / side.squaredNorm(), 0.0, 1.0);
      distance = std::min(distance, (point - from - along * side).norm());
    }
    return {outline, distance};
  }

 private:
  const std::vector<Outline>& outlines_;
  std::vector<Vec3d> positions_;
  std::vector<std::array<std::size_t, 2>> places_;
  std::unique_ptr<NeighbourIndex> index_;
};

Array<Vertices::Foot> feet(const std::vector<Outline>& outlines, std::span<const Vec3d> points) {
  if (outlines.empty()) throw ReconstructionError("no outline was found: the points enclose nothing");
  const Vertices vertices(outlines);
  return parallel_map(points.size(), 256, [&](std::size_t i) { return vertices.foot(points[i]); });
}

/// Drops the outlines that too few points are nearest to.
void remove_stray_outlines(std::span<const Vec3d> points, std::vector<Outline>& outlines) {
  std::vector<int> counts(outlines.size());
  for (const Vertices::Foot& foot : feet(outlines, points)) ++counts[foot.outline];
  const int least = std::min(kLeastOutlinePoints, std::ranges::max(counts));
  for (std::size_t i = 0; i < outlines.size(); ++i) {
    if (counts[i] < least) outlines[i].vertices.clear();
  }
  std::erase_if(outlines, [](const Outline& outline) { return outline.vertices.empty(); });
}

/// The stretches of closed outlines whose vertices are within `reach` of a point, or by default within a few spacings.
std::vector<Outline> supported(const std::vector<Outline>& outlines, const NeighbourIndex& points, const Survey& survey,
                               std::optional<double> reach, double voxel_size) {
  Nearest nearest;
  const auto near = [&](const Point2& vertex) {
    points.find(lift(vertex), 1, nearest);
    const double spacing = std::max(survey.spacing * survey.spacings[nearest.indices[0]], voxel_size);
    return std::sqrt(nearest.squared_distances[0]) * voxel_size <= reach.value_or(kReachSpacings * spacing);
  };
  std::vector<Outline> kept;
  for (Outline outline : outlines) {
    const auto gap = std::ranges::find_if_not(outline.vertices, near);
    if (gap == outline.vertices.end()) {
      kept.push_back(std::move(outline));
      continue;
    }
    std::rotate(outline.vertices.begin(), gap, outline.vertices.end());
    for (const Point2& vertex : outline.vertices) {
      if (near(vertex)) {
        kept.back().vertices.push_back(vertex);
      } else {
        kept.push_back({.closed = false});
      }
    }
  }
  std::erase_if(kept, [](const Outline& outline) { return outline.vertices.size() < 2; });
  return kept;
}

double length(const std::vector<Outline>& outlines) {
  double sum = 0;
  for (const auto& [vertices, closed] : outlines) {
    for (std::size_t i = closed ? 0 : 1; i < vertices.size(); ++i) {
      sum += (lift(vertices[i]) - lift(vertices[(i + vertices.size() - 1) % vertices.size()])).norm();
    }
  }
  return sum;
}

}  // namespace

void finish_outlines(LevelSet level_set, const Survey& survey, const Options& options, Monitor& monitor,
                     Result& result) {
  monitor.enter("mesh");
  const Frame& frame = level_set.frame;
  std::vector<Vec3d> points;
  for (const Vec3d& point : survey.points) {
    points.push_back(frame.to_index(point));
    result.points.push_back({point.y(), point.z()});
  }
  std::vector<Outline>& outlines = result.outlines = trace_outlines(level_set.phi);
  remove_stray_outlines(points, outlines);
  const NeighbourIndex index(points);
  std::vector<Outline> near = supported(outlines, index, survey, options.trim, frame.voxel_size);
  if (options.open) outlines = near;

  monitor.enter("measure");
  std::vector<double> distances;
  for (const Vertices::Foot& foot : feet(outlines, points)) distances.push_back(foot.distance * frame.voxel_size);
  result.summary.distance_to_surface = order_statistics(distances);
  result.summary.invented = std::max(0.0, 1 - length(near) / length(outlines));
  judge_outline(options, result.summary);
  result.summary.topology = {.closed = std::ranges::all_of(outlines, &Outline::closed), .parts = outlines.size()};
  for (Outline& outline : outlines) {
    if (options.flip) std::ranges::reverse(outline.vertices);
    for (Point2& vertex : outline.vertices) {
      const Vec3d world = frame.to_world(lift(vertex));
      vertex = {world.y(), world.z()};
    }
  }
  result.level_set = std::make_shared<LevelSet>(std::move(level_set));
}

}  // namespace drape
