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
  std::map<Point, int> copies;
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

Piece Seams::sew(std::size_t tile, const Mesh& mesh, const Share& share) {
  std::erase_if(stitches_, [&](const auto& entry) { return entry.second.last_tile < tile; });
  Array<std::uint8_t> own = filled(mesh.vertices.size(), std::uint8_t{0});
  parallel_for(share.triangles.size(), kPointGrain, [&](std::size_t i) {
    for (const std::uint32_t v : mesh.triangles[share.triangles[i]])
      std::atomic_ref(own[v]).store(1, std::memory_order_relaxed);
  });
  std::vector<std::pair<std::uint32_t, const Stitch*>> borrowed;
  for (const auto& [v, key] : share.seam) {
    const auto earlier = stitches_.find(key);
    if (own[v] == 0 || earlier == stitches_.end()) continue;
    own[v] = 0;
    borrowed.emplace_back(v, &earlier->second);
  }
  Array<std::uint32_t> vertices = flagged(own);
  const std::size_t own_count = vertices.size();
  if (vertices_ + own_count > UINT32_MAX)
    throw ReconstructionError("the mesh has more vertices than its formats can number: give a larger `voxel_size`");
  for (const auto& [v, stitch] : borrowed) vertices.push_back(v);

  Piece piece{.first_number = static_cast<std::uint32_t>(vertices_)};
  {
    // The window's triangles beyond the share give the normals on the seam their full surroundings.
    const std::vector<Floats> normals = vertex_normals(mesh);
    piece.normals.resize(own_count);
    parallel_for(own_count, kPointGrain, [&](std::size_t i) { piece.normals[i] = normals[vertices[i]]; });
  }
  Array<std::uint32_t> places(mesh.vertices.size());
  piece.mesh = select(mesh, vertices, share.triangles, places);
  const Parts parts = find_parts(piece.mesh);
  const auto part_of = [&](std::uint32_t v) { return static_cast<std::uint32_t>(parts_ + parts.of_vertex[places[v]]); };
  for (const auto& [v, stitch] : borrowed) {
    piece.borrowed.push_back(stitch->number);
    piece.mesh.vertices[places[v]] = stitch->position;
    const DirectedEdge link{stitch->part, part_of(v)};
    if (joined_parts_.empty() || joined_parts_.back() != link) joined_parts_.push_back(link);
  }
  std::size_t last_tile = cores_.size() - 1;
  while (!cores_[last_tile].meets(cores_[tile].grown(1))) --last_tile;
  for (const auto& [v, key] : share.seam) {
    if (own[v] != 0) stitches_[key] = {piece.first_number + places[v], mesh.vertices[v], part_of(v), last_tile};
  }
  vertices_ += own_count;
  triangles_ += piece.mesh.triangles.size();
  parts_ += parts.count;
  record_rim(piece);
  return piece;
}

void Seams::record_rim(const Piece& piece) {
  const io::MeshPiece numbered = piece.view();
  std::vector<DirectedEdge> fresh;
  std::vector<DirectedEdge> met;
  for (const auto& [a, b] : unpaired_edges(piece.mesh)) {
    const DirectedEdge back{numbered.number(b), numbered.number(a)};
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
