#include "mesh/topology.h"

#include <algorithm>
#include <atomic>
#include <span>

#include "mesh/renumber.h"
#include "mesh/vertex_sums.h"
#include "util/lists.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// Disjoint sets of vertices, each named by its lowest member. Threads may join them at once.
class Sets {
 public:
  explicit Sets(std::size_t count)
      : parent_(parallel_map(count, kPointGrain, [](std::size_t i) { return static_cast<std::uint32_t>(i); })) {}

  std::uint32_t find(std::uint32_t i) {
    // A member never leaves its set, so it does no harm to shorten a path by what was true a moment ago.
    for (std::uint32_t up = parent(i).load(kRelaxed); up != i; up = parent(i).load(kRelaxed)) {
      const std::uint32_t further = parent(up).load(kRelaxed);
      if (further == up) return up;
      parent(i).store(further, kRelaxed);
      i = further;
    }
    return i;
  }

  /// Returns whether the two were apart.
  bool join(std::uint32_t a, std::uint32_t b) {
    while ((a = find(a)) != (b = find(b))) {
      std::uint32_t higher = std::max(a, b);
      if (parent(higher).compare_exchange_strong(higher, std::min(a, b), kRelaxed)) return true;
    }
    return false;
  }

 private:
  static constexpr std::memory_order kRelaxed = std::memory_order_relaxed;
  std::atomic_ref<std::uint32_t> parent(std::uint32_t i) { return std::atomic_ref(parent_[i]); }

  Array<std::uint32_t> parent_;
};

/// For each vertex, the corners of triangles that lie at it, in no order.
class Fans {
 public:
  /// The other two vertices: the edges run from `before` to this one, and on to `after`.
  struct Corner {
    std::uint32_t after;
    std::uint32_t before;
  };

  explicit Fans(const Mesh& mesh) : ends_(filled(mesh.vertices.size(), std::uint32_t{0})) {
    parallel_for(mesh.triangles.size(), kPointGrain, [&](std::size_t i) {
      for (const std::uint32_t v : mesh.triangles[i]) add_shared(ends_[v], 1);
    });
    corners_.resize(to_offsets(ends_));
    parallel_for(mesh.triangles.size(), kPointGrain, [&](std::size_t i) {
      const auto [a, b, c] = mesh.triangles[i];
      corners_[add_shared(ends_[a], 1)] = {b, c};
      corners_[add_shared(ends_[b], 1)] = {c, a};
      corners_[add_shared(ends_[c], 1)] = {a, b};
    });
  }

  std::span<const Corner> around(std::size_t v) const {
    return {corners_.data() + (v == 0 ? 0 : ends_[v - 1]), corners_.data() + ends_[v]};
  }

  /// Whether each edge that leaves `v` does so once, and comes back once.
  bool paired(std::size_t v) const {
    const std::span<const Corner> fan = around(v);
    unsigned faults = 0;
    for (const Corner& own : fan) {
      unsigned out = 0;
      unsigned back = 0;
      for (const Corner& other : fan) {
        out += static_cast<unsigned>(other.after == own.after);
        back += static_cast<unsigned>(other.before == own.after);
      }
      faults |= (out ^ 1U) | (back ^ 1U);
    }
    return faults == 0;
  }

 private:
  Array<std::uint32_t> ends_;
  Array<Corner> corners_;
};

}  // namespace

Parts find_parts(const Mesh& mesh) {
  Sets sets(mesh.vertices.size());
  parallel_for(mesh.triangles.size(), kPointGrain, [&](std::size_t i) {
    sets.join(mesh.triangles[i][0], mesh.triangles[i][1]);
    sets.join(mesh.triangles[i][0], mesh.triangles[i][2]);
  });
  Parts parts{.of_vertex = parallel_map(mesh.vertices.size(), kPointGrain,
                                        [&](std::size_t v) { return sets.find(static_cast<std::uint32_t>(v)); })};
  const Array<std::uint32_t> firsts =
      parallel_select(mesh.vertices.size(), [&](std::size_t v) { return parts.of_vertex[v] == v; });
  parts.count = firsts.size();
  parallel_for(mesh.vertices.size(), kPointGrain, [&](std::size_t v) {
    parts.of_vertex[v] =
        static_cast<std::uint32_t>(std::ranges::lower_bound(firsts, parts.of_vertex[v]) - firsts.begin());
  });
  return parts;
}

