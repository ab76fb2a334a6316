#include "drape/mesh_check.h"

#include <fmt/core.h>

#include <algorithm>

#include "drape/errors.h"
#include "mesh/buckets.h"
#include "mesh/crossings.h"
#include "mesh/distance.h"
#include "mesh/topology.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// The triangles that have three different vertices, over only the vertices that they use.
Mesh compacted(const Mesh& mesh) {
  Mesh used;
  std::vector<std::uint32_t> numbers(mesh.vertices.size(), kNone);
  for (Triangle triangle : mesh.triangles) {
    for (const std::uint32_t v : triangle) {
      if (v >= numbers.size() || !Vec3d(mesh.vertices[v].data()).allFinite())
        throw Error(fmt::format("a triangle has vertex {}, which does not exist or is not finite", v));
    }
    if (triangle[0] == triangle[1] || triangle[1] == triangle[2] || triangle[2] == triangle[0]) continue;
    for (std::uint32_t& v : triangle) {
      if (numbers[v] == kNone) {
        numbers[v] = used.vertices.size();
        used.vertices.push_back(mesh.vertices[v]);
      }
      v = numbers[v];
    }
    used.triangles.push_back(triangle);
  }
  return used;
}

void count_edges(const Mesh& mesh, MeshCheck& check) {
  std::vector<DirectedEdge> edges = unpaired_edges(mesh);
  for (DirectedEdge& edge : edges) std::ranges::sort(edge);
  std::ranges::sort(edges);
  for (auto first = edges.begin(); first != edges.end();) {
    const auto next = std::upper_bound(first, edges.end(), *first);
    ++(next - first == 1 ? check.open_edges : check.branching_edges);
    first = next;
  }
}

/// The edges across from a vertex form one chain or ring, unless sheets touch there.
std::size_t count_pinches(const Mesh& mesh) {
  const Buckets fans = fans_of(mesh.triangles, mesh.vertices.size());
  return static_cast<std::size_t>(parallel_sum(mesh.vertices.size(), kPointGrain, [&](std::size_t v) {
    std::vector<DirectedEdge> across;
    std::vector<std::uint32_t> ends;
    for (const std::uint32_t triangle : fans[v]) {
      const auto [a, b] = across.emplace_back(far_side(mesh.triangles[triangle], v));
      ends.insert(ends.end(), {a, b});
    }
    std::ranges::sort(ends);
    ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
    for (DirectedEdge& edge : across) {
      for (std::uint32_t& end : edge) end = std::ranges::lower_bound(ends, end) - ends.begin();
    }
    return count_sets(ends.size(), across) > 1;
  }));
}

}  // namespace

MeshCheck check_mesh(const Mesh& mesh) {
  const Mesh used = compacted(mesh);
  MeshCheck check{.triangles = mesh.triangles.size(), .topology = measure_topology(used)};
  count_edges(used, check);
  check.pinched_vertices = count_pinches(used);
  check.empty_triangles = std::ranges::count_if(mesh.triangles, [&](const Triangle& triangle) {
    const auto [a, b, c] = corners_of(mesh.vertices, triangle);
    return (b - a).cross(c - a).isZero(0);
  });
  check.crossing_triangles = std::ranges::count(find_crossings(used.vertices, used.triangles, kFoldedFlat), 1);
  return check;
}

}  // namespace drape
