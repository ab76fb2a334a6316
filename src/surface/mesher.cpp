#include "surface/mesher.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <atomic>
#include <cmath>

#include "band/level_set.h"
#include "drape/level_set.h"
#include "mesh/buckets.h"
#include "mesh/vertex_sums.h"
#include "surface/joins.h"
#include "surface/tangles.h"

namespace drape {
namespace {

/// A `LevelSampler` for places that come leaf by leaf. In a leaf with only level 0 around it, it reads one copy of the
/// values there.
class LeafSampler {
 public:
  /// `plain` flags those leaves.
  LeafSampler(const Levels& phi, std::span<const std::uint8_t> plain)
      : base_(phi.base), plain_(plain), cursor_(phi.base.band()), anywhere_(phi, 0) {}

  Probe operator()(const Vec3d& place) {
    const Coord voxel = floor_coord(place);
    return leaf_of(voxel) == leaf_of(origin_) ? at(place, voxel, held_)
                                              : at(place, voxel, cursor_.find(leaf_of(voxel)));
  }

  /// For a place in `leaf`, or a little below it.
  float value_at(const Vec3d& place, LeafIndex leaf) { return at(place, floor_coord(place), leaf).value; }

 private:
  [[gnu::always_inline]] Probe at(const Vec3d& place, const Coord& voxel, LeafIndex leaf) {
    if (leaf == kNoLeaf || plain_[leaf] == 0) return anywhere_(place);
    if (std::exchange(held_, leaf) != leaf) {
      halo_.emplace(base_, leaf, Edge::kNearest, 1);
      origin_ = base_.band().origin(leaf);
    }
    const Coord cell = voxel - origin_;
    if (cell.minCoeff() < -1 || cell.maxCoeff() >= kLeafEdge) return anywhere_(place);
    const float* low = halo_->data() + Halo::offset(cell);
    const float* high = low + Halo::kStrideX;
    constexpr int kUp = Halo::kStrideY;
    return trilinear({low[0], low[1], low[kUp], low[kUp + 1]}, {high[0], high[1], high[kUp], high[kUp + 1]},
                     (place - voxel.cast<double>()).cast<float>());
  }

