// One small case of each kind that a real sensor delivers, against the scene that it was taken from.
#include <gmock/gmock.h>

#include "band/level_set.h"
#include "band/sampler.h"
#include "drape/drape.h"
#include "scanner.h"

namespace drape::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

// The walls, and the five sides of the partition less its foot.
constexpr double kRoomArea = 2 * (4 * 3 + 4 * 2.4 + 3 * 2.4) + 2 * (1.6 + 0.16) * 1.8;

double ground(const Vec3d& p) { return p.z(); }

bool is_solid(const Result& result, const Vec3d& place) {
  const LevelSet& level_set = *result.level_set;
  return interpolate(level_set.phi, std::array{level_set.frame.to_index(place)}, 1)[0].value < 0;
}

bool has_vertex_near(const Mesh& mesh, const Vec3d& place, double distance) {
  return std::ranges::any_of(mesh.vertices, [&](const Point& p) { return (to_vector(p) - place).norm() < distance; });
}

TEST(Scenes, ARoomFacesItsStationsAndIsWhole) {
  const Result result = reconstruct(scan_room(), {.open = true});
  EXPECT_EQ(result.summary.evidence.stations.size(), 2);
  EXPECT_GT(share_facing_air(result.mesh, Room()), 0.99);
  EXPECT_NEAR(area_of(result.mesh) / kRoomArea, 1, 0.05);
  EXPECT_LE(result.summary.topology.parts, 2);
  EXPECT_TRUE(has_vertex_near(result.mesh, {-1.1, 0.2, 0}, 0.05)) << "the floor under a tripod";
}

TEST(Scenes, WithoutStationsARoomFacesInAndAPartitionOut) {
  const Result result = reconstruct(scan_room(), {.open = true, .positions_only = true});
  EXPECT_THAT(result.summary.evidence.stations, IsEmpty());
  EXPECT_GT(share_facing_air(result.mesh, Room()), 0.97);
}

TEST(Scenes, FlipTurnsASheetAndASolidOver) {
  EXPECT_LT(share_facing_air(reconstruct(scan_room(), {.open = true, .flip = true}).mesh, Room()), 0.01);
  EXPECT_NEAR(signed_volume(reconstruct(sample(Sphere(), 3000), {.flip = true}).mesh) / Sphere().volume(), -1, 0.01);
}

TEST(Scenes, WithoutTheFlagTheWarningNamesIt) {
  EXPECT_THAT(reconstruct(scan_room()).summary.warnings, Contains(HasSubstr("`open`")));
}

TEST(Scenes, TheSolidIsAsDeepAsAskedAndNeverInKnownAir) {
  const Result result = reconstruct(scan_room(), {.open = true, .thickness = 0.5});
  EXPECT_TRUE(is_solid(result, {1, 1, -0.1}));
  EXPECT_TRUE(is_solid(result, {1, 1, -0.42}));
  EXPECT_FALSE(is_solid(result, {1, 1, -0.6}));
  EXPECT_FALSE(is_solid(result, {1, 1, 0.1}));
  EXPECT_TRUE(is_solid(result, {0, 0, 1}));
  for (const double x : {-0.3, 0.3}) EXPECT_FALSE(is_solid(result, {x, 0, 1})) << "beside the partition";
}

TEST(Scenes, ACloudInItsSensorsFrameIsRecognised) {
  const Vec3d position(-1.1, 0.2, 1.3);
  Cloud cloud;
  Scanner{position}.scan(Room(), cloud);
  const Result result = reconstruct(moved(cloud.points, 1, -position), {.open = true});
  EXPECT_TRUE(result.summary.evidence.sensor_frame);
  EXPECT_GT(share_facing_air(result.mesh, [&](const Vec3d& p) { return Room()(p + position); }), 0.99);
}

TEST(Scenes, AFalseStationIsReportedAndNotUsed) {
  Cloud cloud{.points = sample(Sphere{1, {5, 0, 0}}, 5000)};
  const Result alone = reconstruct(cloud);
  cloud.stations = {{{0, 0, 0}, 0, cloud.points.size()}};
  const Result result = reconstruct(cloud);
  EXPECT_THAT(result.summary.warnings, Contains(HasSubstr("not used")));
  EXPECT_EQ(result.mesh.vertices, alone.mesh.vertices);
}

TEST(Scenes, StationsAndNormalsThatNoLongerFitThePointsAreDropped) {
  const Cloud cloud{.points = sample(Sphere(), 2000), .stations = {{{0, 0, 5}, 0, 3000}}, .normals = {0, 0, 1}};
  const Result result = reconstruct(cloud);
  EXPECT_EQ(result.summary.warnings.size(), 2);
  EXPECT_EQ(result.mesh.vertices, reconstruct(cloud.points).mesh.vertices);
}

