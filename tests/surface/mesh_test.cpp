// Meshing a level set, cleaning it, and measuring meshes.
#include <numeric>

#include "band/fields.h"
#include "band/tracking.h"
#include "band/values.h"
#include "drape/compare.h"
#include "drape/errors.h"
#include "drape/mesh_check.h"
#include "drape/simplify.h"
#include "io/samples.h"
#include "mesh/distance.h"
#include "mesh/topology.h"
#include "surface/cleaning.h"
#include "surface/mesher.h"

namespace drape::test {
namespace {

/// Whether the triangles around each vertex form one closed fan, all turning the same way. Then each edge has exactly
/// two faces as well.
testing::AssertionResult is_closed_manifold(const Mesh& mesh) {
  std::vector<std::map<std::uint32_t, std::uint32_t>> fans(mesh.vertices.size());
  for (const Triangle& t : mesh.triangles) {
    for (int i = 0; i < 3; ++i) {
      if (t[i] == t[(i + 1) % 3] || !fans.at(t[i]).emplace(t[(i + 1) % 3], t[(i + 2) % 3]).second)
        return testing::AssertionFailure() << "an edge from vertex " << t[i] << " repeats";
    }
  }
  for (std::size_t v = 0; v < fans.size(); ++v) {
    auto& fan = fans[v];
    if (fan.size() < 3 || !to_vector(mesh.vertices[v]).allFinite())
      return testing::AssertionFailure() << "vertex " << v << " is degenerate";
    const std::uint32_t first = fan.begin()->first;
    std::uint32_t at = first;
    while (fan.contains(at)) at = fan.extract(at).mapped();
    if (at != first || !fan.empty()) return testing::AssertionFailure() << "vertex " << v << " has no single fan";
  }
  return testing::AssertionSuccess();
}

/// How many times the mesh winds around `point`: the solid angle of its triangles, by Van Oosterom and Strackee.
double winding_number(const Mesh& mesh, const Vec3d& point) {
  double angle = 0;
  for (const Triangle& t : mesh.triangles) {
    const auto ray = [&](int i) { return (to_vector(mesh.vertices[t[i]]) - point).normalized(); };
    const Vec3d a = ray(0);
    const Vec3d b = ray(1);
    const Vec3d c = ray(2);
    angle += 2 * std::atan2(a.dot(b.cross(c)), 1 + a.dot(b) + b.dot(c) + c.dot(a));
  }
  return angle / (4 * kPi);
}

std::string describe(const Mesh& mesh) {
  const Topology t = measure_topology(mesh);
  return std::string(t.closed ? "closed" : "open") + ", parts " + std::to_string(t.parts) + ", genus " +
         std::to_string(t.genus);
}

Mesh mesh_of(const Field& phi) { return mesh_level_set(phi).mesh; }

/// Random values, outside all along the band's edge. Rounding them to `levels` makes ties and exact zeros.
Field random_level_set(unsigned seed, double bias, double levels) {
  Random random(seed);
  BandBuilder leaves(3);
  for (int corner = 0; corner < 8; ++corner) {
    if (random.below(6) > 0) leaves.add_leaf(-cube_corner(corner));
  }
  Field phi(leaves.build());
  for (float& value : values_of(phi))
    value = static_cast<float>(std::round(levels * (random.uniform() + bias)) / levels);
  EdgeSigns(phi.band()).restore(phi);
  return phi;
}

TEST(Mesher, AnyValuesGiveAClosedManifoldThatFacesOutward) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    const Mesh mesh = mesh_of(random_level_set(seed, 0.3 * (seed % 5) - 0.6, seed % 2 == 0 ? 1e6 : 2));
    ASSERT_TRUE(is_closed_manifold(mesh)) << "seed " << seed;
    ASSERT_GE(signed_volume(mesh), 1) << "seed " << seed;
  }
}

