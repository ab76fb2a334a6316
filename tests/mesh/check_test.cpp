// The check of a mesh, on meshes with one known fault each.
#include <gtest/gtest.h>

#include "drape/errors.h"
#include "drape/mesh_check.h"
#include "shapes.h"

namespace drape::test {
namespace {

Mesh tetrahedron(const Vec3d& corner = Vec3d::Zero()) {
  return {moved({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, 1, corner), {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}};
}

/// Vertices in the same place become one.
Mesh welded(Mesh first, const Mesh& second) {
  for (Triangle triangle : second.triangles) {
    for (std::uint32_t& v : triangle) {
      const Point& place = second.vertices[v];
      v = std::ranges::find(first.vertices, place) - first.vertices.begin();
      if (v == first.vertices.size()) first.vertices.push_back(place);
    }
    first.triangles.push_back(triangle);
  }
  return first;
}

/// Open edges, branching edges, pinched vertices, empty triangles and crossing triangles.
using Faults = std::array<std::size_t, 5>;

Faults faults_of(const Mesh& mesh) {
  const MeshCheck check = check_mesh(mesh);
  const Faults faults{check.open_edges, check.branching_edges, check.pinched_vertices, check.empty_triangles,
                      check.crossing_triangles};
  EXPECT_EQ(check.valid(), faults == Faults{});
  return faults;
}

TEST(CheckMesh, SolidsThatAreApartHaveNoFault) {
  Mesh mesh = welded(tetrahedron(), tetrahedron({0.4, 0.4, 0.4}));
  mesh.vertices.push_back({NAN, 0, 0});  // No triangle uses it.
  EXPECT_EQ(faults_of(mesh), Faults{});
  EXPECT_EQ(check_mesh(mesh).topology.parts, 2);
}

TEST(CheckMesh, CountsEachKindOfFault) {
  Mesh open = tetrahedron();
  open.triangles.pop_back();
  EXPECT_EQ(faults_of(open), (Faults{3, 0, 0, 0, 0}));
  Mesh turned = tetrahedron();
  std::ranges::reverse(turned.triangles[0]);
  EXPECT_EQ(faults_of(turned), (Faults{0, 3, 0, 0, 0}));
  EXPECT_EQ(faults_of(welded(tetrahedron(), tetrahedron({1, 0, 0}))), (Faults{0, 0, 1, 0, 0}));
  EXPECT_EQ(faults_of({{{0, 0, 0}, {1, 1, 1}, {3, 3, 3}}, {{0, 1, 2}, {0, 0, 1}}}), (Faults{3, 0, 0, 2, 0}));
  // The corner of the second comes out through the slanted face of the first.
  EXPECT_EQ(faults_of(welded(tetrahedron(), tetrahedron({0.2, 0.2, 0.2}))), (Faults{0, 0, 0, 0, 4}));
}

TEST(CheckMesh, NeighboursCanCrossToo) {
  const std::vector<Point> flat{{0, 0, 0}, {4, 0, 0}, {0, 4, 0}};
  EXPECT_EQ(check_mesh({joined(flat, {{1, 1, 1}, {1, 1, -1}}), {{0, 1, 2}, {0, 3, 4}}}).crossing_triangles, 2);
  EXPECT_EQ(check_mesh({joined(flat, {{1, 1, 0}}), {{0, 1, 2}, {1, 0, 3}}}).crossing_triangles, 2);
  EXPECT_EQ(check_mesh({joined(flat, {{1, 1, 0.01}}), {{0, 1, 2}, {1, 0, 3}}}).crossing_triangles, 0);
  EXPECT_EQ(check_mesh({flat, {{0, 1, 2}, {2, 1, 0}}}).crossing_triangles, 2);
}

TEST(CheckMesh, RefusesAVertexThatIsMissingOrNotFinite) {
  Mesh mesh = tetrahedron();
  mesh.vertices[3][0] = HUGE_VAL;
  EXPECT_THROW(check_mesh(mesh), Error);
  mesh.vertices.pop_back();
  EXPECT_THROW(check_mesh(mesh), Error);
}

}  // namespace
}  // namespace drape::test
