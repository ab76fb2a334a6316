#include "drape/mesh_check.h"

#include <fmt/core.h>

#include <algorithm>

#include "drape/errors.h"
#include "mesh/buckets.h"
#include "mesh/crossings.h"
#include "mesh/distance.h"
#include "mesh/renumber.h"
#include "mesh/topology.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// The triangles that have three different vertices, over only the vertices that they use.
Mesh compacted(const Mesh& mesh) {
  std::vector<Triangle> whole;
  for (const Triangle& triangle : mesh.triangles) {
    for (const std::uint32_t v : triangle) {
      if (v >= mesh.vertices.size() || !Vec3d(mesh.vertices[v].data()).allFinite())
        throw Error(fmt::format("a triangle has vertex {}, which does not exist or is not finite", v));
    }
    if (!repeats_a_corner(triangle)) whole.push_back(triangle);
  }
  return with_triangles({.vertices = mesh.vertices}, std::move(whole));  // The attributes need not be valid.
}

/// `edges` are the unpaired ones.
void count_edges(std::vector<DirectedEdge> edges, MeshCheck& check) {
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
    for (const std::uint32_t triangle : fans[v]) across.push_back(far_side(mesh.triangles[triangle], v));
    const std::size_t ends = renumber_ends(across);
    return count_sets(ends, across) > 1;
  }));
}

}  // namespace

MeshCheck check_mesh(const Mesh& mesh) {
  const Mesh used = compacted(mesh);
  const std::vector<DirectedEdge> unpaired = unpaired_edges(used);
  MeshCheck check{
      .triangles = mesh.triangles.size(),
      .topology = topology_of(used.vertices.size(), used.triangles.size(), find_parts(used).count, unpaired)};
  count_edges(unpaired, check);
  check.pinched_vertices = count_pinches(used);
  check.empty_triangles = std::ranges::count_if(mesh.triangles, [&](const Triangle& triangle) {
    const auto [a, b, c] = corners_of(mesh.vertices, triangle);
    return (b - a).cross(c - a).isZero(0);
  });
  check.crossing_triangles = std::ranges::count(find_crossings(used.vertices, used.triangles, kFoldedFlat), 1);
  return check;
}

}  // namespace drape
