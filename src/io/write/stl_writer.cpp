// A mesh as binary STL: 80 bytes of text, a count, and 50 bytes for each triangle. It has only floats, and no offset.
#include <fmt/format.h>

#include "io/formats.h"
#include "io/write/rows.h"
#include "io/write/vertices.h"
#include "util/text.h"

namespace drape::io {
namespace {

constexpr std::size_t kHeaderBytes = 80;
constexpr std::size_t kTriangleBytes = 50;

}  // namespace

void write_stl(const MeshSource& mesh, const SaveOptions& /*options*/, OutputFile& file) {
  if (mesh.triangles > UINT32_MAX) fail(file.name(), "STL cannot hold so many triangles; write .ply");
  const FloatFit fit = mesh.float_fit();
  // On a map, floats are up to a metre apart. A mesh in the wrong place can be moved back; a crumpled one is lost.
  const Point origin = fit.distorts() ? fit.local_origin() : Point{};
  check_float_range(fit, origin, file);

  // A header that starts with "solid" would pass for text.
  std::string header = fmt::format("Drape {}", version());
  if (origin != Point{}) {
    header += fmt::format(" offset {}", fmt::join(origin, " "));
    file.warn(
        fmt::format("STL cannot hold coordinates this large, so the mesh is moved: add ({}) to put it back, or "
                    "write .ply, .obj or .glb",
                    fmt::join(origin, ", ")));
  }
  header.resize(kHeaderBytes, ' ');
  file.write(header);
  put(file.claim(4), static_cast<std::uint32_t>(mesh.triangles));
  mesh.for_each_piece({.vertices = true, .triangles = true}, [&](const MeshPiece& piece) {
    const std::vector<Point>& vertices = piece.mesh.vertices;
    write_rows(file, piece.mesh.triangles.size(), kTriangleBytes, [&](std::size_t index, char* out) {
      const auto [a, b, c] = piece.mesh.triangles[index];
      out = put(out, to_unit(area_vector(vertices[a], vertices[b], vertices[c])));
      for (const std::uint32_t corner : {a, b, c}) out = put(out, to_floats(vertices[corner], origin));
      return put(out, std::uint16_t{0});
    });
  });
}

}  // namespace drape::io