TEST(Mesher, AnyValuesGiveNoTriangleThatIsEmptyOrCrossesEvenAsFloats) {
  for (unsigned seed = 0; seed < 30; ++seed) {
    Mesh mesh = mesh_of(random_level_set(seed, 0.3 * (seed % 5) - 0.6, seed % 2 == 0 ? 1e6 : 2));
    for (Point& vertex : mesh.vertices)
      vertex = to_point((to_vector(vertex).array() + 500).cast<float>().cast<double>());
    const MeshCheck check = check_mesh(mesh);
    ASSERT_EQ(check.crossing_triangles, 0) << "seed " << seed;
    ASSERT_EQ(check.empty_triangles, 0) << "seed " << seed;
  }
}

TEST(Mesher, AWallThinnerThanTheToleranceIsSimplifiedWithoutCrossing) {
  Result result{.mesh = mesh_of(level_set(
                    [](const Vec3d& p) {
                      return std::abs(Sphere{14, off_grid()}(p)) - 0.8;
                    },
                    17))};
  const std::size_t before = result.mesh.triangles.size();
  simplify(result, {.tolerance = 4});
  EXPECT_TRUE(check_mesh(result.mesh).valid());
  EXPECT_LT(result.mesh.triangles.size(), before / 20);
}

TEST(Mesher, ASphereAndATorusHaveTheirShapeAndVolume) {
  const auto check = [](const auto& shape, const std::string& topology) {
    const Mesh mesh = mesh_of(level_set(shape, 22));
    EXPECT_TRUE(is_closed_manifold(mesh));
    EXPECT_EQ(describe(mesh), topology);
    EXPECT_LT(largest_distance(mesh.vertices, shape), 0.08);
    EXPECT_NEAR(signed_volume(mesh) / shape.volume(), 1, 0.01);
  };
  check(Sphere{10, off_grid()}, "closed, parts 1, genus 0");
  check(Sphere{10}, "closed, parts 1, genus 0");  // It passes exactly through some voxels.
  check(Torus{15, 6, off_grid()}, "closed, parts 1, genus 1");
}

TEST(Mesher, ACavityFacesItsHollow) {
  const Mesh mesh = mesh_of(level_set([](const Vec3d& p) { return std::abs(Sphere{8, off_grid()}(p)) - 2; }, 11));
  EXPECT_EQ(describe(mesh), "closed, parts 2, genus 0");
  EXPECT_NEAR(winding_number(mesh, {0, 0, 0}), 0, 1e-9);
  EXPECT_NEAR(winding_number(mesh, {8, 0, 0}), 1, 1e-9);
  EXPECT_NEAR(winding_number(mesh, {12, 0, 0}), 0, 1e-9);
}

/// A grid of 6 x 6 vertices whose ends are joined along none, one or both of its axes: a disc, a tube or a torus.
Mesh grid_mesh(int joined_axes) {
  constexpr std::uint32_t kSide = 6;
  Mesh mesh{.vertices = std::vector<Point>(std::size_t{kSide} * kSide)};
  const auto at = [](std::uint32_t i, std::uint32_t j) { return i % kSide * kSide + j % kSide; };
  for (std::uint32_t i = 0; i < (joined_axes >= 1 ? kSide : kSide - 1); ++i) {
    for (std::uint32_t j = 0; j < (joined_axes == 2 ? kSide : kSide - 1); ++j) {
      mesh.triangles.push_back({at(i, j), at(i + 1, j), at(i + 1, j + 1)});
      mesh.triangles.push_back({at(i, j), at(i + 1, j + 1), at(i, j + 1)});
    }
  }
  return mesh;
}

Mesh together(Mesh first, const Mesh& second) {
  const auto shift = static_cast<std::uint32_t>(first.vertices.size());
  for (const Triangle& t : second.triangles) first.triangles.push_back({t[0] + shift, t[1] + shift, t[2] + shift});
  first.vertices = joined(first.vertices, second.vertices);
  return first;
}

