#include "surface/topology.h"

#include <algorithm>
#include <numeric>
#include <span>

#include "util/parallel.h"

namespace drape {
namespace {

/// Disjoint sets of vertices, each named by its lowest member.
class Sets {
 public:
  explicit Sets(std::size_t count) : parent_(count) { std::iota(parent_.begin(), parent_.end(), 0); }

  std::uint32_t find(std::uint32_t i) {
    while (parent_[i] != i) i = parent_[i] = parent_[parent_[i]];
    return i;
  }

  /// Returns whether the two were apart.
  bool join(std::uint32_t a, std::uint32_t b) {
    a = find(a);
    b = find(b);
    parent_[std::max(a, b)] = std::min(a, b);
    return a != b;
  }

 private:
  std::vector<std::uint32_t> parent_;
};

/// For each vertex, the far ends of the directed edges that leave it.
class OutgoingEdges {
 public:
  explicit OutgoingEdges(const Mesh& mesh) : starts_(mesh.vertices.size() + 2), heads_(3 * mesh.triangles.size()) {
    for (const Triangle& t : mesh.triangles) {
      for (const std::uint32_t v : t) ++starts_[v + 2];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (const Triangle& t : mesh.triangles) {
      for (int i = 0; i < 3; ++i) heads_[starts_[t[i] + 1]++] = t[(i + 1) % 3];
    }
  }

  std::span<const std::uint32_t> from(std::size_t v) const {
    return {heads_.data() + starts_[v], heads_.data() + starts_[v + 1]};
  }

  std::ptrdiff_t count(std::size_t tail, std::size_t head) const { return std::ranges::count(from(tail), head); }

 private:
  std::vector<std::size_t> starts_;
  std::vector<std::uint32_t> heads_;
};

}  // namespace

Parts find_parts(const Mesh& mesh) {
  Sets sets(mesh.vertices.size());
  for (const Triangle& t : mesh.triangles) {
    sets.join(t[0], t[1]);
    sets.join(t[0], t[2]);
  }
  Parts parts{.of_vertex = std::vector<std::uint32_t>(mesh.vertices.size())};
  for (std::uint32_t v = 0; v < mesh.vertices.size(); ++v) {
    const std::uint32_t first = sets.find(v);
    parts.of_vertex[v] = first == v ? static_cast<std::uint32_t>(parts.count++) : parts.of_vertex[first];
  }
  return parts;
}

Topology measure_topology(const Mesh& mesh) {
  const OutgoingEdges edges(mesh);
  const std::vector<std::uint8_t> regular = parallel_map(mesh.vertices.size(), kPointGrain, [&](std::size_t v) {
    const auto paired = [&](std::uint32_t head) { return edges.count(v, head) == 1 && edges.count(head, v) == 1; };
    return static_cast<std::uint8_t>(std::ranges::all_of(edges.from(v), paired));
  });
  Topology topology{.closed = !mesh.triangles.empty() && std::ranges::count(regular, 0) == 0,
                    .parts = find_parts(mesh).count};

  std::ptrdiff_t boundary_edges = 0;
  std::ptrdiff_t boundary_loops = 0;
  Sets boundaries(topology.closed ? 0 : mesh.vertices.size());
  for (std::uint32_t v = 0; v < regular.size(); ++v) {
    if (regular[v] != 0) continue;
    for (const std::uint32_t head : edges.from(v)) {
      if (edges.count(head, v) > 0) continue;
      ++boundary_edges;
      if (!boundaries.join(v, head)) ++boundary_loops;
    }
  }
  // V - E + F + loops = 2 (parts - genus), and each face has three sides: 3 F = 2 E - boundary edges.
  const std::ptrdiff_t euler =
      std::ssize(mesh.vertices) - (std::ssize(mesh.triangles) + boundary_edges) / 2 + boundary_loops;
  topology.genus =
      static_cast<std::size_t>(std::max<std::ptrdiff_t>(0, static_cast<std::ptrdiff_t>(topology.parts) - euler / 2));
  return topology;
}

}  // namespace drape
