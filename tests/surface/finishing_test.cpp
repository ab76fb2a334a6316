// The shortcuts of finishing, each against the plain way.
#include <numeric>

#include "band/fields.h"
#include "band/instruction_sets.h"
#include "band/redistance.h"
#include "band/surface_masks.h"
#include "mesh/crossings.h"
#include "mesh/nearest_points.h"
#include "mesh/topology.h"
#include "surface/faults.h"

namespace drape::test {
namespace {

bool has(const VoxelMask& mask, int offset) { return (mask[offset >> 6] >> (offset & 63) & 1U) != 0; }

std::uint32_t first_nearest(std::span<const Vec3d> points, const Vec3d& place) {
  return std::ranges::min_element(points, {}, [&](const Vec3d& point) { return (point - place).squaredNorm(); }) -
         points.begin();
}

/// On a sphere in order, with a dense clump, points far off, and some repeated.
std::vector<Vec3d> uneven_points(Random& random) {
  std::vector<Vec3d> points;
  for (int i = 0; i < 5000; ++i) points.emplace_back(12 * random.direction());
  std::ranges::sort(points, {}, [](const Vec3d& point) { return point.x(); });
  for (int i = 0; i < 500; ++i) points.emplace_back(Vec3d(3, 4, 5) + 0.01 * random.in_cube());
  for (int i = 0; i < 20; ++i) points.emplace_back(1e6 * random.in_cube());
  for (int i = 0; i < 500; ++i) points.emplace_back(Vec3d(points[10 * i]));
  return points;
}

TEST(NearestPoints, AreTheFirstOfTheNearestToEachPlace) {
  Random random;
  const std::vector<Vec3d> points = uneven_points(random);
  std::vector<Vec3d> places(100, Vec3d(1, 2, 3));
  for (int i = 0; i < 2000; ++i) places.emplace_back((i % 50 == 0 ? 1e7 : 15) * random.in_cube());
  const Array<std::uint32_t> expected =
      parallel_map(places.size(), 64, [&](std::size_t i) { return first_nearest(points, places[i]); });
  on_each_instruction_set([&] {
    EXPECT_EQ(nearest_to_places(points, places), expected);
    EXPECT_EQ(nearest_to_places({points.data(), 1}, places), filled(places.size(), 0U));
    EXPECT_TRUE(nearest_to_places(points, {}).empty());
  });
}

TEST(NearestPoints, AreFoundForTheChosenVoxelsOfEachLeaf) {
  Random random;
  const std::vector<Vec3d> points = uneven_points(random);
  std::vector<LeafVoxels> leaves;
  Array<std::vector<std::uint32_t>> expected;
  for_each_coord(3, -2, 2, [&](const Coord& leaf) {
    LeafVoxels& own = leaves.emplace_back(LeafVoxels{kLeafEdge * leaf, {}});
    expected.emplace_back();
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      if (leaf != Coord::Zero() && random.below(30) != 0) continue;
      own.mask[i >> 6] |= std::uint64_t{1} << (i & 63);
      expected.back().push_back(first_nearest(points, (own.origin + voxel_in_leaf(i)).cast<double>()));
    }
  });
  on_each_instruction_set([&] { EXPECT_EQ(nearest_to_voxels(points, leaves), expected); });
}

TEST(SurfaceMasks, AgreeWithTheSignsAroundEachVoxel) {
  for (const int dimensions : {2, 3}) {
    Random random;
    const BandPtr band = ragged_band(dimensions, random);
    FlatField phi = random_field(band, random);
    for (float& value : phi.values()) value += 0.9F;
    const SurfaceMasks masks(phi);
    for (std::size_t leaf = 0; leaf < band->leaf_count(); ++leaf) {
      for (int i = 0; i < band->leaf_size(); ++i) {
        int fewest_steps = 4;  // To a voxel of the other sign.
        for (int slot = 0; slot < 27; ++slot) {
          const VoxelPlace near = band->place(leaf, voxel_in_leaf(i) + slot_direction(slot));
          if (near.leaf != kNoLeaf && (phi[near] < 0) != (phi.leaf(leaf)[i] < 0))
            fewest_steps = std::min(fewest_steps, slot_direction(slot).lpNorm<1>());
        }
        ASSERT_EQ(has(masks.interface_voxels(leaf), i), fewest_steps == 1);
        ASSERT_EQ(has(masks.crossed_corners(leaf), i), fewest_steps < 4);
      }
    }
  }
}

TEST(Redistancing, SkippingSettledRowsChangesNothing) {
  for (const int dimensions : {2, 3}) {
    Field start = level_set(Torus{11, 4, off_grid()}, 16, dimensions);
    for_each_voxel(start, [](float& value) { value = std::abs(value) < 1 ? value : std::copysign(4.0F, value); });
    on_each_instruction_set([&] {
      FlatField at_once(start);
      FlatField in_turn(start);
      extend_distance(at_once, Hold::kInterface, 7, 4);
      for (int sweep = 0; sweep < 7; ++sweep) extend_distance(in_turn, Hold::kInterface, 1, 4);
      EXPECT_TRUE(std::ranges::equal(at_once.values(), in_turn.values()));
      EXPECT_FALSE(std::ranges::equal(at_once.values(), FlatField(start).values()));
    });
  }
}

TEST(RimEdges, AreTheUnpairedOnesOfAnyPartOfAZeroSet) {
  const ZeroSet whole = mesh_level_set(level_set(Sphere{9, off_grid()}, 10));
  EXPECT_TRUE(rim_of_manifold(whole.mesh).empty());
  Random random;
  std::vector<std::uint32_t> quads(whole.edges.size());
  std::iota(quads.begin(), quads.end(), 0);
  std::erase_if(quads, [&](std::uint32_t /*quad*/) { return random.below(3) == 0; });
  const Mesh part = select_quads(whole, quads).mesh;
  std::vector<DirectedEdge> expected = unpaired_edges(part);
  std::ranges::sort(expected);
  EXPECT_EQ(rim_of_manifold(part), expected);
}

TEST(Faults, AreTheQuadsThatATestOfAllPairsFinds) {
  ZeroSet surface = mesh_level_set(level_set(Torus{14, 5, off_grid()}, 20));
  EXPECT_TRUE(FaultFinder(surface).find().empty());
  Random random;
  for (Point& vertex : surface.mesh.vertices) {
    if (random.below(10) == 0) Vec3d::Map(vertex.data()) += 1.2 * random.direction();
  }
  const Array<std::uint8_t> crossing = find_crossings(surface.mesh.vertices, surface.mesh.triangles, kNearlyFolded);
  const std::vector<std::uint32_t> found = FaultFinder(surface).find();
  const Array<std::uint32_t> expected = parallel_select(
      surface.edges.size(), [&](std::size_t quad) { return (crossing[2 * quad] | crossing[2 * quad + 1]) != 0; });
  EXPECT_GT(expected.size(), 20);
  EXPECT_TRUE(std::ranges::includes(found, expected));
  EXPECT_LE(found.size(), expected.size() + 5);  // Those that are too narrow.
}

}  // namespace
}  // namespace drape::test
