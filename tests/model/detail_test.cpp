// Resolution that follows the data.
#include "detail.h"

#include <gmock/gmock.h>

#include "drape/distance.h"
#include "drape/drape.h"
#include "drape/level_set.h"
#include "drape/mesh_check.h"
#include "drape/serialise.h"
#include "mesh/normals.h"
#include "scanner.h"

namespace drape::test {
namespace {

const std::vector<Point>& engraved_ball() {
  static const std::vector<Point> kPoints = EngravedBall::scan(10'000, 12'000);
  return kPoints;
}

double area_of_levels(const Summary& summary) {
  double area = 0;
  for (const LevelArea& level : summary.levels) area += level.area;
  return area;
}

TEST(Detail, ACloseUpKeepsItsEngravingInOneValidMesh) {
  const Result result = reconstruct(engraved_ball());
  const MeshCheck check = check_mesh(result.mesh);
  EXPECT_TRUE(check.valid() && check.topology.closed);
  EXPECT_EQ(check.topology.parts + check.topology.genus, 1);
  EXPECT_LT(EngravedBall::ripple_error(result.mesh), 0.05);
  EXPECT_LT(check.triangles, 400'000);

  const Summary& summary = result.summary;
  EXPECT_LE(summary.finest_voxel_size(), summary.voxel_size / 8);
  EXPECT_NEAR(area_of_levels(summary), area_of(result.mesh), 1e-9);
  EXPECT_LT(summary.levels[0].area, 2 * kPi * std::pow(EngravedBall::kPatch, 2));

  // The distance has the ripples, and the level set is the same ball without them.
  const Vec3d crest(kPi / 500, 0, 1);
  EXPECT_NEAR(SignedDistance(result)(to_point(crest.normalized())), -EngravedBall::kDepth, 0.0002);
  EXPECT_LT(largest_distance(to_mesh(*result.level_set).vertices, Sphere()), 0.3 * summary.voxel_size);
}

TEST(Detail, TheBitsDoNotDependOnTheThreads) {
  const Result one = reconstruct(engraved_ball(), {.threads = 1});
  const Result five = reconstruct(engraved_ball(), {.threads = 5});
  EXPECT_TRUE(one.mesh.vertices == five.mesh.vertices && one.mesh.triangles == five.mesh.triangles);
}

TEST(Detail, AVoxelSizeIsUniformAndAFinestSizeIsALimit) {
  const Summary uniform = reconstruct(engraved_ball(), {.voxel_size = 0.04}).summary;
  ASSERT_EQ(uniform.levels.size(), 1);
  EXPECT_EQ(uniform.finest_voxel_size(), 0.04);
  EXPECT_EQ(reconstruct(engraved_ball(), {.voxel_size = 0.04, .finest_voxel_size = 0.009}).summary.finest_voxel_size(),
            0.01);
  EXPECT_EQ(reconstruct(engraved_ball(), {.finest_voxel_size = 0.05}).summary.finest_voxel_size(), 0.05);
  EXPECT_THROW(validate({.voxel_size = 0.04, .finest_voxel_size = 0.05}), OptionError);
  EXPECT_THROW(validate({.voxel_size = 0.04, .finer_grids = true}), OptionError);
}

TEST(Detail, TheLevelsSurviveSerialising) {
  const Result result = reconstruct(engraved_ball(), {.finest_voxel_size = 0.005, .finer_grids = true});
  const std::string bytes = serialise(result);
  EXPECT_EQ(deserialise(bytes).summary.levels.size(), result.summary.levels.size());
  EXPECT_TRUE(serialise(deserialise(bytes)) == bytes);
}

TEST(Detail, ABackgroundAHundredTimesAsWideLeavesTheSubjectWhole) {
  const Torus subject{1, 0.4, {0, 0, 4}};
  const Result result = reconstruct(joined(sample(subject, 12'000), sample(Ground{140}, 12'000)), {.open = true});
  const auto on_subject = [&](const Vec3d& centre, const Vec3d& normal) {
    return std::abs(subject(centre)) < 0.003 && normal.dot(subject.normal(centre)) > 0.9;
  };
  EXPECT_NEAR(area_where(result.mesh, on_subject) / subject.area(), 1, 0.01);
  EXPECT_NEAR(area_of(result.mesh) / (280 * 280), 1, 0.05);
  EXPECT_EQ(result.summary.topology.parts, 2);
  const MeshCheck check = check_mesh(result.mesh);
  EXPECT_EQ(check.branching_edges + check.pinched_vertices, 0);
  EXPECT_EQ(check.crossing_triangles + check.empty_triangles, 0);
  EXPECT_LT(result.mesh.triangles.size(), 300'000);
}

TEST(Detail, FlatGroundStaysCoarseUnlessItHasAPicture) {
  Cloud cloud{.points = sample(Ground(), 70'000, 0.0005)};
  const Result plain = reconstruct(cloud, {.open = true});
  const Result uniform = reconstruct(cloud, {.voxel_size = plain.summary.voxel_size, .open = true});
  EXPECT_LT(plain.mesh.triangles.size(), uniform.mesh.triangles.size() / 3);
  EXPECT_NEAR(area_of(plain.mesh) / area_of(uniform.mesh), 1, 0.005);
  EXPECT_LT(largest_distance(plain.mesh.vertices, Ground()), 0.002);

  const auto stripes = [](const Point& p) { return static_cast<float>(p[0] > 0 ? (1 + std::sin(60 * p[1])) / 2 : 0); };
  Attribute& colour = cloud.attributes.emplace_back(Attribute{std::string(kColour), 3});
  for (const Point& point : cloud.points) colour.values.insert(colour.values.end(), 3, stripes(point));
  const Mesh mesh = reconstruct(cloud, {.open = true}).mesh;
  EXPECT_NEAR(static_cast<double>(mesh.triangles.size()) / static_cast<double>(uniform.mesh.triangles.size()), 0.65,
              0.12);
  double error = 0;
  for (std::size_t v = 0; v < mesh.vertices.size(); ++v)
    error += std::abs(mesh.attributes[0].values[3 * v] - stripes(mesh.vertices[v]));
  EXPECT_LT(error / static_cast<double>(mesh.vertices.size()), 0.05);
}

TEST(Detail, TheMeshBendsNoMoreAtAJoinThanBesideIt) {
  const Mesh mesh = reconstruct(engraved_ball()).mesh;
  const std::vector<Floats> normals = vertex_normals(mesh);
  // By rings around the patch. The joins lie in the first, and the last has level 0 alone.
  std::array<Eigen::Vector2d, 2> sums{Eigen::Vector2d::Zero(), Eigen::Vector2d::Zero()};
  for (const Triangle& triangle : mesh.triangles) {
    const auto at = [&](int corner) { return to_vector(mesh.vertices[triangle[corner]]); };
    const double away = (at(0) - Vec3d::UnitZ()).norm() / EngravedBall::kPatch;
    const Vec3d area = (at(1) - at(0)).cross(at(2) - at(0));
    const double sine = area.normalized().cross(Vec3f(normals[triangle[0]].data()).cast<double>()).norm();
    if (away > 1.3) sums[away > 5 ? 1 : 0] += area.norm() * Eigen::Vector2d(sine * sine, 1);
  }
  EXPECT_LT(std::sqrt(sums[0].hnormalized()[0]), 1.1 * std::sqrt(sums[1].hnormalized()[0]));
}

TEST(Detail, AFaceThatIsSeenAtAGrazingAngleIsFlatUpToItsEdges) {
  const Box chest{{0.4, 0.5, 0.6}, {2.4, 0, 0.6}};
  Cloud cloud;
  Scanner{.position = {0, 0, 1.45}, .columns = 700, .rows = 100, .lowest = -45, .highest = 5, .range = 4}.scan(
      [&](const Vec3d& p) {
        return std::min({chest(p), p.z(), 3.5 - p.x()});
      },
      cloud);
  const Mesh mesh = reconstruct(cloud, {.open = true}).mesh;
  const auto on_top = [&](const Vec3d& centre, const Vec3d& /*normal*/) {
    return std::abs(centre.z() - 1.2) < 0.003 && chest(centre) < 0.003;
  };
  EXPECT_GT(area_where(mesh, on_top), 0.85 * 0.8 * 1.0);
}

}  // namespace
}  // namespace drape::test
