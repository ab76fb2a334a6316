// The shortcuts of finishing, each against the plain way.
#include <numeric>

#include "band/fields.h"
#include "band/instruction_sets.h"
#include "band/redistance.h"
#include "band/surface_masks.h"
#include "mesh/crossings.h"
#include "mesh/nearest_points.h"
#include "mesh/topology.h"
#include "mesh/vertex_sums.h"
#include "surface/cleaning.h"
#include "surface/faults.h"
#include "surface/sheet_distance.h"
#include "surface/tangles.h"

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

TEST(NearestPoints, AmongFewAreExactForVoxelsAtNearTies) {
  Random random;
  std::vector<Vec3d> points;
  for_each_coord(3, 0, 3, [&](const Coord& c) {
    points.emplace_back(2 * c.cast<double>() + std::pow(0.1, 1 + random.below(9)) * random.in_cube());
  });
  LeafVoxels leaf{Coord::Zero(), {}};
  leaf.mask.fill(~std::uint64_t{0});
  std::vector<std::uint32_t> expected(kMostLeafVoxels);
  for (int i = 0; i < kMostLeafVoxels; ++i) expected[i] = first_nearest(points, voxel_in_leaf(i).cast<double>());
  on_each_instruction_set([&] { EXPECT_EQ(nearest_to_voxels(points, {&leaf, 1})[0], expected); });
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

TEST(Redistancing, ASweepInRoundsReadsOnlyTheOldValues) {
  FlatField start(level_set(Sphere{76, off_grid()}, 78, 3, 2));
  ASSERT_GT(start.band().leaf_count(), 2048);
  for (float& value : start.values()) value *= 1.3F;
  FlatField whole(static_cast<const Field&>(start));
  extend_distance(whole, Hold::kInterface, 1, 4);
  constexpr std::uint32_t kShares = 8;  // Each is one round.
  for (std::uint32_t share = 0; share < kShares; ++share) {
    FlatField part(static_cast<const Field&>(start));
    const auto leaves = parallel_select(part.band().leaf_count(), [&](std::size_t i) { return i % kShares == share; });
    extend_distance_in(part, leaves, Hold::kInterface, 1, 4);
    for (const std::uint32_t leaf : leaves)
      ASSERT_TRUE(std::equal(part.leaf(leaf), part.leaf(leaf) + kMostLeafVoxels, whole.leaf(leaf)));
  }
  EXPECT_FALSE(std::ranges::equal(whole.values(), start.values()));
}

TEST(Redistancing, TouchingUpIsCloseToStartingAfresh) {
  for (const float slope : {0.3F, 1.0F, 1.04F, 9.0F}) {
    FlatField afresh(level_set(Torus{11, 4, off_grid()}, 16));
    for (float& value : afresh.values()) value *= slope;
    FlatField touched(static_cast<const Field&>(afresh));
    redistance(afresh, 3);
    touch_up_distance(touched, 3);
    for (std::size_t i = 0; i < afresh.size(); ++i) {
      const float value = afresh.values()[i];
      ASSERT_NEAR(touched.values()[i], value, 0.01 * std::abs(value)) << "slope " << slope;
    }
  }
}

TEST(SheetDistance, IsHalfAVoxelMoreThanToTheNearestVoxelBesideTheSheet) {
  const Field phi = level_set(Sphere{9, off_grid()}, 10);
  const ZeroSet whole = mesh_level_set(phi);
  const ZeroSet sheet = select_quads(whole, parallel_select(whole.edges.size(), [](auto i) { return i % 37 == 0; }));
  std::vector<Vec3d> beside;
  for (const CrossedEdge& edge : sheet.edges) {
    const Vec3d low = (phi.band().origin(edge.leaf) + voxel_in_leaf(edge.offset)).cast<double>();
    beside.insert(beside.end(), {low, low + Vec3d::Unit(edge.axis)});
  }
  const SheetDistance distance(sheet, phi.band());
  for_each_coord(3, -17, 17, [&](const Coord& voxel) {
    const double exact = (beside[first_nearest(beside, voxel.cast<double>())] - voxel.cast<double>()).norm();
    const LeafIndex leaf = distance.band()->find(leaf_of(voxel));
    const double found = leaf == kNoLeaf ? SheetDistance::kReach : distance.at(leaf, voxel_offset(voxel)) - 0.5;
    ASSERT_NEAR(found, std::min<double>(exact, SheetDistance::kReach), 1e-5);
  });
}

TEST(OnePart, IsSureOnlyWhereTheMeshHasOne) {
  const Sphere ball{12.3, off_grid()};
  EXPECT_TRUE(is_surely_one_part(level_set(ball, 14)));
  EXPECT_TRUE(is_surely_one_part(level_set(Torus{11, 4, off_grid()}, 16)));
  EXPECT_FALSE(is_surely_one_part(level_set([&](const Vec3d& p) { return std::abs(ball(p)) - 2; }, 16)));
  Random random;
  int sure = 0;
  constexpr int kTrials = 60;
  for (int trial = 0; trial < kTrials; ++trial) {
    FlatField phi(level_set(ball, 14));
    for (float& value : phi.values()) value = std::abs(value) < 1.2 && random.below(1000) == 0 ? -value : value;
    if (!is_surely_one_part(phi)) continue;
    ++sure;
    EXPECT_EQ(find_parts(draft_level_set(phi).mesh).count, 1);
  }
  EXPECT_GT(sure, 0);
  EXPECT_LT(sure, kTrials);
}

TEST(VertexSums, AreThoseOfAPlainLoop) {
  constexpr std::uint32_t kCount = 10'000;
  Random random;
  std::vector<std::array<std::uint32_t, 2>> faces(kCount);
  std::vector<int> expected(kCount);
  for (std::uint32_t i = 0; i < kCount; ++i) {
    faces[i] = {i, static_cast<std::uint32_t>(random.below(kCount))};
    for (const std::uint32_t vertex : faces[i]) expected[vertex] += static_cast<int>(i % 7) - 3;
  }
  const auto add_block = [&](std::size_t begin, std::size_t end, VertexSums<int>& sums) {
    for (std::size_t i = begin; i < end; ++i) {
      for (const std::uint32_t vertex : faces[i]) sums.add(vertex, static_cast<int>(i % 7) - 3);
    }
  };
  const auto first_corner = [&](std::size_t i) { return faces[i][0]; };
  EXPECT_TRUE(std::ranges::equal(sum_at_vertices<int>(kCount, kCount, 1, first_corner, add_block), expected));
}

TEST(Tangles, FromAFewMovesAreUndoneAndTheOtherMovesStay) {
  ZeroSet surface = mesh_level_set(level_set(Sphere{40, off_grid()}, 42, 3, 2));
  const std::vector<Point> before = surface.mesh.vertices;
  Random random;
  MeshChanges changes;
  for (std::uint32_t v = 0; v < before.size(); v += 1500) {
    changes.moves.emplace_back(v, surface.vertex(v));
    Vec3d::Map(surface.mesh.vertices[v].data()) += surface.vertex(v).cross(random.direction()).normalized() * 1.5;
  }
  ASSERT_FALSE(FaultFinder(surface).find().empty());
  untangle(changes, surface);
  EXPECT_TRUE(FaultFinder(surface).find().empty());
  EXPECT_NE(surface.mesh.vertices, before);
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