Mesh without(Mesh mesh, std::initializer_list<int> triangles_last_first) {
  for (const int t : triangles_last_first) mesh.triangles.erase(mesh.triangles.begin() + t);
  return mesh;
}

TEST(Topology, OfKnownMeshes) {
  EXPECT_EQ(describe({}), "open, parts 0, genus 0");
  EXPECT_EQ(describe(octahedron()), "closed, parts 1, genus 0");
  EXPECT_EQ(describe(grid_mesh(2)), "closed, parts 1, genus 1");
  EXPECT_EQ(describe(together(grid_mesh(2), together(octahedron(), grid_mesh(2)))), "closed, parts 3, genus 2");
}

TEST(Topology, AnOpenMeshHasTheGenusThatItWouldHaveCapped) {
  EXPECT_EQ(describe(grid_mesh(0)), "open, parts 1, genus 0");
  EXPECT_EQ(describe(grid_mesh(1)), "open, parts 1, genus 0");
  EXPECT_EQ(describe(without(grid_mesh(2), {0})), "open, parts 1, genus 1");
  EXPECT_EQ(describe(without(grid_mesh(2), {42, 0})), "open, parts 1, genus 1");
  EXPECT_EQ(describe(without(grid_mesh(2), {14, 0})), "open, parts 1, genus 1");  // The two holes share a vertex.
  EXPECT_EQ(describe(together(grid_mesh(1), grid_mesh(2))), "open, parts 2, genus 1");
}

TEST(Topology, AFlippedOrRepeatedTriangleIsNotClosed) {
  Mesh flipped = octahedron();
  std::swap(flipped.triangles[3][0], flipped.triangles[3][1]);
  EXPECT_FALSE(measure_topology(flipped).closed);
  Mesh repeated = octahedron();
  repeated.triangles.push_back(repeated.triangles[0]);
  EXPECT_FALSE(measure_topology(repeated).closed);
}

/// The least distance to the three sides and, if the least-squares point of the plane lies inside, to that.
double triangle_distance(const Vec3d& p, const Vec3d& a, const Vec3d& b, const Vec3d& c) {
  const auto to_side = [&](const Vec3d& from, const Vec3d& to) {
    const double t = from == to ? 0 : std::clamp((p - from).dot(to - from) / (to - from).squaredNorm(), 0.0, 1.0);
    return (from + t * (to - from) - p).norm();
  };
  const double sides = std::min({to_side(a, b), to_side(b, c), to_side(c, a)});
  const Vec3d u = b - a;
  const Vec3d v = c - a;
  const double determinant = u.dot(u) * v.dot(v) - u.dot(v) * u.dot(v);
  const double s = (v.dot(v) * u.dot(p - a) - u.dot(v) * v.dot(p - a)) / determinant;
  const double t = (u.dot(u) * v.dot(p - a) - u.dot(v) * u.dot(p - a)) / determinant;
  return s >= 0 && t >= 0 && s + t <= 1 ? std::min(sides, (a + s * u + t * v - p).norm()) : sides;
}

TEST(MeshDistance, EqualsBruteForce) {
  Random random;
  for (const std::uint32_t count : {1, 8, 9, 16, 17, 63, 64, 65, 2500}) {
    Mesh soup;
    for (std::uint32_t i = 0; i < count; ++i) {
      const Vec3d a = random.in_cube();
      const Vec3d b = i % 11 == 10 ? a : Vec3d(a + 0.2 * random.in_cube());  // Some are segments or points.
      const Vec3d c = i % 7 == 3 ? Vec3d(a + 0.3 * (b - a)) : Vec3d(a + 0.2 * random.in_cube());
      soup.vertices.insert(soup.vertices.end(), {to_point(a), to_point(b), to_point(c)});
      soup.triangles.push_back({3 * i, 3 * i + 1, 3 * i + 2});
    }
    const Array<Vec3d> v = vertices_of(soup);
    const MeshDistance distance(soup);
    for (int query = 0; query < 200; ++query) {
      const Vec3d p = v[random.below(static_cast<int>(v.size()))] + std::pow(10, query % 4 - 2) * random.in_cube();
      double least = 1e9;
      for (const Triangle& t : soup.triangles) least = std::min(least, triangle_distance(p, v[t[0]], v[t[1]], v[t[2]]));
      ASSERT_LE(std::abs(distance(p) - least), 1e-12) << count << " triangles, query " << query;
    }
  }
}