TEST(Scenes, OnlyNormalsThatAreRightAreUsed) {
  const Torus torus;
  Cloud cloud{.points = sample(torus, 6000)};
  Random random;
  const auto uses = [&](const auto& normal_at) {
    cloud.normals.clear();
    for (const Point& point : cloud.points) {
      for (const double value : to_point(normal_at(to_vector(point))))
        cloud.normals.push_back(static_cast<float>(value));
    }
    const Result result = reconstruct(cloud);
    EXPECT_NEAR(signed_volume(result.mesh) / torus.volume(), 1, 0.01);
    return result.summary.evidence.normals;
  };
  EXPECT_TRUE(uses([&](const Vec3d& p) { return torus.normal(p); }));
  EXPECT_TRUE(uses([&](const Vec3d& p) { return Vec3d(-torus.normal(p)); }));
  EXPECT_FALSE(uses([&](const Vec3d& p) { return Vec3d(random.uniform() * torus.normal(p)); }));
  EXPECT_FALSE(uses([&](const Vec3d& /*p*/) { return random.direction(); }));
}

TEST(Scenes, RingsOnFarGroundAreOneSheet) {
  Cloud cloud;
  Scanner{.position = {3, 4, 1.8}, .columns = 900, .rows = 16, .lowest = -40, .highest = -10}.scan(ground, cloud);
  const Result result = reconstruct(cloud, {.open = true});
  EXPECT_EQ(result.summary.topology.parts, 1);
  EXPECT_GT(share_facing_air(result.mesh, ground), 0.99);
  EXPECT_GT(area_of(result.mesh), 0.9 * kPi * std::pow(1.8 / std::tan(10 * kPi / 180), 2));
}

TEST(Scenes, MixedPixelsLeaveNoBlobs) {
  const Box board{{0.01, 0.4, 0.4}, {2, 0, 0}};
  const Box wall{{0.01, 1.5, 1.5}, {3, 0, 0}};
  const auto scene = [&](const Vec3d& p) { return std::min(board(p), wall(p)); };
  Cloud cloud;
  Scanner{.position = {0, 0, 0}, .columns = 900, .rows = 130, .lowest = -26, .highest = 26}.scan(scene, cloud);
  Random random;
  for (Point& point : cloud.points) {
    const bool on_edge = point[0] < 2.5 && std::max(std::abs(point[1]), std::abs(point[2])) > 0.387;
    if (on_edge) point = to_point(random.uniform(1.05, 1.45) * to_vector(point));
  }
  const Result result = reconstruct(cloud, {.open = true});
  EXPECT_EQ(result.summary.topology.parts, 2);
  EXPECT_LT(largest_distance(result.mesh.vertices, scene), 0.1);
}

// A square of sloping ground, 2 on a side, whose points a sensor or a file has spoiled.
class SpoiledGround : public testing::Test {
 protected:
  static constexpr double kSlope = 0.1;

  void add(double x, double y, double error) { points.push_back({x + 10, y + 10, kSlope * x + error}); }

  void expect_one_smooth_sheet() const {
    const Result result = reconstruct(points, {.open = true});
    EXPECT_EQ(result.summary.topology.parts, 1);
    EXPECT_NEAR(area_of(result.mesh), 4, 0.3);
    const Vec3d up = Vec3d(-kSlope, 0, 1).normalized();
    const auto is_level = [&](const Vec3d& /*centre*/, const Vec3d& normal) { return normal.dot(up) > 0.99; };
    EXPECT_GT(area_where(result.mesh, is_level), 0.95 * area_of(result.mesh));
  }

  Random random;
  std::vector<Point> points;
};

TEST_F(SpoiledGround, ClumpsFromAStillSensor) {
  for (int frame = 0; frame < 10; ++frame) {
    for (int i = 0; i < 60 * 60; ++i) add(i % 60 / 30.0, std::floor(i / 60.0) / 30, 0.002 * random.normal());
  }
  expect_one_smooth_sheet();
}

TEST_F(SpoiledGround, HeightsRoundedToTerraces) {
  for (int i = 0; i < 40000; ++i) add(random.uniform(0, 2), random.uniform(0, 2), 0);
  for (Point& point : points) point[2] = std::round(point[2] / 0.02) * 0.02;
  expect_one_smooth_sheet();
}

TEST_F(SpoiledGround, TwoScansThatDisagree) {
  for (int i = 0; i < 40000; ++i) add(random.uniform(0, 2), random.uniform(0, 2), i % 2 * 0.015);
  expect_one_smooth_sheet();
}

}  // namespace
}  // namespace drape::test
