// Trimming keeps whole quads, so a rim is a staircase. Its vertices slide, each in its own tangent plane, towards the
// line between their neighbours.
#include "mesh/buckets.h"
#include "mesh/topology.h"
#include "surface/support.h"

namespace drape {
namespace {

/// Each round halves a step of the staircase, and this many leave a tenth of a voxel.
constexpr int kRimRounds = 4;

/// A vertex stays if its move would leave one of its triangles less than this share of its area.
constexpr double kLeastAreaShare = 0.25;

}  // namespace

void smooth_rims(ZeroSet& sheet, MeshChanges& changes) {
  Mesh& mesh = sheet.mesh;
  const std::vector<DirectedEdge> rim = rim_of_manifold(mesh);  // Each vertex on a rim starts one.
  Array<std::uint32_t> numbers = filled(mesh.vertices.size(), kNone);
  for (std::uint32_t k = 0; k < rim.size(); ++k) numbers[rim[k][0]] = k;
  std::vector<std::uint32_t> before(rim.size());
  for (const auto& [from, to] : rim) before[numbers[to]] = from;
  const auto on_rim = [&](std::uint32_t v) { return numbers[v] != kNone; };
  const Array<std::uint32_t> quads = parallel_select(
      sheet.edges.size(), [&](std::size_t quad) { return std::ranges::any_of(sheet.corners(quad), on_rim); });

  // A quad at an outer corner is split from that corner, which can then move up to the other diagonal.
  changes.split_across(sheet, pick(quads, parallel_select(quads.size(), [&](std::size_t i) {
                                     const auto [a, b, c, d] = sheet.corners(quads[i]);
                                     return on_rim(a) && on_rim(c) && on_rim(b) != on_rim(d);
                                   })));
  const Buckets fans(rim.size(), [&, triangles = sheet.triangles_of(quads)](const auto& add) {
    for (const std::uint32_t triangle : triangles) {
      for (const std::uint32_t v : mesh.triangles[triangle]) {
        if (on_rim(v)) add(numbers[v], triangle);
      }
    }
  });

  const Array<Vec3d> first =
      parallel_map(rim.size(), kPointGrain, [&](std::size_t k) { return sheet.vertex(rim[k][0]); });
  const auto at_first = [&](std::uint32_t v) { return on_rim(v) ? first[numbers[v]] : sheet.vertex(v); };
  const auto first_area = [&](std::size_t k, std::uint32_t triangle) {
    const auto [b, c] = far_side(mesh.triangles[triangle], rim[k][0]);
    return Vec3d((at_first(b) - first[k]).cross(at_first(c) - first[k]));
  };
  const Array<Vec3d> normals = parallel_map(rim.size(), kPointGrain, [&](std::size_t k) {
    Vec3d sum = Vec3d::Zero();
    for (const std::uint32_t triangle : fans[k]) sum += first_area(k, triangle);
    return Vec3d(sum.normalized());
  });
  for (int round = 0; round < kRimRounds; ++round) {
    const Array<Vec3d> moved = parallel_map(rim.size(), kPointGrain, [&](std::size_t k) {
      const std::uint32_t v = rim[k][0];
      const Vec3d move = (sheet.vertex(before[k]) - 2 * sheet.vertex(v) + sheet.vertex(rim[k][1])) / 4;
      const Vec3d place = sheet.vertex(v) + move - move.dot(normals[k]) * normals[k];
      const bool folds = std::ranges::any_of(fans[k], [&](std::uint32_t triangle) {
        const auto [b, c] = far_side(mesh.triangles[triangle], v);
        const Vec3d area = first_area(k, triangle);
        return (sheet.vertex(b) - place).cross(sheet.vertex(c) - place).dot(area) <
               kLeastAreaShare * area.squaredNorm();
      });
      return folds ? sheet.vertex(v) : place;
    });
    for (std::size_t k = 0; k < rim.size(); ++k) Vec3d::Map(mesh.vertices[rim[k][0]].data()) = moved[k];
  }
  for (std::size_t k = 0; k < rim.size(); ++k) changes.moves.emplace_back(rim[k][0], first[k]);
}

}  // namespace drape