  const Field& base_;
  std::span<const std::uint8_t> plain_;
  LeafCursor cursor_;
  LevelSampler anywhere_;
  LeafIndex held_ = kNoLeaf;
  Coord origin_ = Coord::Constant(std::numeric_limits<int>::max());
  std::optional<Halo> halo_;
};

/// Flat triangles between means of crossings lie inside a convex surface. This moves each vertex along its normal so
/// that, on average, the triangles around it lie on the zero set.
void settle(const Levels& phi, std::span<const std::uint8_t> plain_leaves, ZeroSet& surface) {
  // Each vertex has a count of triangles in the low bits of an integer, and the sum of their distances above that.
  constexpr int kCountBits = 8;
  constexpr float kSteps = 1LL << 40;
  const auto add_block = [&](std::size_t begin, std::size_t end, VertexSums<std::int64_t>& sums) {
    LeafSampler phi_at(phi, plain_leaves);
    for (std::size_t quad = begin; quad < end; ++quad) {
      const auto [a, b, c, d] = surface.corners(quad);
      const Vec3d diagonal = surface.vertex(a) + surface.vertex(c);
      const auto share_of = [&](std::uint32_t apex) {
        const Vec3d centre = (diagonal + surface.vertex(apex)) * (1.0 / 3);
        const float distance = std::clamp(phi_at.value_at(centre, surface.edges[quad].leaf), -2.0F, 2.0F);
        return static_cast<std::int64_t>(distance * kSteps) * (1 << kCountBits) + 1;
      };
      const std::int64_t first = share_of(b);
      const std::int64_t second = c != d ? share_of(d) : 0;
      sums.add(a, first + second);
      sums.add(b, first);
      sums.add(c, first + second);
      sums.add(d, second);
    }
  };
  const Array<std::int64_t> sums = sum_at_vertices<std::int64_t>(
      surface.mesh.vertices.size(), surface.edges.size(), 1, [&](std::size_t quad) { return surface.corners(quad)[0]; },
      add_block);
  const Array<std::int8_t> levels = surface.vertex_levels();
  const auto move = [&](std::size_t i, LeafSampler& phi_at) {
    const auto [value, gradient] = phi_at(surface.vertex(i));
    const auto count = static_cast<float>(std::max<std::int64_t>(1, sums[i] & ((1 << kCountBits) - 1)));
    const float mean = 0.75F * static_cast<float>(sums[i] >> kCountBits) / (kSteps * count) + 0.25F * value;
    const auto most = static_cast<float>(0.3 * size_of(levels[i]));
    Vec3d::Map(surface.mesh.vertices[i].data()) -=
        (std::clamp(mean, -most, most) / std::max(gradient.squaredNorm(), 0.25F) * gradient).cast<double>();
  };
  parallel_ranges(sums.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
    LeafSampler phi_at(phi, plain_leaves);
    for (std::size_t i = begin; i < end; ++i) move(i, phi_at);
  });
}

/// The centres of cells of different sizes are out of line, which can leave the triangles between them turned over.
/// This slides the vertices of the joins, from `first_vertex` on, along the surface towards the middle of their
/// neighbours.
void even_out_joins(const Levels& phi, std::size_t first_vertex, std::size_t first_quad, ZeroSet& surface) {
  constexpr int kRounds = 3;
  constexpr double kShare = 0.6;
  const std::vector<Triangle>& triangles = surface.mesh.triangles;
  const std::size_t first = surface.first_triangle(first_quad);
  const std::size_t count = surface.mesh.vertices.size() - first_vertex;
  const Buckets neighbours(count, [&](const auto& add) {
    for (const Triangle& triangle : std::span(triangles).subspan(first)) {
      for (int k = 0; k < 3; ++k) {
        if (triangle[k] >= first_vertex) add(triangle[k] - first_vertex, triangle[(k + 1) % 3]);
      }
    }
  });
  for (int round = 0; round < kRounds; ++round) {
    const Array<Eigen::Vector4d> sums = parallel_map(count, kPointGrain, [&](std::size_t i) {
      Eigen::Vector4d sum = Eigen::Vector4d::Zero();
      for (const std::uint32_t other : neighbours[i]) sum += surface.vertex(other).homogeneous();
      return sum;
    });
    with_level_sampler(phi, 0, count, [&](std::size_t i, LevelSampler& phi_at) {
      auto vertex = Vec3d::Map(surface.mesh.vertices[first_vertex + i].data());
      const Vec3d step = kShare * (sums[i].hnormalized() - vertex);
      const Vec3d normal = phi_at(vertex).gradient.normalized().cast<double>();
      vertex += step - step.dot(normal) * normal;
    });
  }
}

ZeroSet blank_surface(std::size_t vertices, std::size_t quads, std::size_t lone) {
  return {{large_vector<Point>(vertices), large_vector<Triangle>(2 * quads + lone)},
          Array<CrossedEdge>(quads + lone),
          lone};
}

ZeroSet draft_of(const VoxelMesher& mesher, const Band& band) {
  ZeroSet surface = blank_surface(mesher.vertex_count(), mesher.quad_count(), 0);
  mesher.place_vertices(surface.mesh.vertices);
  mesher.connect(band, surface);
  return surface;
}

}  // namespace

Array<std::uint32_t> ZeroSet::triangles_of(std::span<const std::uint32_t> quads) const {
  const auto pairs = static_cast<std::size_t>(std::ranges::lower_bound(quads, edges.size() - lone) - quads.begin());
  return parallel_map(quads.size() + pairs, kPointGrain, [&](std::size_t i) {
    return static_cast<std::uint32_t>(i < 2 * pairs ? first_triangle(quads[i / 2]) + i % 2
                                                    : first_triangle(quads[i - pairs]));
  });
}

Array<std::int8_t> ZeroSet::vertex_levels() const {
  const Array<std::uint32_t> coarse =
      parallel_select(edges.size(), [&](std::size_t quad) { return edges[quad].level > 0; });
  // With no coarser quads, those of level 0 have nothing to lower.
  const auto highest = static_cast<std::int8_t>(coarse.empty() ? 0 : kCoarsestStop);
  Array<std::int8_t> levels = filled(mesh.vertices.size(), highest);
  parallel_for(edges.size(), kPointGrain, [&](std::size_t quad) {
    if (edges[quad].level == highest) return;
    for (const std::uint32_t v : corners(quad)) lower_shared(levels[v], edges[quad].level);
  });
  return levels;
}

