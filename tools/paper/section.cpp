#include "paper/section.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace drape::experiments {
namespace {

/// The distance between samples, in voxels.
constexpr double kPitch = 0.05;

double length(const Segment& s) { return std::hypot(s[1][0] - s[0][0], s[1][1] - s[0][1]); }

Point2 along(const Segment& s, double t) { return {std::lerp(s[0][0], s[1][0], t), std::lerp(s[0][1], s[1][1], t)}; }

Separation one_way(const Section& from, const Section& to) {
  Separation result;
  for (const Segment& segment : from) {
    const double count = std::ceil(length(segment) / kPitch);
    for (int i = 0; i < count; ++i) {
      const double gap = distance(along(segment, (i + 0.5) / count), to);
      result.mean += gap * length(segment) / count;
      result.hausdorff = std::max(result.hausdorff, gap);
    }
  }
  result.mean /= experiments::length(from);
  return result;
}

}  // namespace

Section section_of(std::span<const Outline> outlines) {
  Section section;
  for (const auto& [vertices, closed] : outlines) {
    for (std::size_t i = 0; i + (closed ? 0 : 1) < vertices.size(); ++i) {
      section.push_back({vertices[i], vertices[(i + 1) % vertices.size()]});
    }
  }
  return section;
}

Section section_of(const Mesh& mesh, double y) {
  Section section;
  for (const Triangle& triangle : mesh.triangles) {
    std::vector<Point2> ends;
    for (std::size_t i = 0; i < 3; ++i) {
      const Point& a = mesh.vertices[triangle[i]];
      const Point& b = mesh.vertices[triangle[(i + 1) % 3]];
      if ((a[1] < y) != (b[1] < y)) ends.push_back(along({{{a[0], a[2]}, {b[0], b[2]}}}, (y - a[1]) / (b[1] - a[1])));
    }
    if (!ends.empty()) section.push_back({ends[0], ends[1]});
  }
  return section;
}

double length(const Section& section) {
  double sum = 0;
  for (const Segment& segment : section) sum += length(segment);
  return sum;
}

double distance(const Point2& p, const Section& section) {
  double least = std::numeric_limits<double>::infinity();
  for (const auto& [a, b] : section) {
    const Point2 side{b[0] - a[0], b[1] - a[1]};
    const Point2 to{p[0] - a[0], p[1] - a[1]};
    const double t =
        std::clamp((to[0] * side[0] + to[1] * side[1]) / (side[0] * side[0] + side[1] * side[1] + 1e-30), 0.0, 1.0);
    least = std::min(least, std::pow(to[0] - t * side[0], 2) + std::pow(to[1] - t * side[1], 2));
  }
  return std::sqrt(least);
}

// Exact along each of many rows.
double overlap(const Section& a, const Section& b) {
  constexpr double kOffRound = 0.4137;  // Keeps the rows off vertices with round coordinates.
  std::map<int, std::vector<std::pair<double, unsigned>>> rows;
  for (const unsigned curve : {1U, 2U}) {
    for (const Segment& s : curve == 1 ? a : b) {
      const auto row_above = [](double y) { return static_cast<int>(std::ceil(y / kPitch - kOffRound)); };
      for (int row = row_above(std::min(s[0][1], s[1][1])); row < row_above(std::max(s[0][1], s[1][1])); ++row) {
        rows[row].emplace_back(along(s, ((row + kOffRound) * kPitch - s[0][1]) / (s[1][1] - s[0][1]))[0], curve);
      }
    }
  }
  std::array<double, 4> areas{};  // By the curves that enclose them.
  for (auto& [row, crossings] : rows) {
    std::ranges::sort(crossings);
    unsigned inside = 0;
    for (std::size_t i = 0; i + 1 < crossings.size(); ++i) {
      inside ^= crossings[i].second;
      areas[inside] += crossings[i + 1].first - crossings[i].first;
    }
  }
  return areas[3] / (areas[1] + areas[2] + areas[3]);
}

Separation separation(const Section& a, const Section& b) {
  const Separation there = one_way(a, b);
  const Separation back = one_way(b, a);
  return {(there.mean + back.mean) / 2, std::max(there.hausdorff, back.hausdorff)};
}

}  // namespace drape::experiments
