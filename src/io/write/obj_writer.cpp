// A mesh as Wavefront OBJ. A colour follows its vertex's position, which is an extension that most readers know.
#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/formats.h"
#include "io/write/rows.h"
#include "io/write/vertices.h"
#include "mesh/channels.h"

namespace drape::io {
namespace {

// Three doubles of 24 characters and three fractions of 7 are the longest line.
constexpr std::size_t kLongestLine = 112;

// The fewest digits that read back as the same `Real`.
template <typename Real>
char* put_exact(char* out, const std::array<Real, 3>& values) {
  return fmt::format_to(out, FMT_COMPILE(" {} {} {}"), values[0], values[1], values[2]);
}

// Four decimals of a value from -1 to 1, several times as fast as fmt's.
char* put_fraction(char* out, float value) {
  const auto steps = static_cast<unsigned>(std::lrint(std::abs(value) * 10'000));
  *out++ = ' ';
  if (value < 0 && steps > 0) *out++ = '-';
  for (unsigned place = 10'000; place > 0; place /= 10) {
    *out++ = static_cast<char>('0' + steps / place % 10);
    if (place == 10'000) *out++ = '.';
  }
  return out;
}

char* put_face(char* out, const Triangle& triangle, bool normals) {
  *out++ = 'f';
  for (const std::uint32_t corner : triangle) {
    *out++ = ' ';
    char* const number = out;
    out = fmt::format_to(out, FMT_COMPILE("{}"), corner + 1);
    if (normals) out = std::copy(number, out, std::fill_n(out, 2, '/'));
  }
  return put(out, '\n');
}

void write_positions(const MeshPiece& piece, bool floats, ColourSpace space, OutputFile& file) {
  const std::vector<Point>& vertices = piece.mesh.vertices;
  const std::optional<Channel> colour = colour_of(piece.mesh);
  write_rows(file, piece.own_vertices, kLongestLine, [&](std::size_t vertex, char* out) {
    *out++ = 'v';
    out = floats ? put_exact(out, to_floats(vertices[vertex])) : put_exact(out, vertices[vertex]);
    if (colour) {
      for (const float value : colour->colour_at(vertex, space)) out = put_fraction(out, unit_range(value));
    }
    return put(out, '\n');
  });
}

void write_normals(const MeshPiece& piece, OutputFile& file) {
  write_rows(file, piece.own_vertices, kLongestLine, [&](std::size_t vertex, char* out) {
    out = std::copy_n("vn", 2, out);
    for (const float value : piece.normals[vertex]) out = put_fraction(out, value);
    return put(out, '\n');
  });
}

}  // namespace

void write_obj(const MeshSource& mesh, const SaveOptions& options, OutputFile& file) {
  const bool floats = mesh.float_fit().suffices();
  file.write(fmt::format("# Drape {}\n", version()));
  mesh.for_each_piece({.vertices = true}, [&](const MeshPiece& piece) {
    write_positions(piece, floats, plain_colour_space(options), file);
  });
  if (options.normals)
    mesh.for_each_piece({.normals = true}, [&](const MeshPiece& piece) { write_normals(piece, file); });
  mesh.for_each_piece({.triangles = true}, [&](const MeshPiece& piece) {
    write_rows(file, piece.mesh.triangles.size(), kLongestLine,
               [&](std::size_t index, char* out) { return put_face(out, piece.triangle(index), options.normals); });
  });
}

}  // namespace drape::io
