#include "mesh/crossings.h"

#include <algorithm>

#include "mesh/distance.h"
#include "mesh/renumber.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// An edge pierces a triangle if it passes by this share of its length and of the triangle. Less is touching.
constexpr double kTouching = 1e-7;

struct Facet {
  Facet(std::span<const Point> vertices, const Triangle& triangle)
      : numbers(triangle), corners(corners_of(vertices, triangle)), box(corners[0]) {
    box.extend(corners[1]).extend(corners[2]);
  }

  Vec3d area() const { return (corners[1] - corners[0]).cross(corners[2] - corners[0]); }
  bool has(std::uint32_t vertex) const { return std::ranges::count(numbers, vertex) > 0; }

  /// Whether one of the edges that have no end in common with `other` pierces it.
  bool pierces(const Facet& other) const {
    const Vec3d normal = other.area();
    for (int i = 0; i < 3; ++i) {
      const int j = (i + 1) % 3;
      if (other.has(numbers[i]) || other.has(numbers[j])) continue;
      const double from = normal.dot(corners[i] - other.corners[0]);
      const double to = normal.dot(corners[j] - other.corners[0]);
      const Vec3d edge = corners[j] - corners[i];
      if ((from < 0) == (to < 0) || std::min(std::abs(from), std::abs(to)) <= kTouching * normal.norm() * edge.norm())
        continue;
      const Vec3d place = corners[i] + from / (from - to) * edge;
      const auto inside = [&](int k) {
        return (other.corners[(k + 1) % 3] - other.corners[k]).cross(place - other.corners[k]).dot(normal) >
               -kTouching * normal.squaredNorm();
      };
      if (inside(0) && inside(1) && inside(2)) return true;
    }
    return false;
  }

  /// For two that share an edge. Either may face either way.
  bool is_folded_onto(const Facet& other, double folded) const {
    const auto apex = [](const Facet& own, const Facet& beside) {
      return std::ranges::find_if(own.numbers, [&](std::uint32_t v) { return !beside.has(v); }) - own.numbers.begin();
    };
    const auto own = apex(*this, other);
    const Vec3d& start = corners[(own + 1) % 3];
    const Vec3d edge = corners[(own + 2) % 3] - start;
    return edge.cross(corners[own] - start)
               .normalized()
               .dot((other.corners[apex(other, *this)] - start).cross(edge).normalized()) < folded;
  }

  bool crosses(const Facet& other, double folded) const {
    if (!box.intersects(other.box)) return false;
    const auto shared = std::ranges::count_if(numbers, [&](std::uint32_t v) { return other.has(v); });
    return shared == 3 || (shared == 2 ? is_folded_onto(other, folded) : pierces(other) || other.pierces(*this));
  }

  Triangle numbers;
  std::array<Vec3d, 3> corners;
  Eigen::AlignedBox3d box;
};

}  // namespace

bool triangles_cross(std::span<const Point> vertices, const Triangle& one, const Triangle& other, double folded) {
  return Facet(vertices, one).crosses(Facet(vertices, other), folded);
}

Array<std::uint8_t> find_crossings(std::span<const Point> vertices, std::span<const Triangle> triangles, double folded,
                                   std::span<const std::uint8_t> asked) {
  Array<std::uint8_t> crossing = filled(triangles.size(), std::uint8_t{0});
  if (triangles.empty()) return crossing;
  const MeshDistance tree(vertices, triangles);
  parallel_ranges(triangles.size(), 256, [&](std::size_t begin, std::size_t end) {
    std::vector<std::uint32_t> near;
    for (std::size_t i = begin; i < end; ++i) {
      if ((!asked.empty() && asked[i] == 0) || repeats_a_corner(triangles[i])) continue;
      const Facet own(vertices, triangles[i]);
      tree.find_near(own.box, near);
      crossing[i] = std::ranges::any_of(near, [&](std::uint32_t j) {
        return j != i && !repeats_a_corner(triangles[j]) && own.crosses(Facet(vertices, triangles[j]), folded);
      });
    }
  });
  return crossing;
}

}  // namespace drape
