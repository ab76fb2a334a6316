// Ear clipping. An ear is a convex corner whose triangle holds no other corner; every simple polygon has one, and what
// is left without it is a simple polygon again. A face is first laid flat on the plane across its vector area, so it
// may be a little warped. It may also touch itself, as one does that reaches around a hole by a doubled edge.
#include "io/read/polygons.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <tuple>

namespace drape::io {
namespace {

// A turn whose sine is below this is straight. Rounding in the projection is a million times less.
constexpr double kStraightSine = 1e-10;

// A few milliseconds of work at most.
constexpr std::size_t kEarsEachPoll = 1024;

using Flat = std::array<double, 2>;

Point minus(const Point& a, const Point& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
double dot(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

Point unit(const Point& a) {
  const double length = std::hypot(a[0], a[1], a[2]);
  return {a[0] / length, a[1] / length, a[2] / length};
}

double squared_distance(const Flat& a, const Flat& b) {
  return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]);
}

// Twice the triangle's area: positive if it is counter-clockwise, and zero if it is straight.
double turn(const Flat& a, const Flat& b, const Flat& c) {
  const double area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  return area * area > kStraightSine * kStraightSine * squared_distance(a, b) * squared_distance(a, c) ? area : 0;
}

// The corners in the face's plane, counter-clockwise and scaled to about 1. False if it has no plane.
bool lay_flat(std::span<const Point> points, std::span<const std::uint32_t> corners, std::vector<Flat>& flat) {
  const auto at = [&](std::size_t corner) { return minus(points[corners[corner]], points[corners[0]]); };
  Point area{};
  Point farthest{};
  for (std::size_t corner = 1; corner < corners.size(); ++corner) {
    const Point part = cross(at(corner - 1), at(corner));
    area = {area[0] + part[0], area[1] + part[1], area[2] + part[2]};
    if (dot(at(corner), at(corner)) > dot(farthest, farthest)) farthest = at(corner);
  }
  const Point across = unit(cross(unit(area), farthest));
  const Point along = cross(across, unit(area));
  const double size = std::sqrt(dot(farthest, farthest));
  flat.clear();
  for (std::size_t corner = 0; corner < corners.size(); ++corner)
    flat.push_back({dot(at(corner), along) / size, dot(at(corner), across) / size});
  return std::ranges::all_of(flat, [](const Flat& place) { return std::isfinite(place[0] + place[1]); });
}

bool is_convex(std::span<const Flat> flat) {
  for (std::size_t corner = 0; corner < flat.size(); ++corner) {
    if (turn(flat[corner], flat[(corner + 1) % flat.size()], flat[(corner + 2) % flat.size()]) <= 0) return false;
  }
  return true;
}

class EarClipper {
 public:
  explicit EarClipper(std::span<const Flat> flat) : flat_(flat), corners_(flat.size()) {
    for (std::size_t corner = 0; corner < flat.size(); ++corner) {
      corners_[corner] = {.before = (corner + flat.size() - 1) % flat.size(), .after = (corner + 1) % flat.size()};
      note_if_hollow(corner);
    }
    for (std::size_t corner = 0; corner < flat.size(); ++corner) enqueue(corner);
  }

  /// Takes the next corner off, and returns it between its two neighbours.
  std::array<std::size_t, 3> clip() {
    const std::size_t corner = std::get<std::size_t>(*queue_.begin());
    const std::size_t before = corners_[corner].before;
    const std::size_t after = corners_[corner].after;
    corners_[before].after = after;
    corners_[after].before = before;
    for (const std::size_t changed : {before, corner, after}) {
      queue_.erase(corners_[changed].rank);
      hollow_.erase({flat_[changed][0], changed});
    }
    for (const std::size_t neighbour : {before, after}) note_if_hollow(neighbour);
    for (const std::size_t neighbour : {before, after}) enqueue(neighbour);
    return {before, corner, after};
  }

