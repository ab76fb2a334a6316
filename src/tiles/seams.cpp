#include "tiles/seams.h"

#include <algorithm>
#include <atomic>

namespace drape::tiles {
namespace {

/// A vertex that two tiles use is within this many voxels of their border: those of its largest quad.
constexpr double kSeamVoxels = 2.5;

/// The vertices of `mesh` in the given order, and some triangles, which use no others.
Mesh select(const Mesh& mesh, std::span<const std::uint32_t> vertices, std::span<const std::uint32_t> triangles,
            Array<std::uint32_t>& places) {
  Mesh part{large_vector<Point>(vertices.size()), large_vector<Triangle>(triangles.size())};
  for (const Attribute& whole : mesh.attributes)
    part.attributes.push_back({whole.name, whole.width, std::vector<float>(vertices.size() * whole.width)});
  parallel_for(vertices.size(), kPointGrain, [&](std::size_t i) {
    places[vertices[i]] = static_cast<std::uint32_t>(i);
    part.vertices[i] = mesh.vertices[vertices[i]];
    for (std::size_t k = 0; k < mesh.attributes.size(); ++k) {
      const std::size_t width = mesh.attributes[k].width;
      std::copy_n(&mesh.attributes[k].values[vertices[i] * width], width, &part.attributes[k].values[i * width]);
    }
  });
  parallel_for(part.triangles.size(), kPointGrain, [&](std::size_t i) {
    const auto [a, b, c] = mesh.triangles[triangles[i]];
    part.triangles[i] = {places[a], places[b], places[c]};
  });
  return part;
}

}  // namespace

Share share_of(const ZeroSet& surface, const Band& band, const LeafBox& core) {
  const auto is_own = [&](std::size_t quad) { return core.contains(band.leaves()[surface.edges[quad].leaf]); };
  Share share{surface.triangles_of(parallel_select(surface.edges.size(), is_own)), {}};
  const Array<std::int8_t> levels = surface.vertex_levels();
  const Box box = voxels_of(core);
  std::map<Point, std::size_t> copies;
  for (const std::uint32_t v : parallel_select(surface.mesh.vertices.size(), [&](std::size_t i) {
         const double reach =
             kSeamVoxels * size_of(surface.lone == 0 ? levels[i] : std::min(levels[i] + kCoarsestStop, kCoarsestStop));
         return !holds(grown(box, -reach), surface.vertex(i)) && holds(grown(box, reach), surface.vertex(i));
       })) {
    const Point& place = surface.mesh.vertices[v];
    share.seam.push_back({v, {place, copies[place]++}});
  }
  return share;
}

Piece cut_piece(const Mesh& mesh, const Share& share) {
  Array<std::uint8_t> used = filled(mesh.vertices.size(), std::uint8_t{0});
  parallel_for(share.triangles.size(), kPointGrain, [&](std::size_t i) {
    for (const std::uint32_t v : mesh.triangles[share.triangles[i]])
      std::atomic_ref(used[v]).store(1, std::memory_order_relaxed);
  });
  const Array<std::uint32_t> vertices = flagged(used);
  Piece piece;
  {
    // The window's triangles beyond the share give the normals on the seam their full surroundings.
    const std::vector<Floats> normals = vertex_normals(mesh);
    piece.normals.resize(vertices.size());
    parallel_for(vertices.size(), kPointGrain, [&](std::size_t i) { piece.normals[i] = normals[vertices[i]]; });
  }
  Array<std::uint32_t> places(mesh.vertices.size());
  piece.mesh = select(mesh, vertices, share.triangles, places);
  const Parts parts = find_parts(piece.mesh);
  Border& border = piece.border;
  border.size = {vertices.size(), piece.mesh.triangles.size(), parts.count, mean_edge_length(piece.mesh)};
  border.rim = unpaired_edges(piece.mesh);
  // Another piece can have only a vertex whose ring of triangles is open in this one.
  Array<std::uint8_t> on_rim = filled(vertices.size(), std::uint8_t{0});
  for (const auto& [a, b] : border.rim) on_rim[a] = on_rim[b] = 1;
  for (const auto& [v, key] : share.seam) {
    if (used[v] == 0 || on_rim[places[v]] == 0) continue;
    used[v] = 0;
    border.seam.push_back({key.first, mesh.vertices[v], key.second, places[v], parts.of_vertex[places[v]]});
  }
  for (const std::uint32_t v : vertices) {
    if (used[v] != 0) border.size.inner.extend(Vec3d(mesh.vertices[v].data()));
  }
  return piece;
}

Numbering Seams::sew(std::size_t tile, const Border& border) {
  std::erase_if(stitches_, [&](const auto& entry) { return entry.second.last_tile < tile; });
  std::size_t last_tile = cores_.size() - 1;
  while (!cores_[last_tile].meets(cores_[tile].grown(1))) --last_tile;
  Numbering numbering{.first_number = static_cast<std::uint32_t>(vertices_)};
  for (const SeamVertex& vertex : border.seam) {
    const auto part = static_cast<std::uint32_t>(parts_ + vertex.part);
    const auto [entry, is_own] = stitches_.try_emplace(
        {vertex.place, vertex.copy}, Stitch{numbering.number(vertex.index), vertex.position, part, last_tile});
    if (is_own) continue;
    const Stitch& stitch = entry->second;
    numbering.borrowed.push_back(vertex.index);
    numbering.numbers.push_back(stitch.number);
    numbering.positions.push_back(stitch.position);
    const DirectedEdge link{stitch.part, part};
    if (joined_parts_.empty() || joined_parts_.back() != link) joined_parts_.push_back(link);
  }
  numbering.own_vertices = border.size.vertices - numbering.borrowed.size();
  vertices_ += numbering.own_vertices;
  if (vertices_ > UINT32_MAX)
    throw ReconstructionError("the mesh has more vertices than its formats can number: give a larger `voxel_size`");
  triangles_ += border.size.triangles;
  parts_ += border.size.parts;
  record_rim(border.rim, numbering);
  return numbering;
}

void Seams::record_rim(std::span<const DirectedEdge> rim, const Numbering& numbering) {
  std::vector<DirectedEdge> fresh;
  std::vector<DirectedEdge> met;
  for (const auto& [a, b] : rim) {
    const DirectedEdge back{numbering.number(b), numbering.number(a)};
    if (std::ranges::binary_search(rim_, back)) {
      met.push_back(back);
    } else {
      fresh.push_back({back[1], back[0]});
    }
  }
  std::ranges::sort(met);
  // An edge that is met twice, or that was there twice, is a fault, and stays.
  std::ranges::set_symmetric_difference(rim_, met, std::back_inserter(fresh));
  std::ranges::sort(fresh);
  rim_ = std::move(fresh);
}

Topology Seams::topology() const { return topology_of(vertices_, triangles_, count_sets(parts_, joined_parts_), rim_); }

}  // namespace drape::tiles