TEST(Compare, ConcentricSpheresAreTheirGapApart) {
  Mesh inner = mesh_of(level_set(Sphere{10}, 10));
  for (Point& p : inner.vertices) p = to_point(to_vector(p).normalized());
  const Mesh outer{moved(inner.vertices, 1.05), inner.triangles};
  const Comparison near = compare(inner, outer, {.radius = 0.06, .per_vertex = true});
  for (const double distance : {near.chamfer, near.hausdorff, near.to_reference.median, near.from_reference.p95,
                                std::ranges::min(near.vertex_distances), std::ranges::max(near.vertex_distances)}) {
    EXPECT_NEAR(distance, 0.05, 0.0005);
  }
  EXPECT_EQ(near.vertex_distances.size(), inner.vertices.size());
  EXPECT_EQ(near.f_score, 1);

  const Comparison clouds = compare({.vertices = inner.vertices}, {.vertices = outer.vertices});
  EXPECT_NEAR(clouds.chamfer, 0.05, 1e-12);
  EXPECT_NEAR(clouds.radius, 0.002 * 2.1 * std::sqrt(3), 1e-4);
  EXPECT_EQ(clouds.f_score, 0);
}

TEST(Compare, AMissingPartCostsRecallInProportionToItsArea) {
  const Comparison result = compare(octahedron(), together(octahedron(), octahedron({100, 0, 0}, 2)));
  EXPECT_EQ(result.precision, 1);
  EXPECT_NEAR(result.recall, 0.2, 1e-4);
  EXPECT_NEAR(result.f_score, 1.0 / 3, 1e-4);
  EXPECT_NEAR(result.hausdorff, 101, 0.05);
  EXPECT_NEAR(result.chamfer, 0.8 * 99 / 2, 0.01);
}

TEST(Compare, RefusesWhatCannotBeMeasured) {
  Mesh missing = octahedron();
  missing.vertices.pop_back();
  Mesh infinite = octahedron();
  infinite.vertices[0][0] = std::numeric_limits<double>::infinity();
  const Mesh point{.vertices = {{0, 0, 0}}};
  for (const Mesh& bad : {Mesh{}, missing, infinite}) {
    EXPECT_THROW(compare(bad, point), Error);
    EXPECT_THROW(compare(point, bad), Error);
  }
  EXPECT_THROW(compare(point, point, {.radius = 0}), OptionError);
}

/// Nested spheres alternate between solid and hollow. Points lie on the first `supported` of them.
void expect_debris_removed(const std::vector<Sphere>& spheres, std::size_t supported, std::size_t kept) {
  const auto field_of = [&](std::size_t count) {
    return level_set(
        [&](const Vec3d& p) {
          double least = 1e9;
          double side = 1;
          for (const Sphere& sphere : std::span(spheres).first(count)) {
            least = std::min(least, std::abs(sphere(p)));
            if (sphere(p) < 0) side = -side;
          }
          return side * least;
        },
        48);
  };
  std::vector<Vec3d> points;
  Random random;
  for (const Sphere& sphere : std::span(spheres).first(supported)) {
    for (int i = 0; i < sphere.area(); ++i) points.push_back(sphere.pick(random));
  }
  Field phi = field_of(spheres.size());
  EXPECT_EQ(remove_debris(mesh_level_set(phi), points, phi).parts, kept);
  const Mesh cleaned = mesh_of(phi);
  const Mesh expected = mesh_of(field_of(kept));
  EXPECT_EQ(describe(cleaned), describe(expected));
  EXPECT_EQ(cleaned.triangles.size(), expected.triangles.size());
  EXPECT_NEAR(signed_volume(cleaned) / signed_volume(expected), 1, 1e-4);
}

