#include "io/write/mesh_source.h"

#include "draw/preview.h"

namespace drape::io {

MeshSource source_of(const Result& result) {
  const Mesh& mesh = result.mesh;
  MeshSource source{.vertices = mesh.vertices.size(),
                    .triangles = mesh.triangles.size(),
                    .bounds = bounds_of(mesh.vertices),
                    .mean_edge = mean_edge_length(mesh),
                    .closed = result.summary.topology.closed};
  for (const Attribute& attribute : mesh.attributes)
    source.layout.attributes.push_back({.name = attribute.name, .width = attribute.width, .space = attribute.space});
  source.for_each_piece = [&mesh](const MeshParts& parts, const PieceVisitor& visit) {
    const std::vector<Floats> normals = parts.normals ? vertex_normals(mesh) : std::vector<Floats>();
    visit({.mesh = mesh, .own_vertices = mesh.vertices.size(), .normals = normals});
  };
  return source;
}

UpAxis up_axis_of(const MeshSource& mesh, const SaveOptions& options) {
  if (options.up || options.frame) return options.up.value_or(UpAxis::kY);
  if (mesh.closed) return draw::is_on_a_map(mesh.bounds) ? UpAxis::kZ : UpAxis::kY;
  draw::FloorArea floor;
  mesh.for_each_piece({.vertices = true, .triangles = true}, [&](const MeshPiece& piece) { floor.add(piece.mesh); });
  return draw::guess_up_axis(mesh.bounds, floor);
}

}  // namespace drape::io