 private:
  // A repeated corner or the tip of a spike goes first, since it has no area and hides the turns beside it. Only a face
  // that crosses itself runs out of ears.
  enum class Kind { kRepeated, kEar, kOther };
  using Rank = std::tuple<Kind, double, std::size_t>;

  struct Corner {
    std::size_t before = 0;
    std::size_t after = 0;
    Rank rank{};
  };

  void note_if_hollow(std::size_t corner) {
    if (turn(flat_[corners_[corner].before], flat_[corner], flat_[corners_[corner].after]) <= 0)
      hollow_.emplace(flat_[corner][0], corner);
  }

  // If any corner lies in the triangle or on its sides, then a hollow one does.
  bool holds_a_corner(const Flat& a, const Flat& b, const Flat& c) const {
    const auto [least, most] = std::minmax({a[0], b[0], c[0]});
    for (auto other = hollow_.lower_bound({least - kStraightSine, 0});
         other != hollow_.end() && other->first <= most + kStraightSine; ++other) {
      const Flat& place = flat_[other->second];
      if (place == a || place == b || place == c) continue;
      if (turn(a, b, place) >= 0 && turn(b, c, place) >= 0 && turn(c, a, place) >= 0) return true;
    }
    return false;
  }

  // The ear with the shortest cut comes first, which avoids slivers and keeps close to a warped face.
  void enqueue(std::size_t corner) {
    const Flat& a = flat_[corners_[corner].before];
    const Flat& b = flat_[corner];
    const Flat& c = flat_[corners_[corner].after];
    Rank& rank = corners_[corner].rank;
    if (a == b || b == c || c == a) {
      rank = {Kind::kRepeated, 0, corner};
    } else if (turn(a, b, c) > 0 && !holds_a_corner(a, b, c)) {
      rank = {Kind::kEar, squared_distance(a, c), corner};
    } else {
      rank = {Kind::kOther, std::abs(turn(a, b, c)), corner};
    }
    queue_.insert(rank);
  }

  std::span<const Flat> flat_;
  std::vector<Corner> corners_;
  std::set<Rank> queue_;
  std::set<std::pair<double, std::size_t>> hollow_;  // The corners that are not convex, by their first coordinate.
};

void clip_ears(std::span<const Flat> flat, std::span<const std::uint32_t> corners, const std::function<void()>& poll,
               std::vector<Triangle>& triangles) {
  EarClipper clipper(flat);
  for (std::size_t left = corners.size(); left >= 3; --left) {
    const std::array<std::size_t, 3> ear = clipper.clip();
    const Triangle one{corners[ear[0]], corners[ear[1]], corners[ear[2]]};
    if (one[0] != one[1] && one[1] != one[2] && one[2] != one[0]) triangles.push_back(one);
    if (left % kEarsEachPoll == 0) poll();
  }
}

}  // namespace

void Polygons::add(std::span<const std::uint32_t> corners) {
  if (corners.size() < 3) return;
  corners_.insert(corners_.end(), corners.begin(), corners.end());
  ends_.push_back(corners_.size());
}

std::vector<Triangle> Polygons::triangles(std::span<const Point> points, const std::function<void()>& poll) const {
  std::vector<Triangle> triangles;
  triangles.reserve(corners_.size() - 2 * ends_.size());
  std::vector<Flat> flat;
  for (std::size_t face = 0; face < ends_.size(); ++face) {
    const std::size_t start = face > 0 ? ends_[face - 1] : 0;
    const std::span<const std::uint32_t> corners = std::span(corners_).subspan(start, ends_[face] - start);
    if (corners.size() > 3 && lay_flat(points, corners, flat) && !is_convex(flat)) {
      clip_ears(flat, corners, poll, triangles);
    } else {
      for (std::size_t last = 2; last < corners.size(); ++last)
        triangles.push_back({corners[0], corners[last - 1], corners[last]});
    }
    if ((face + 1) % (16 * kEarsEachPoll) == 0) poll();
  }
  return triangles;
}

}  // namespace drape::io