TEST(Debris, BlobsAndBubblesWithoutPointsGo) {
  expect_debris_removed({{12.3}, {3.2, {20, 0, 0}}, {0.7, {0, 15, 0}}, {4.1, {2, 1, 0}}}, 1, 1);
}

TEST(Debris, ASmallPartAndACavityWithPointsStay) { expect_debris_removed({{12.3}, {3.2, {20, 0, 0}}, {6.1}}, 3, 3); }

TEST(Debris, NestedDebrisGoesTogether) {
  expect_debris_removed({{8.3, {-30, 0, 0}}, {3.3, {15, 0, 0}}, {25.2, {15, 0, 0}}, {7.1, {15, 0, 0}}}, 1, 1);
}

TEST(Debris, APartAroundOneWithPointsStays) { expect_debris_removed({{6.3}, {20.2}}, 1, 2); }

/// A ring whose tube narrows to `waist` where it crosses the x axis, exactly along a row of voxels.
Field pinched_ring(double waist) {
  return level_set(
      [&](const Vec3d& p) {
        const double cut = std::min(2 - std::abs(p.y()), p.x());
        return std::min(std::max(Torus{10, 3.2}(p), cut), Box{{waist, 3, waist}, {10, 0, 0}}(p));
      },
      14);
}

/// A plate with a square hole through it, exactly along a row of voxels.
Field pierced_plate(double half_width) {
  return level_set(
      [&](const Vec3d& p) {
        return std::max(Box{{6.5, 6.5, 1.5}}(p), -Box{{half_width, half_width, 9}}(p));
      },
      8);
}

TEST(ThinHandles, AThreadIsCutAndAPinholeIsFilledByOneVoxel) {
  for (const auto& make : {pinched_ring, pierced_plate}) {
    const Field before = make(0.3);
    ASSERT_EQ(describe(mesh_of(before)), "closed, parts 1, genus 1");
    Field phi = before.clone();
    EXPECT_TRUE(remove_thin_handles(phi));
    EXPECT_EQ(describe(mesh_of(phi)), "closed, parts 1, genus 0");
    const auto after = values_of(phi);
    EXPECT_EQ(std::inner_product(after.begin(), after.end(), FlatField(before).values().begin(), 0, std::plus(),
                                 std::not_equal_to<float>()),
              1);
  }
}

TEST(ThinHandles, AWiderHandleStays) {
  for (const auto& make : {pinched_ring, pierced_plate}) {
    Field phi = make(1.3);
    EXPECT_FALSE(remove_thin_handles(phi));
    EXPECT_EQ(describe(mesh_of(phi)), "closed, parts 1, genus 1");
  }
}

TEST(ThinHandles, AThreadThatAloneJoinsTwoPartsStays) {
  Field phi = level_set(
      [](const Vec3d& p) {
        return std::min(Sphere{4.2, {8, 0, 0}}(p.cwiseAbs()), Box{{8, 0.3, 0.3}}(p));
      },
      13);
  EXPECT_FALSE(remove_thin_handles(phi));
  EXPECT_EQ(describe(mesh_of(phi)), "closed, parts 1, genus 0");
}

TEST(ThinHandles, OnRandomFieldsTheGenusFallsAndNoPartIsSplitOrJoined) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    Field phi = random_level_set(seed, 0.2 * (seed % 5) - 0.4, 1e6);
    const Topology before = measure_topology(mesh_of(phi));
    remove_thin_handles(phi);
    const Topology after = measure_topology(mesh_of(phi));
    EXPECT_LT(after.genus, before.genus) << "seed " << seed;
    EXPECT_EQ(after.parts, before.parts) << "seed " << seed;
  }
}

}  // namespace
}  // namespace drape::test
