#include "surface/tangles.h"

#include <algorithm>
#include <atomic>
#include <bit>

#include "mesh/crossings.h"

namespace drape {
namespace {

/// A triangle narrower than this many voxels could be empty, or turn over, once it is rounded to floats.
constexpr float kLeastWidth = 0.002F;

/// The shares of the way that is left which a vertex retreats, each time that it is part of a fault.
constexpr std::array kRetreats{0.125, 0.25, 0.5, 1.0};

/// A bit for each of the directions to a cube's 26 neighbours that `normal` faces.
std::uint32_t directions_faced(const Vec3f& normal) {
  const auto [x, y, z] = std::array{normal.x(), normal.y(), normal.z()};
  const float least = 0.1F * normal.cwiseAbs().maxCoeff();
  std::uint32_t bits = 0;
  for (const float along :
       {x, y, z, x + y, x - y, y + z, y - z, z + x, z - x, x + y + z, x + y - z, x - y + z, x - y - z})
    bits = bits << 2U | (along > least ? 1U : 0U) | (along < -least ? 2U : 0U);
  return bits;
}

/// Some bits for each block of 4 x 4 x 4 voxels, on each level from 0 down. A quad meets the blocks of its own level
/// and of the next finer, which holds its only finer neighbours. Blocks that share a slot only make more quads worth a
/// test.
class Blocks {
 public:
  explicit Blocks(const ZeroSet& surface)
      : surface_(surface), slots_(filled(std::bit_ceil(2 * surface.edges.size() + 1), ~std::uint32_t{0})) {}

  /// Clears all but these bits in the blocks that the quad meets.
  void keep(std::size_t quad, std::uint32_t bits) {
    visit(quad, [&](std::uint32_t& slot) {
      const std::atomic_ref shared(slot);
      if ((shared.load(std::memory_order_relaxed) & ~bits) != 0) shared.fetch_and(bits, std::memory_order_relaxed);
    });
  }

  /// The quads that meet a block with no bits left.
  Array<std::uint32_t> quads_in_cleared() {
    return parallel_select(surface_.edges.size(), [&](std::size_t quad) {
      bool cleared = false;
      visit(quad, [&](std::uint32_t slot) { cleared |= slot == 0; });
      return cleared;
    });
  }

