// A mesh as binary PLY. It holds floats where that moves no vertex noticeably, and doubles otherwise.
#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "io/formats.h"
#include "io/write/rows.h"
#include "io/write/vertices.h"
#include "mesh/channels.h"

namespace drape::io {
namespace {

using Role = Channel::Role;

std::string properties(std::string_view type, std::initializer_list<std::string_view> names) {
  std::string lines;
  for (const std::string_view name : names) lines += fmt::format("property {} {}\n", type, name);
  return lines;
}

std::string header(const MeshSource& mesh, bool floats, bool normals, const std::vector<Channel>& channels) {
  std::string text = fmt::format("ply\nformat binary_little_endian 1.0\ncomment Drape {}\nelement vertex {}\n",
                                 version(), mesh.vertices);
  text += properties(floats ? "float" : "double", {"x", "y", "z"});
  if (normals) text += properties("float", {"nx", "ny", "nz"});
  for (const Channel& channel : channels) {
    text += channel.role == Role::kColours      ? properties("uchar", {"red", "green", "blue"})
            : channel.role == Role::kVelocities ? properties("float", {"vx", "vy", "vz"})
                                                : properties("float", {channel.name});
  }
  // Indices are declared as int, which more readers accept, as long as they fit.
  const bool fits_int = mesh.vertices <= std::numeric_limits<std::int32_t>::max();
  return text + fmt::format("element face {}\nproperty list uchar {} vertex_indices\nend_header\n", mesh.triangles,
                            fits_int ? "int" : "uint");
}

std::uint8_t to_byte(float brightness) { return static_cast<std::uint8_t>(std::lrint(255 * unit_range(brightness))); }

}  // namespace

void write_ply(const MeshSource& mesh, const SaveOptions& options, OutputFile& file) {
  const bool floats = mesh.float_fit().suffices();
  const ColourSpace space = plain_colour_space(options);
  file.write(header(mesh, floats, options.normals, channels_of(mesh.layout, /*vectors=*/false)));
  mesh.for_each_piece({.vertices = true, .normals = options.normals}, [&](const MeshPiece& piece) {
    const std::vector<Point>& vertices = piece.mesh.vertices;
    const std::vector<Channel> channels = channels_of(piece.mesh, /*vectors=*/false);
    const std::size_t most_bytes = sizeof(Point) + (1 + channels.size()) * sizeof(Floats);
    write_rows(file, piece.own_vertices, most_bytes, [&](std::size_t vertex, char* out) {
      out = floats ? put(out, to_floats(vertices[vertex])) : put(out, vertices[vertex]);
      if (options.normals) out = put(out, piece.normals[vertex]);
      for (const Channel& channel : channels) {
        for (const float value : channel.at(vertex)) {
          out = channel.role == Role::kColours ? put(out, to_byte(channel.colour_in(space, value))) : put(out, value);
        }
      }
      return out;
    });
  });
  mesh.for_each_piece({.triangles = true}, [&](const MeshPiece& piece) {
    write_rows(file, piece.mesh.triangles.size(), 1 + sizeof(Triangle),
               [&](std::size_t index, char* out) { return put(put(out, std::uint8_t{3}), piece.triangle(index)); });
  });
}

}  // namespace drape::io