std::vector<DirectedEdge> unpaired_edges(const Mesh& mesh) {
  const Fans fans(mesh);
  std::vector<DirectedEdge> edges;
  for (const std::uint32_t v : parallel_select(mesh.vertices.size(), [&](std::size_t i) { return !fans.paired(i); })) {
    for (const Fans::Corner& corner : fans.around(v)) {
      if (std::ranges::count(fans.around(v), corner.after, &Fans::Corner::after) != 1 ||
          std::ranges::count(fans.around(v), corner.after, &Fans::Corner::before) != 1)
        edges.push_back({v, corner.after});
    }
  }
  return edges;
}

std::vector<DirectedEdge> rim_of_manifold(const Mesh& mesh) {
  // Within the surface, each neighbour of a vertex is once after it in a triangle and once before it. Numbers are
  // scrambled, so that the ends of two rims that touch do not cancel.
  const auto scrambled = [](std::uint64_t v) {
    v *= 0x9E3779B97F4A7C15;
    return (v ^ v >> 32U) * 0xD6E8FEB86659FD93;
  };
  const auto add_block = [&](std::size_t begin, std::size_t end, VertexSums<std::uint64_t>& sums) {
    for (const Triangle& own : std::span(mesh.triangles).subspan(begin, end - begin)) {
      const std::array keys{scrambled(own[0]), scrambled(own[1]), scrambled(own[2])};
      for (int k = 0; k < 3; ++k) sums.add(own[k], keys[(k + 1) % 3] - keys[(k + 2) % 3]);
    }
  };
  const Array<std::uint64_t> balances = sum_at_vertices<std::uint64_t>(
      mesh.vertices.size(), mesh.triangles.size(), 2, [&](std::size_t i) { return mesh.triangles[i][0]; }, add_block);
  if (parallel_select(balances.size(), [&](std::size_t v) { return balances[v] != 0; }).empty()) return {};

  const auto between_rims = [&](std::size_t begin, std::size_t end) {
    std::vector<DirectedEdge> some;
    for (const auto& [a, b, c] : std::span(mesh.triangles).subspan(begin, end - begin)) {
      for (const DirectedEdge& edge : {DirectedEdge{a, b}, DirectedEdge{b, c}, DirectedEdge{c, a}}) {
        if (balances[edge[0]] != 0 && balances[edge[1]] != 0) some.push_back(edge);
      }
    }
    return some;
  };
  std::vector<DirectedEdge> edges = concatenated(map_blocks(mesh.triangles.size(), kPointGrain, between_rims));
  std::ranges::sort(edges);
  const Array<DirectedEdge> rim =
      pick(edges, parallel_select(edges.size(), [&](std::size_t i) {
             return !std::ranges::binary_search(edges, DirectedEdge{edges[i][1], edges[i][0]});
           }));
  return {rim.begin(), rim.end()};
}

std::size_t count_sets(std::size_t count, std::span<const DirectedEdge> links) {
  Sets sets(count);
  for (const auto& [a, b] : links) count -= sets.join(a, b) ? 1 : 0;
  return count;
}

Topology topology_of(std::size_t vertices, std::size_t triangles, std::size_t parts,
                     std::vector<DirectedEdge> unpaired) {
  Topology topology{.closed = triangles > 0 && unpaired.empty(), .parts = parts};
  // The boundary is those edges that nothing runs back along. Each one that joins nothing new closes a loop.
  std::ranges::sort(unpaired);
  std::vector<DirectedEdge> boundary;
  for (const auto& [from, to] : unpaired) {
    if (!std::ranges::binary_search(unpaired, DirectedEdge{to, from})) boundary.push_back({from, to});
  }
  const std::size_t ends = renumber_ends(boundary);
  const std::size_t loops = boundary.size() + count_sets(ends, boundary) - ends;
  // V - E + F + loops = 2 (parts - genus), and each face has three sides: 3 F = 2 E - boundary edges.
  const auto euler = static_cast<std::ptrdiff_t>(vertices + loops - (triangles + boundary.size()) / 2);
  topology.genus =
      static_cast<std::size_t>(std::max<std::ptrdiff_t>(0, static_cast<std::ptrdiff_t>(parts) - euler / 2));
  return topology;
}

Topology topology_of_manifold(const Mesh& mesh) {
  return topology_of(mesh.vertices.size(), mesh.triangles.size(), find_parts(mesh).count, rim_of_manifold(mesh));
}

Topology measure_topology(const Mesh& mesh) {
  return topology_of(mesh.vertices.size(), mesh.triangles.size(), find_parts(mesh).count, unpaired_edges(mesh));
}

}  // namespace drape