 private:
  template <class Visit>
  void visit(std::size_t quad, const Visit& visit) {
    Eigen::AlignedBox3d box;
    for (const std::uint32_t v : surface_.corners(quad)) box.extend(surface_.vertex(v));
    const int own = surface_.edges[quad].level;
    for (int level = std::min(own, 0); level >= std::max(std::min(own - 1, 0), surface_.finest); --level) {
      const auto block_of = [&](const Vec3d& place) {
        return Eigen::Vector3<std::int64_t>(shift_down(floor_coord(place * size_of(-level)), 2).cast<std::int64_t>());
      };
      const Eigen::Vector3<std::int64_t> low = block_of(box.min());
      const Eigen::Vector3<std::int64_t> high = block_of(box.max());
      for (std::int64_t x = low.x(); x <= high.x(); ++x) {
        for (std::int64_t y = low.y(); y <= high.y(); ++y) {
          const std::uint64_t row =
              static_cast<std::uint64_t>(x * 1'000'003 + y + level * 500'009) * 0x9E3779B97F4A7C15 >> 32U;
          for (std::int64_t z = low.z(); z <= high.z(); ++z) visit(slots_[(row + z) & (slots_.size() - 1)]);
        }
      }
    }
  }

  const ZeroSet& surface_;
  Array<std::uint32_t> slots_;
};

/// Twice the area of a triangle times its normal, or zero if it is too narrow for a quad of that `size`.
Vec3f area_of(const ZeroSet& surface, std::size_t triangle, double size) {
  const float least = kLeastWidth * static_cast<float>(std::min(size, 1.0));
  const auto [a, b, c] = surface.mesh.triangles[triangle];
  const Vec3f first = (surface.vertex(b) - surface.vertex(a)).cast<float>();
  const Vec3f last = (surface.vertex(c) - surface.vertex(a)).cast<float>();
  const Vec3f area = first.cross(last);
  const float longest2 = std::max({first.squaredNorm(), last.squaredNorm(), (first - last).squaredNorm()});
  return area.squaredNorm() > least * least * longest2 ? area : Vec3f::Zero();
}

/// The directions that all of a quad's triangles face. None if one is too narrow.
std::uint32_t directions_of(const ZeroSet& surface, std::size_t quad) {
  const auto of = [&](std::size_t triangle) {
    return directions_faced(area_of(surface, triangle, surface.size(quad)));
  };
  return of(surface.first_triangle(quad)) & of(surface.first_triangle(quad + 1) - 1);
}

/// Where all the triangles in a block face one way, they are a height field and cannot cross. These are the others.
Array<std::uint32_t> doubtful_quads(const ZeroSet& surface) {
  Blocks blocks(surface);
  parallel_for(surface.edges.size(), kPointGrain,
               [&](std::size_t quad) { blocks.keep(quad, directions_of(surface, quad)); });
  return blocks.quads_in_cleared();
}

/// Those of `quads` that have a fault among themselves.
Array<std::uint32_t> faulty_among(const ZeroSet& surface, std::span<const std::uint32_t> quads) {
  const Array<std::uint32_t> triangles = surface.triangles_of(quads);
  const Array<std::uint8_t> crossing =
      find_crossings(surface.mesh.vertices, pick(surface.mesh.triangles, triangles), kNearlyFolded);
  const std::size_t pairs = triangles.size() - quads.size();
  return pick(quads, parallel_select(quads.size(), [&](std::size_t k) {
                const auto faulty = [&](std::size_t i) {
                  return crossing[i] != 0 || area_of(surface, triangles[i], surface.size(quads[k])).isZero(0);
                };
                return k < pairs ? faulty(2 * k) || faulty(2 * k + 1) : faulty(pairs + k);
              }));
}

Array<std::uint32_t> faulty_quads(const ZeroSet& surface) { return faulty_among(surface, doubtful_quads(surface)); }

/// Those that have a fault now that the vertices of `changed` have moved.
Array<std::uint32_t> faulty_around(const ZeroSet& surface, std::span<const std::uint32_t> changed) {
  Array<std::uint8_t> moved = filled(surface.mesh.vertices.size(), std::uint8_t{0});
  for (const std::uint32_t quad : changed) {
    for (const std::uint32_t v : surface.corners(quad)) moved[v] = 1;
  }
  Blocks blocks(surface);
  parallel_for(surface.edges.size(), kPointGrain, [&](std::size_t quad) {
    if (std::ranges::any_of(surface.corners(quad), [&](std::uint32_t v) { return moved[v] != 0; }))
      blocks.keep(quad, 0);
  });
  return faulty_among(surface, blocks.quads_in_cleared());
}

/// `good_split(quad)` gives it the good mesh's diagonal, and tells whether that changed anything.
template <class GoodSplit>
void retreat(Array<std::uint32_t> faulty, std::span<const Point> good, const GoodSplit& good_split, ZeroSet& surface) {
  std::vector<std::uint8_t> retreats(good.size());
  for (bool changed = true; changed && !faulty.empty(); faulty = faulty_around(surface, faulty)) {
    changed = false;
    std::vector<std::uint32_t> vertices;
    for (const std::uint32_t quad : faulty) {
      const std::array corners = surface.corners(quad);
      vertices.insert(vertices.end(), corners.begin(), corners.end());
      if (std::ranges::all_of(corners, [&](std::uint32_t v) { return retreats[v] > 1; })) changed |= good_split(quad);
    }
    std::ranges::sort(vertices);
    vertices.erase(std::unique(vertices.begin(), vertices.end()), vertices.end());
    for (const std::uint32_t v : vertices) {
      if (retreats[v] == kRetreats.size()) continue;
      const double share = kRetreats[retreats[v]++];
      Vec3d::Map(surface.mesh.vertices[v].data()) = (1 - share) * surface.vertex(v) + share * Vec3d(good[v].data());
      changed = true;
    }
  }
}

}  // namespace

void untangle(const std::function<void(std::span<Point>)>& place_by_signs, ZeroSet& surface) {
  Array<std::uint32_t> faulty = faulty_quads(surface);
  if (faulty.empty()) return;
  std::vector<Point> good = large_vector<Point>(surface.mesh.vertices.size());
  place_by_signs(good);
  const auto split_short = [&](std::size_t quad) {
    const auto [a, b, c, d] = surface.corners(quad);
    const auto length2 = [&](std::uint32_t i, std::uint32_t j) {
      return (Vec3d(good[i].data()) - Vec3d(good[j].data())).squaredNorm();
    };
    const bool longer = c != d && length2(a, c) > (1 + 1e-6) * length2(b, d);
    if (longer) surface.split_across(quad);
    return longer;
  };
  retreat(std::move(faulty), good, split_short, surface);
}

void untangle(const Mesh& good, ZeroSet& surface) {
  if (good.vertices == surface.mesh.vertices && good.triangles == surface.mesh.triangles) return;
  const auto split_as_before = [&](std::size_t quad) {
    bool changed = false;
    for (std::size_t i = surface.first_triangle(quad); i < surface.first_triangle(quad + 1); ++i)
      changed |= std::exchange(surface.mesh.triangles[i], good.triangles[i]) != good.triangles[i];
    return changed;
  };
  retreat(faulty_quads(surface), good.vertices, split_as_before, surface);
}

}  // namespace drape
