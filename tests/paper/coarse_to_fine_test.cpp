// The published schemes on a large cloud, against exact shapes and the single-level form.
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "paper/helmholtz.h"
#include "paper/motion.h"
#include "paper/starts.h"
#include "paper/trial.h"

namespace drape::paper {
namespace {

constexpr double kRing = 26;
constexpr double kThickness = 11;

/// Just large enough, on voxels of size 1.
std::vector<Point> torus() {
  std::vector<Point> points;
  for (const auto& [radius, z] : experiments::circle({kRing, 0}, kThickness, 69)) {
    for (const auto& [x, y] : experiments::circle({0, 0}, radius, static_cast<int>(6.3 * radius)))
      points.push_back({x, y, z});
  }
  return points;
}

/// The mean distance outside the torus, and the mean absolute distance.
Eigen::Array2d torus_errors(const Result& result) {
  Eigen::Array2d sums(0, 0);
  for (const auto& [x, y, z] : result.mesh.vertices) {
    const double outside = std::hypot(std::hypot(x, y) - kRing, z) - kThickness;
    sums += Eigen::Array2d(outside, std::abs(outside));
  }
  return sums / static_cast<double>(result.mesh.vertices.size());
}

class LargeCloud : public testing::TestWithParam<Method> {};

TEST_P(LargeCloud, SettlesWhereTheSingleLevelFormDoes) {
  const Result result = reconstruct(torus(), {.voxel_size = 1, .method = GetParam()});
  EXPECT_TRUE(result.summary.warnings.empty());
  EXPECT_EQ(result.summary.steps.front().voxel_size, GetParam() == Method::kAlm ? 1 : 2);
  EXPECT_EQ(result.summary.steps.back().voxel_size, 1);
  EXPECT_EQ(result.summary.topology.parts, 1);
  EXPECT_EQ(result.summary.topology.genus, 1);
  EXPECT_LT(torus_errors(result)[1], 0.3);

  const SchemeOptions counted{.start = Start::kAuto, .steps = 75};
  const Result single = reconstruct(torus(), {.voxel_size = 1, .method = GetParam(), .scheme = counted});
  RecordProperty("offsets", std::to_string(torus_errors(result)[0]) + " " + std::to_string(torus_errors(single)[0]));
  EXPECT_NEAR(torus_errors(single)[0], torus_errors(result)[0], 0.02);
  // The last steps moved few leaves, and their energy is still that of the whole surface.
  EXPECT_NEAR(result.summary.steps.back().distance_energy / single.summary.steps.back().distance_energy, 1, 0.05);
}

INSTANTIATE_TEST_SUITE_P(Methods, LargeCloud,
                         testing::Values(Method::kOsm, Method::kOsmL1, Method::kOsmMixed, Method::kAlm));

TEST(CoarseToFine, GivesTheSameBitsOnAnyNumberOfThreads) {
  for (const Method method : {Method::kOsm, Method::kAlm}) {
    const auto run = [&](int threads) {
      return reconstruct(torus(), {.voxel_size = 1, .method = method, .threads = threads}).mesh.vertices;
    };
    EXPECT_TRUE(run(1) == run(3));
  }
}

TEST(CoarseToFine, KeepsAPartThatIsTooThinForTheCoarsestLevel) {
  constexpr double kRadius = 7;  // Under two voxels on level 2.
  constexpr double kHalfLength = 125;
  std::mt19937 random(5);
  std::normal_distribution normal;
  std::vector<Point> points;
  for (int i = 0; i < 24000; ++i) {
    const double along = std::uniform_real_distribution(-kHalfLength - kRadius, kHalfLength + kRadius)(random);
    const double beyond = std::max(std::abs(along) - kHalfLength, 0.0);
    const Eigen::Vector2d across = Eigen::Vector2d::NullaryExpr([&] { return normal(random); }).normalized() *
                                   std::sqrt(kRadius * kRadius - beyond * beyond);
    points.push_back({along, across.x(), across.y()});
  }
  const Summary summary = reconstruct(points, {.voxel_size = 1, .method = Method::kOsm}).summary;
  EXPECT_GE(summary.steps.front().voxel_size, 4);
  EXPECT_EQ(summary.topology.parts, 1);
  EXPECT_LT(summary.distance_to_surface.max, 1);
}

TEST(CoarseToFine, GivesWayToAStepOfFixedLength) {
  SchemeOptions scheme{.start = Start::kAuto, .alpha = 16};
  const Result settled = reconstruct(torus(), {.voxel_size = 1, .method = Method::kOsm, .scheme = scheme});
  scheme.steps = static_cast<int>(settled.summary.steps.size());
  const Result counted = reconstruct(torus(), {.voxel_size = 1, .method = Method::kOsm, .scheme = scheme});
  EXPECT_TRUE(settled.mesh.vertices == counted.mesh.vertices);
}

Field ball_of_20() {
  return level_set_of([](const Vec3d& x) { return x.norm() - 20; }, {Vec3d::Constant(-20), Vec3d::Constant(20)}, 3);
}

TEST(Motion, FindsADentButNotASteeperSlope) {
  Field phi = ball_of_20();
  const Active all(phi.band_ptr());
  Motion motion(phi);
  all.for_each([&](ActiveLeaf leaf) { values(phi, leaf.whole) *= 1.3F; });
  EXPECT_TRUE(motion.moving_leaves(phi, all, 0.02F, 4).empty());

  const Coord dent(12, 12, 11);
  phi.leaf(phi.band().find(leaf_of(dent)))[voxel_offset(dent)] += 0.2F;
  const Active moving(phi.band(), motion.moving_leaves(phi, all, 0.02F, 4));
  EXPECT_NE(moving.band()->find(leaf_of(dent)), kNoLeaf);
  for (const Coord& leaf : moving.band()->leaves()) EXPECT_LE((leaf - leaf_of(dent)).cwiseAbs().maxCoeff(), 1);
  EXPECT_TRUE(motion.moving_leaves(phi, all, 0.02F, 4).empty());
}

// Under a diagonal preconditioner they grow as the root of a / b, until the box is the limit.
TEST(Helmholtz, TakesAboutAsManyIterationsHoweverFarItSpreads) {
  BandBuilder box(3);
  box.add_voxels(Coord::Zero(), Coord::Constant(63));
  const BandPtr band = box.build();
  const Field c = tabulate(band, [](const Coord& voxel) { return 1 + std::sin(0.01 * voxel.prod()); });
  const auto iterations = [&](float a) {
    Field u(band, 0);
    const SolveSummary solved = Helmholtz{.a = a, .b = 1, .tolerance = 1e-4}.solve(c, Field(band, 1), u);
    EXPECT_TRUE(solved.converged);
    return solved.iterations;
  };
  const int near = iterations(30);
  const int far = iterations(30000);
  RecordProperty("iterations", std::to_string(near) + " " + std::to_string(far));
  EXPECT_LT(far, 1.5 * near);
}

TEST(Helmholtz, TakesTheHeldLeavesAsItsBoundary) {
  const BandPtr band = ball_of_20().band_ptr();
  const auto right = [](const Coord& voxel) { return std::sin(0.3 * voxel.x()) + 0.05 * voxel.y(); };
  const Helmholtz system{.a = 2, .b = 0.5F, .tolerance = 1e-6};
  Field whole(band, 0);
  system.solve(tabulate(band, right), Field(band, 1), whole);

  Array<Coord> leaves(band->leaves().begin(), band->leaves().end());
  std::erase_if(leaves, [](const Coord& leaf) { return leaf.y() < 0; });
  const Active half(*band, leaves);
  Field u = whole.clone();
  half.for_each([&](ActiveLeaf leaf) { values(u, leaf.whole).setZero(); });
  system.solve(tabulate(half.band(), right), FlatField(half.band(), 1), half, u);
  for (std::size_t leaf = 0; leaf < band->leaf_count(); ++leaf)
    ASSERT_LT((values(u, leaf) - values(whole, leaf)).abs().maxCoeff(), 1e-3);
}

}  // namespace
}  // namespace drape::paper
