// Meshes as binary PLY and as OBJ. Both hold floats where that moves no vertex noticeably, and doubles otherwise.
#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

#include "io/bounds.h"
#include "io/formats.h"

namespace drape::io {
namespace {

// Rounding may move a vertex by this much of an edge, which turns a face by about a twentieth of a degree...
constexpr double kToleranceEdges = 1e-3;
// ...and by this much of the mesh's size: a millimetre on a site of one kilometre.
constexpr double kToleranceSizes = 1e-6;

// From a sample of the triangles.
double mean_edge_length(const Mesh& mesh) {
  const std::size_t stride = mesh.triangles.size() / 1024 + 1;
  double sum = 0;
  double count = 0;
  for (std::size_t index = 0; index < mesh.triangles.size(); index += stride, ++count) {
    const Point& a = mesh.vertices[mesh.triangles[index][0]];
    const Point& b = mesh.vertices[mesh.triangles[index][1]];
    sum += std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
  }
  return count > 0 ? sum / count : 0;
}

bool floats_suffice(const Mesh& mesh) {
  using Float = std::numeric_limits<float>;
  const Bounds bounds = bounds_of(mesh.vertices);
  double reach = Float::min();
  for (std::size_t axis = 0; axis < 3; ++axis) reach = std::max({reach, -bounds.low[axis], bounds.high[axis]});
  const double tolerance = std::min(kToleranceEdges * mean_edge_length(mesh), kToleranceSizes * bounds.longest_side());
  return reach <= Float::max() && reach * Float::epsilon() / 2 <= tolerance;
}

template <typename Real>
std::array<Real, 3> convert(const Point& point) {
  return {static_cast<Real>(point[0]), static_cast<Real>(point[1]), static_cast<Real>(point[2])};
}

template <typename Real>
void write_ply_as(const Mesh& mesh, std::string_view type, OutputFile& file) {
  // Indices are declared as int, which more readers accept, as long as they fit.
  const bool fits_int = mesh.vertices.size() <= std::numeric_limits<std::int32_t>::max();
  file.write(
      fmt::format("ply\n"
                  "format binary_{0}_endian 1.0\n"
                  "comment Drape {1}\n"
                  "element vertex {2}\n"
                  "property {3} x\n"
                  "property {3} y\n"
                  "property {3} z\n"
                  "element face {4}\n"
                  "property list uchar {5} vertex_indices\n"
                  "end_header\n",
                  std::endian::native == std::endian::big ? "big" : "little", version(), mesh.vertices.size(), type,
                  mesh.triangles.size(), fits_int ? "int" : "uint"));
  for (const Point& vertex : mesh.vertices) {
    const std::array<Real, 3> row = convert<Real>(vertex);
    std::memcpy(file.claim(sizeof(row)), row.data(), sizeof(row));
  }
  for (const Triangle& triangle : mesh.triangles) {
    char* const row = file.claim(1 + sizeof(triangle));
    row[0] = 3;
    std::memcpy(row + 1, triangle.data(), sizeof(triangle));
  }
}

// Each coordinate gets the fewest digits that read back as the same `Real`.
template <typename Real>
void write_obj_as(const Mesh& mesh, OutputFile& file) {
  file.write(fmt::format("# Drape {}\n", version()));
  std::array<char, 128> line{};  // A double takes at most 24 characters.
  for (const Point& vertex : mesh.vertices) {
    const auto [x, y, z] = convert<Real>(vertex);
    file.write({line.data(), fmt::format_to(line.data(), FMT_COMPILE("v {} {} {}\n"), x, y, z)});
  }
  for (const auto& [a, b, c] : mesh.triangles) {
    file.write({line.data(), fmt::format_to(line.data(), FMT_COMPILE("f {} {} {}\n"), a + 1, b + 1, c + 1)});
  }
}

}  // namespace

void write_ply(const Result& result, const SaveOptions& /*options*/, OutputFile& file) {
  if (floats_suffice(result.mesh)) return write_ply_as<float>(result.mesh, "float", file);
  write_ply_as<double>(result.mesh, "double", file);
}

void write_obj(const Result& result, const SaveOptions& /*options*/, OutputFile& file) {
  if (floats_suffice(result.mesh)) return write_obj_as<float>(result.mesh, file);
  write_obj_as<double>(result.mesh, file);
}

}  // namespace drape::io
