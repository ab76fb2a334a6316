// What `reconstruct` promises for any cloud: repeatability, invariance, sparseness, errors and progress.
#include <gmock/gmock.h>

#include <bit>
#include <set>
#include <thread>

#include "band/level_set.h"
#include "drape/drape.h"
#include "mesh/distance.h"
#include "shapes.h"
#include "util/statistics.h"

namespace drape::test {
namespace {

using testing::HasSubstr;

constexpr double kNoise = 0.005;

testing::AssertionResult same_bits(const Result& a, const Result& b) {
  const auto bits = [](float value) { return std::bit_cast<std::uint32_t>(value); };
  const Field& phi = a.level_set->phi;
  if (phi.band().leaves() != b.level_set->phi.band().leaves() ||
      !std::ranges::equal(FlatField(phi).values(), FlatField(b.level_set->phi).values(), {}, bits, bits))
    return testing::AssertionFailure() << "the level sets differ";
  if (a.mesh.vertices != b.mesh.vertices || a.mesh.triangles != b.mesh.triangles ||
      !std::ranges::equal(a.outlines, b.outlines, {}, &Outline::vertices, &Outline::vertices))
    return testing::AssertionFailure() << "the surfaces differ";
  const auto figures = [](const Step& s) { return std::tuple(s.distance_energy, s.curvature_energy, s.change); };
  if (!std::ranges::equal(a.summary.steps, b.summary.steps, {}, figures, figures))
    return testing::AssertionFailure() << "the summaries differ";
  return testing::AssertionSuccess();
}

/// A noisy torus with duplicates and strays, large enough for each parallel loop to be split.
std::vector<Point> untidy_cloud() {
  const std::vector<Point> torus = sample(Torus{}, 12'000, kNoise);
  return joined(joined(torus, {torus.begin(), torus.begin() + 100}), sample(Sphere{3}, 20));
}

TEST(Reconstruct, QualityTradesPointsAndVoxelsForAccuracy) {
  const std::vector<Point> points = sample(Torus{}, 95'000);
  const Result draft = reconstruct(points, {.quality = Quality::kDraft});
  const Result normal = reconstruct(points);
  const Result high = reconstruct(points, {.quality = Quality::kHigh});
  EXPECT_NEAR(static_cast<double>(draft.summary.points_used), 95'000 / 3.0, 10);
  EXPECT_GT(draft.summary.voxel_size, 1.2 * normal.summary.voxel_size);
  EXPECT_LT(high.summary.voxel_size, 0.8 * normal.summary.voxel_size);
  for (const Result* result : {&draft, &normal, &high}) {
    EXPECT_EQ(result->summary.topology.genus, 1);
    EXPECT_LT(largest_distance(result->mesh.vertices, Torus{}), 0.15 * result->summary.voxel_size);
  }
}

TEST(Reconstruct, FindsATorusAndSaysSo) {
  const Torus torus;
  const std::vector<Point> points = untidy_cloud();
  const Result result = reconstruct(points);
  const Summary& summary = result.summary;
  EXPECT_LT(largest_distance(result.mesh.vertices, torus), 3 * kNoise);
  EXPECT_NEAR(signed_volume(result.mesh) / torus.volume(), 1, 0.01);
  EXPECT_TRUE(summary.topology.closed);
  EXPECT_EQ(summary.topology.parts, 1U);
  EXPECT_EQ(summary.topology.genus, 1U);
  EXPECT_EQ(summary.points_given, 12'120U);
  EXPECT_EQ(summary.points_duplicate, 100U);
  EXPECT_EQ(summary.points_used + summary.points_stray, 12'020U);

  const MeshDistance to_mesh(result.mesh);
  std::vector<double> distances;
  for (const Point& point : std::span(points).first(summary.points_used))
    distances.push_back(to_mesh(to_vector(point)));
  EXPECT_NEAR(summary.distance_to_surface.median / median(distances), 1, 0.1);
}

TEST(Reconstruct, GivesTheSameBitsOnAnyNumberOfThreadsAndInAnyOrder) {
  std::vector<Point> points = untidy_cloud();
  const Result serial = reconstruct(points, {.threads = 1});
  EXPECT_TRUE(same_bits(serial, reconstruct(points, {.threads = 2})));
  EXPECT_TRUE(same_bits(serial, reconstruct(points, {.threads = 8})));
  Random().shuffle(points);
  EXPECT_TRUE(same_bits(serial, reconstruct(points, {.threads = 1})));
}

TEST(Reconstruct, GivesTheSameBitsInThePlaneToo) {
  Random random;
  std::vector<Point2> points;
  for (int i = 0; i < 5000; ++i) {
    const double angle = kPi * random.uniform();
    const double radius = 1 + 0.2 * std::cos(5 * angle) + 0.001 * random.normal();
    points.push_back({radius * std::cos(angle), radius * std::sin(angle)});
  }
  const Result serial = reconstruct(points, {.threads = 1});
  random.shuffle(points);
  EXPECT_TRUE(same_bits(serial, reconstruct(points, {.threads = 8})));
}

TEST(Reconstruct, GivesTheSameShapeAtAnyScaleAndPlace) {
  const std::vector<Point> points = sample(Torus{}, 3000, kNoise);
  const Result unit = reconstruct(points);
  const MeshDistance distance(unit.mesh);
  for (const auto& [scale, far] : {std::pair(1e-3, 0.0), {1e3, 1e6}, {1e-3, 1e6}}) {
    SCOPED_TRACE(testing::Message() << "scaled by " << scale << " and moved by " << far);
    const Vec3d shift(far, -far, far / 2);
    const Result result = reconstruct(moved(points, scale, shift));
    EXPECT_NEAR(result.summary.voxel_size / scale / unit.summary.voxel_size, 1, 1e-4);
    EXPECT_NEAR(result.summary.eta / unit.summary.eta, 1, 1e-3);
    const std::vector<Point> back = moved(moved(result.mesh.vertices, 1, -shift), 1 / scale);
    EXPECT_LT(largest_distance(back, distance) / unit.summary.voxel_size, 0.02);
    EXPECT_NEAR(signed_volume({back, result.mesh.triangles}) / signed_volume(unit.mesh), 1, 1e-4);
  }
}

TEST(Reconstruct, DistantObjectsCostTheirAreaAndNotTheirBox) {
  const Options options{.voxel_size = 0.06};
  const auto leaves = [](const Result& r) { return static_cast<double>(r.level_set->phi.band().leaf_count()); };
  const std::vector<Point> first = sample(Sphere{}, 3000);
  const double alone = leaves(reconstruct(first, options));
  for (const double diameters : {3.0, 1e3, 1e6}) {
    SCOPED_TRACE(testing::Message() << diameters << " diameters apart");
    const Sphere other{1, 2 * diameters * Vec3d(2, -2, 1) / 3};
    const Result result = reconstruct(joined(first, sample(other, 3000, 0, 2)), options);
    EXPECT_LT(leaves(result) / alone, 2.6);
    EXPECT_TRUE(result.summary.topology.closed);
    EXPECT_EQ(result.summary.topology.parts, 2U);
    const auto either = [&](const Vec3d& p) { return std::min(Sphere{}(p), other(p)); };
    EXPECT_LT(largest_distance(result.mesh.vertices, either), 0.01);
    EXPECT_NEAR(signed_volume(result.mesh) / other.volume(), 2, 0.02);
  }
}

/// The message with which `reconstruct` throws a `Failure`.
template <class Failure = ReconstructionError>
std::string refusal(const std::vector<Point>& points, const Options& options = {}) {
  try {
    reconstruct(points, options);
  } catch (const Failure& failure) {
    return failure.what();
  }
  return "nothing was thrown";
}

TEST(Reconstruct, RefusesTooFewPoints) {
  EXPECT_THAT(refusal({}), HasSubstr("empty"));
  for (const int count : {1, 2, 3}) EXPECT_THAT(refusal(sample(Sphere{}, count)), HasSubstr("too few points"));
  EXPECT_THAT(refusal(std::vector<Point>(1000, {1, 2, 3})), HasSubstr("too few points"));
  EXPECT_THAT(refusal(std::vector<Point>(1000, {1, std::nan(""), 3})), HasSubstr("too few points"));
}

TEST(Reconstruct, RefusesCollinearPoints) {
  Random random;
  for (const int count : {4, 50, 3000}) {
    for (const Vec3d& direction : {Vec3d(0, 0, 1), random.direction()}) {
      std::vector<Point> line;
      for (int i = 0; i < count; ++i) {
        const Vec3f rounded = (Vec3d(1, 2, 3) + random.uniform() * direction).cast<float>();
        line.push_back(to_point(rounded.cast<double>()));
      }
      EXPECT_THAT(refusal(line), HasSubstr("collinear")) << count << " points";
    }
  }
}

TEST(Reconstruct, NamesDegreesAsALikelyCauseOfALine) {
  std::vector<Point> points = sample(Sphere(), 2000);
  for (auto& [x, y, z] : points) std::tie(x, y) = std::pair(9 + 1e-5 * x, 48 + 1e-5 * y);
  EXPECT_THAT(refusal(points), HasSubstr("if x and y are degrees"));
  for (Point& point : points) std::swap(point[0], point[2]);
  EXPECT_THAT(refusal(points), testing::EndsWith("span no surface"));
}

TEST(Reconstruct, RefusesCoordinatesThatCannotBeSquared) {
  for (const double scale : {1e-200, 1e200}) EXPECT_THAT(refusal(sample(Sphere{scale}, 200)), HasSubstr("rescale"));
}

void expect_solid_near_unit_ball(const Result& result, double tolerance) {
  EXPECT_TRUE(result.summary.topology.closed);
  EXPECT_GT(signed_volume(result.mesh), 0);
  EXPECT_LT(largest_distance(result.mesh.vertices, Sphere{}), tolerance);
}

/// Either outcome is honest where the points or the voxels are barely enough to hold the shape.
void expect_refusal_or_solid_near_unit_ball(const std::vector<Point>& points, const Options& options) {
  try {
    expect_solid_near_unit_ball(reconstruct(points, options), 2);
  } catch (const ReconstructionError& error) {
    EXPECT_THAT(error.what(), testing::AnyOf(HasSubstr("no surface"), HasSubstr("too few"), HasSubstr("voxel size")));
  }
}

TEST(Reconstruct, AHandfulOfPointsGivesASolidNearThem) {
  expect_refusal_or_solid_near_unit_ball(sample(Sphere{}, 8), {});
  for (const int count : {16, 17, 18, 40}) {
    SCOPED_TRACE(testing::Message() << count << " points");
    expect_solid_near_unit_ball(reconstruct(sample(Sphere{}, count)), 0.3);
  }
}

TEST(Reconstruct, ACloudThatIsAFewVoxelsAcrossGivesASolidAndOneWithinAVoxelIsRefused) {
  const std::vector<Point> points = sample(Sphere{}, 500);
  for (const double size : {0.5, 0.7}) {
    SCOPED_TRACE(testing::Message() << "voxel size " << size);
    expect_solid_near_unit_ball(reconstruct(points, {.voxel_size = size}), size / 2);
  }
  expect_refusal_or_solid_near_unit_ball(points, {.voxel_size = 1});
  for (const double size : {2.0, 5.0})
    EXPECT_THAT(refusal(points, {.voxel_size = size}), HasSubstr("too large")) << size;
}

TEST(Reconstruct, RefusesAVoxelSizeThatIsFarTooSmall) {
  for (const double size : {1e-5, 1e-12, 1e-300}) {
    EXPECT_THAT(refusal(sample(Sphere{}, 500), {.voxel_size = size}), HasSubstr("too small")) << size;
  }
}

TEST(Reconstruct, RefusesAVoxelSizeThatIsFarTooLarge) {
  for (const double size : {100.0, 1e12, 1e300}) {
    EXPECT_THROW(reconstruct(sample(Sphere{}, 500), {.voxel_size = size}), ReconstructionError) << size;
  }
}

TEST(Reconstruct, RefusesInvalidOptionsByName) {
  const std::vector<Point> points = sample(Sphere{}, 500);
  for (const double bad : {-1.0, std::nan(""), std::numeric_limits<double>::infinity()}) {
    EXPECT_THAT(refusal<OptionError>(points, {.voxel_size = bad}), HasSubstr("`voxel_size`"));
    EXPECT_THAT(refusal<OptionError>(points, {.eta = bad}), HasSubstr("eta"));
  }
  EXPECT_THAT(refusal<OptionError>(points, {.voxel_size = 0}), HasSubstr("`voxel_size` is 0"));
  EXPECT_THAT(refusal<OptionError>(points, {.threads = 0}), HasSubstr("`threads` is 0"));
}

TEST(Reconstruct, ProgressRisesToOneOnTheCallersThread) {
  std::vector<double> fractions;
  std::set<std::string> stages;
  std::set<std::thread::id> threads;
  const auto record = [&](const Progress& progress) {
    fractions.push_back(progress.fraction);
    stages.emplace(progress.stage);
    threads.insert(std::this_thread::get_id());
    return true;
  };
  const Result result = reconstruct(sample(Sphere{}, 3000), {.threads = 4, .progress = record});
  ASSERT_FALSE(fractions.empty());
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_EQ(fractions.front(), 0);
  EXPECT_EQ(fractions.back(), 1);
  EXPECT_GT(std::set(fractions.begin(), fractions.end()).size(), 4U);
  EXPECT_THAT(threads, testing::ElementsAre(std::this_thread::get_id()));
  std::set<std::string> timed;
  for (const StageTime& stage : result.summary.stages) timed.insert(stage.name);
  EXPECT_EQ(stages, timed);
}

TEST(Reconstruct, StopsAtOnceInAnyStageAndLeavesNothingBehind) {
  const std::vector<Point> points = sample(Sphere{}, 1000);
  const Result before = reconstruct(points, {.voxel_size = 0.1});
  ASSERT_FALSE(before.summary.stages.empty());
  for (const StageTime& stage : before.summary.stages) {
    int calls_since = 0;
    const auto stop = [&](const Progress& progress) {
      if (calls_since > 0 || progress.stage == stage.name) ++calls_since;
      return calls_since < 2;  // Not on entering the stage, but at the next call.
    };
    EXPECT_EQ(refusal<Cancelled>(points, {.voxel_size = 0.1, .threads = 2, .progress = stop}), "cancelled")
        << stage.name;
    EXPECT_EQ(calls_since, 2) << stage.name;
  }
  EXPECT_TRUE(same_bits(before, reconstruct(points, {.voxel_size = 0.1})));
}

}  // namespace
}  // namespace drape::test