ZeroSet mesh_level_set(const Field& phi) {
  const VoxelMesher mesher(phi);
  ZeroSet surface = draft_of(mesher, phi.band());
  settle(phi, filled(phi.band().leaf_count(), std::uint8_t{1}), surface);
  untangle([&](std::uint32_t vertex) { return mesher.by_signs(vertex); }, surface);
  return surface;
}

ZeroSet draft_level_set(const Field& phi) { return draft_of(VoxelMesher(phi), phi.band()); }

ZeroSet mesh_levels(const Levels& levels, std::span<const std::uint8_t> leaf_levels) {
  const Cells cells(levels, leaf_levels);
  std::vector<VoxelMesher> meshers;
  std::size_t vertices = 0;
  std::size_t quads = 0;
  for (const Layer& layer : cells.layers()) {
    meshers.emplace_back(cells, layer).number_from(vertices, quads);
    vertices += meshers.back().vertex_count();
    quads += meshers.back().quad_count();
  }
  const Joins joins(cells, meshers, levels.base.band(), vertices);
  ZeroSet surface = blank_surface(vertices + joins.vertex_count(), quads + joins.quad_count(), joins.triangle_count());
  surface.finest = cells.layers().back().level;
  for (const VoxelMesher& mesher : meshers) mesher.place_vertices(surface.mesh.vertices);
  joins.place_vertices(surface.mesh.vertices);
  for (const VoxelMesher& mesher : meshers) mesher.connect(levels.base.band(), surface);
  joins.connect(quads, surface);
  even_out_joins(levels, vertices, quads, surface);
  const Layer& level_0 = cells.layers()[kCoarsestStop];
  settle(levels,
         parallel_map(level_0.own.size(), 32 * kLeafGrain,
                      [&](std::size_t leaf) { return static_cast<std::uint8_t>(!level_0.is_at_join(leaf)); }),
         surface);
  untangle([&](std::uint32_t vertex) { return joins.by_signs(vertex); }, surface);
  return surface;
}

ZeroSet select_quads(const ZeroSet& surface, std::span<const std::uint32_t> quads) {
  Array<std::uint8_t> used = filled(surface.mesh.vertices.size(), std::uint8_t{0});
  parallel_for(quads.size(), kPointGrain, [&](std::size_t i) {
    for (const std::uint32_t v : surface.corners(quads[i]))
      std::atomic_ref(used[v]).store(1, std::memory_order_relaxed);
  });
  const Array<std::uint32_t> vertices = flagged(used);
  Array<std::uint32_t> numbers(used.size());
  const Array<std::uint32_t> triangles = surface.triangles_of(quads);
  ZeroSet kept{{large_vector<Point>(vertices.size()), large_vector<Triangle>(triangles.size())},
               pick(surface.edges, quads),
               2 * quads.size() - triangles.size(),
               surface.finest};
  parallel_for(vertices.size(), kPointGrain, [&](std::size_t i) {
    numbers[vertices[i]] = static_cast<std::uint32_t>(i);
    kept.mesh.vertices[i] = surface.mesh.vertices[vertices[i]];
  });
  parallel_for(kept.mesh.triangles.size(), kPointGrain, [&](std::size_t i) {
    const Triangle& old = surface.mesh.triangles[triangles[i]];
    kept.mesh.triangles[i] = {numbers[old[0]], numbers[old[1]], numbers[old[2]]};
  });
  return kept;
}

Mesh to_mesh(const LevelSet& level_set) {
  if (level_set.phi.band().dimensions() != 3) throw Error("a 2D level set has no mesh");
  Mesh mesh = mesh_level_set(level_set.phi).mesh;
  for (Point& vertex : mesh.vertices) vertex = to_external(level_set.frame.to_world(Vec3d(vertex.data())), 3);
  return mesh;
}

}  // namespace drape
