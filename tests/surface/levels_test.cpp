// One mesh across levels of different voxel sizes.
#include "band/levels.h"

#include "band/fields.h"
#include "band/tracking.h"
#include "drape/mesh_check.h"
#include "surface/mesher.h"

namespace drape::test {
namespace {

struct Patched {
  Field base;
  Refinement refinement{};

  /// Refines some of the leaves that `chosen` accepts, and gives their voxels the values of `distance`.
  void add_level(const std::function<bool(const Vec3d&)>& chosen, const Distance& distance) {
    const std::size_t k = refinement.finer.size();
    const int depth = static_cast<int>(k) + 1;
    std::vector<Coord> leaves;
    for (const Coord& parent : (k == 0 ? base : refinement.finer.back()).band().leaves()) {
      for (int octant = 0; octant < 8; ++octant) {
        const Coord leaf = 2 * parent + cube_corner(octant);
        if (chosen(index_above(kLeafEdge * leaf.cast<double>().array() + 3.5, depth))) leaves.push_back(leaf);
      }
    }
    const auto far_value = [&](const Coord& leaf) { return value_beside(base, leaf).value_or(kFarVoxels); };
    cover(leaves, k, far_value, base, refinement.finer);
    Field& patch = refinement.finer[k];
    const HeldRim rim(patch);
    patch = tabulate(patch.band_ptr(), [&](const Coord& voxel) {
      return size_of(depth) * distance(index_above(voxel.cast<double>(), depth));
    });
    rim.restore(patch);
  }

  /// `level_of` gives that of each leaf of level 0 that no finer one is near.
  ZeroSet mesh(const std::function<int(const Coord&)>& level_of) {
    std::array<BandBuilder, 2> reached{BandBuilder(3), BandBuilder(3)};
    refinement.reached = {reached[0].build(), reached[1].build()};
    Array<std::uint8_t> levels = leaf_levels(base.band(), refinement);
    for (std::size_t leaf = 0; leaf < levels.size(); ++leaf)
      levels[leaf] = std::min<int>(levels[leaf], level_of(base.band().leaves()[leaf]));
    return mesh_levels({base, refinement.finer}, levels);
  }
};

TEST(MeshLevels, AnyValuesOnAnyLevelsGiveAValidMesh) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    Random random(seed);
    const double steps = seed % 2 == 0 ? 1e6 : 2;  // Few make ties and exact zeros.
    const double bias = 0.3 * (seed % 3) - 0.3;
    const auto noise = [&](const Vec3d& place) {
      const double wave = 1e4 * std::sin(place.dot(Vec3d(12.9, 78.2, 37.7)) + seed);
      return std::round(steps * (2 * (wave - std::floor(wave)) - 1 + bias)) / steps;
    };
    const Box within{Vec3d::Constant(11), Vec3d::Constant(-0.5)};
    Patched levels{level_set([&](const Vec3d& p) { return within(p) < 0 ? noise(p) : 1; }, 12)};
    for (unsigned k = 0; k < seed % 3; ++k) {
      const Sphere around{3.6 / (1 + k), Vec3d::Constant(-10.3)};
      levels.add_level([&](const Vec3d& p) { return around(p) < 0; }, noise);
    }
    const ZeroSet surface = levels.mesh([&](const Coord& /*leaf*/) { return random.below(3); });
    const MeshCheck check = check_mesh(surface.mesh);
    ASSERT_GT(surface.lone, 0) << "seed " << seed;
    ASSERT_EQ(surface.finest, -static_cast<int>(seed % 3));
    EXPECT_TRUE(check.topology.closed && check.manifold()) << "seed " << seed;
    EXPECT_EQ(check.crossing_triangles, 0) << "seed " << seed;
    EXPECT_EQ(check.empty_triangles, 0) << "seed " << seed;
    EXPECT_GT(signed_volume(surface.mesh), 1) << "seed " << seed;
  }
}

TEST(MeshLevels, ASphereOnFiveLevelsIsWholeAndLiesOnEachOfThem) {
  const Sphere sphere{40, off_grid()};
  Patched levels{level_set(sphere, 40)};
  for (const double height : {25, 35})
    levels.add_level([&](const Vec3d& p) { return p.z() > height && std::abs(sphere(p)) < 5; }, sphere);
  const ZeroSet surface = levels.mesh([](const Coord& leaf) { return std::clamp(-leaf.z() / 2, 0, 2); });
  const MeshCheck check = check_mesh(surface.mesh);
  EXPECT_TRUE(check.valid() && check.topology.closed);
  EXPECT_EQ(std::pair(check.topology.parts, check.topology.genus), (std::pair<std::size_t, std::size_t>(1, 0)));
  EXPECT_NEAR(signed_volume(surface.mesh) / sphere.volume(), 1, 0.001);

  std::map<int, double> errors;
  const Array<std::int8_t> vertex_levels = surface.vertex_levels();
  for (std::size_t v = 0; v < vertex_levels.size(); ++v)
    errors[vertex_levels[v]] = std::max(errors[vertex_levels[v]], std::abs(sphere(surface.vertex(v))));
  EXPECT_EQ(errors.size(), 5);
  // A chord of length h sags by h^2 / 8 R. A vertex at a join has the chords of the next level beside it.
  for (const auto& [level, error] : errors) EXPECT_LT(error, std::pow(4, level + 1) / 4 / 40 + 0.01) << level;
}

TEST(MeshLevels, OneLevelGivesTheUniformMesh) {
  const Field phi = level_set(Torus{15, 6, off_grid()}, 22);
  const Mesh layered = mesh_levels(phi, leaf_levels(phi.band(), {})).mesh;
  const Mesh uniform = mesh_level_set(phi).mesh;
  EXPECT_EQ(layered.vertices, uniform.vertices);
  EXPECT_EQ(layered.triangles, uniform.triangles);
}

}  // namespace
}  // namespace drape::test
