// The published schemes as a caller meets them.
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "band/instruction_sets.h"
#include "paper/trial.h"

namespace drape::experiments {
namespace {

using testing::AllOf;
using testing::HasSubstr;

std::vector<Point2> flat(const Shape& shape, double scale = 1, double shift = 0) {
  std::vector<Point2> points;
  for (const Point& point : shape.points) points.push_back({scale * point[0] + shift, scale * point[1]});
  return points;
}

double overlap_with(const Shape& shape, const Result& result) {
  return overlap(section_of(result.outlines), section_of(std::array{Outline{shape.truth}}));
}

class EachScheme : public testing::TestWithParam<Method> {};

TEST_P(EachScheme, RecoversATorusFromTheVoxelSizeAlone) {
  constexpr double kTube = 0.35;
  constexpr double kVoxel = 0.05;
  std::vector<Point> points;
  for (const auto& [radius, z] : circle({1, 0}, kTube, 48)) {
    for (const auto& [x, y] : circle({0, 0}, radius, static_cast<int>(140 * radius))) points.push_back({x, y, z});
  }
  const Result result = reconstruct(points, {.voxel_size = kVoxel, .method = GetParam()});
  EXPECT_EQ(result.summary.topology.parts, 1);
  EXPECT_EQ(result.summary.topology.genus, 1);
  double error = 0;
  for (const auto& [x, y, z] : result.mesh.vertices) error += std::abs(std::hypot(std::hypot(x, y) - 1, z) - kTube);
  error /= kVoxel * static_cast<double>(result.mesh.vertices.size());
  RecordProperty("mean_error_voxels", std::to_string(error));
  EXPECT_LT(error, 0.5);
}

TEST_P(EachScheme, GivesTheSameBitsOnAnyNumberOfThreads) {
  const auto run = [&](int threads) {
    return reconstruct(pyramid().points,
                       {.voxel_size = 1, .method = GetParam(), .scheme = {.steps = 4}, .threads = threads});
  };
  EXPECT_TRUE(run(1).mesh.vertices == run(3).mesh.vertices);
}

TEST_P(EachScheme, TakesTheSameStepsOnEachInstructionSet) {
  const auto run = [&] {
    const SchemeOptions scheme{.start = Start::kEnclosing, .steps = 4};
    return reconstruct(pyramid().points, {.voxel_size = 1, .method = GetParam(), .scheme = scheme})
        .summary.steps.back();
  };
  const Step best = run();
  test::on_each_instruction_set([&] {
    const Step step = run();
    EXPECT_NEAR(step.distance_energy / best.distance_energy, 1, 1e-3);
    EXPECT_NEAR(step.change / best.change, 1, 1e-2);
  });
}

TEST_P(EachScheme, DoesNotDependOnTheUnits) {
  constexpr double kScale = 1.0 / 1024;
  const auto run = [&](double scale, double shift) {
    const SchemeOptions scheme{.start = Start::kEnclosing, .steps = 50};
    return reconstruct(flat(slot(), scale, shift), {.voxel_size = scale, .method = GetParam(), .scheme = scheme});
  };
  const Section small = section_of(run(kScale, 4096).outlines);
  EXPECT_NEAR(length(small) / kScale, length(section_of(run(1, 0).outlines)), 0.01);
}

INSTANTIATE_TEST_SUITE_P(Methods, EachScheme,
                         testing::Values(Method::kOsm, Method::kOsmL1, Method::kOsmMixed, Method::kAlm));

TEST(Osm, RecoversABoomerangBetterWithItsDefaultEtaThanWithNone) {
  const Shape shape = boomerang();
  const double with = overlap_with(shape, reconstruct(flat(shape), {.voxel_size = 1, .method = Method::kOsm}));
  const double without =
      overlap_with(shape, reconstruct(flat(shape), {.voxel_size = 1, .eta = 0, .method = Method::kOsm}));
  RecordProperty("overlaps", std::to_string(with) + " " + std::to_string(without));
  EXPECT_GT(with, 0.92);
  EXPECT_GT(with, without + 0.05);
}

TEST(Osm, ItsEnergyIsTheIntegralAlongTheCurve) {
  const Shape shape = sampled("circle", circle({50, 50}, 20, 400), 1);
  const SchemeOptions scheme{.start_level_set = ball(shape, 40), .steps = 1};
  const Step step =
      reconstruct(flat(shape), {.voxel_size = 0.5, .method = Method::kOsm, .scheme = scheme}).summary.steps[0];
  // The tube holds 86% of the delta function.
  const double length = 0.86 * 2 * std::numbers::pi * 40;
  EXPECT_NEAR(step.distance_energy / (length * 20 * 20), 1, 0.02);
}

TEST(Start, MayBeAResultOnAnotherGrid) {
  const Shape shape = slot();
  const Result first = reconstruct(flat(shape), {.voxel_size = 1, .method = Method::kOsm});
  for (const double voxel_size : {0.3, 1.7}) {
    const SchemeOptions scheme{.start_level_set = first.level_set, .steps = 1, .time_step = 1e-6};
    const Result second =
        reconstruct(flat(shape), {.voxel_size = voxel_size, .method = Method::kOsm, .scheme = scheme});
    EXPECT_LT(separation(section_of(first.outlines), section_of(second.outlines)).mean, 0.05) << voxel_size;
  }
}

TEST(Start, TheEnclosingSurfaceHoldsEveryPoint) {
  const SchemeOptions scheme{.steps = 1, .time_step = 1e-6};
  const Result result = reconstruct(flat(star()), {.voxel_size = 1, .method = Method::kOsm, .scheme = scheme});
  const Section start = section_of(result.outlines);
  for (const Point2& point : flat(star())) ASSERT_GT(distance(point, start), 3.9);
  EXPECT_LT(length(start), 4 * std::hypot(35, 35) + 2 * std::numbers::pi * 4 + 6);
}

TEST(Failure, ADivergingRunNamesTheParametersToChange) {
  EXPECT_THAT(run_trial(wedge(), {.method = Method::kOsm, .scheme = {.time_step = 50, .alpha = 0.01}}).failure,
              AllOf(HasSubstr("osm diverged at step"), HasSubstr("time step"), HasSubstr("alpha")));
  EXPECT_THAT(run_trial(wedge(), {.method = Method::kAlm, .scheme = {.r1 = 0.01, .beta = 0.001}}).failure,
              AllOf(HasSubstr("alm diverged at step"), HasSubstr("r1")));
  EXPECT_THAT(run_trial(wedge(), {.eta = 1e60, .method = Method::kOsm}).failure, HasSubstr("diverged"));
}

TEST(Failure, AVanishingSurfaceNamesTheParametersToChange) {
  const Shape sliver = sampled("sliver", {{30, 50}, {70, 50}, {50, 52}}, 2);
  EXPECT_THAT(run_trial(sliver, {.eta = 0, .method = Method::kOsm}).failure,
              AllOf(HasSubstr("the surface vanished at step"), HasSubstr("raise eta")));
}

TEST(Section, MeasuresTwoSquares) {
  const Section a = section_of(std::array{Outline{{{0, 0}, {10, 0}, {10, 10}, {0, 10}}}});
  const Section b = section_of(std::array{Outline{{{1, 1}, {9, 1}, {9, 9}, {1, 9}}}});
  EXPECT_NEAR(overlap(a, b), 0.64, 1e-6);
  EXPECT_NEAR(separation(a, b).hausdorff, std::sqrt(2), 0.03);
}

}  // namespace
}  // namespace drape::experiments
