// Stencils, redistancing and tracking, against the exact distance to a sphere and a torus.
#include "band/bins.h"
#include "band/fields.h"
#include "band/instruction_sets.h"
#include "band/redistance.h"
#include "band/stencils.h"
#include "band/tracking.h"
#include "band/values.h"

namespace drape::test {
namespace {

Vec3d real(const Coord& voxel) { return voxel.cast<double>(); }

/// The largest error of each stencil within a voxel of `shape`, in units in which `size` voxels are 1.
template <class Shape>
std::map<std::string, double> stencil_errors(const Shape& shape, double size) {
  const Field phi = level_set(shape, 1.5 * size);
  const auto error = [&](const Field& field, const Distance& exact) {
    return largest(field,
                   [&](const Coord& c, double v) { return std::abs(shape(real(c))) < 1 ? v - exact(real(c)) : 0; });
  };
  const auto gradient_error = [&](Difference difference, double shift) {
    const VectorField slope = gradient(phi, difference);
    double most = 0;
    for (int a = 0; a < 3; ++a) {
      most =
          std::max(most, error(slope[a], [&](const Vec3d& p) { return shape.normal(p + shift * Vec3d::Unit(a))[a]; }));
    }
    return most;
  };
  const auto bend_error = [&](const Field& field) {
    return size * error(field, [&](const Vec3d& p) { return shape.curvature(p); });
  };
  VectorField normals;
  for (int a = 0; a < 3; ++a)
    normals[a] = tabulate(phi.band_ptr(), [&](const Coord& c) { return shape.normal(real(c))[a]; });
  // The curvature must not depend on which function has these level sets.
  const Field warped =
      tabulate(phi.band_ptr(), [&](const Coord& c) { return size * std::expm1(shape(real(c)) / size); });
  return {{"central gradient", gradient_error(Difference::kCentral, 0)},
          {"forward gradient, half a voxel up", gradient_error(Difference::kForward, 0.5)},
          {"backward gradient, half a voxel down", gradient_error(Difference::kBackward, -0.5)},
          {"one-sided gradient", gradient_error(Difference::kForward, 0)},
          {"one-sided divergence", bend_error(divergence(normals, Difference::kBackward))},
          {"central divergence", bend_error(divergence(normals))},
          {"laplacian", bend_error(laplacian(phi))},
          {"curvature", bend_error(curvature(warped))}};
}

/// Halving the voxels also brings those that are measured closer to the surface, which adds a little to each order.
void expect_orders(const std::map<std::string, double>& coarse, const std::map<std::string, double>& fine) {
  for (const auto& [name, error] : coarse) {
    EXPECT_NEAR(std::log2(error / fine.at(name)), name.starts_with("one-sided") ? 1.1 : 2.1, 0.2) << name;
  }
}

TEST(Stencils, ConvergeAtTheirOrdersOnASphere) {
  expect_orders(stencil_errors(Sphere{12, off_grid()}, 12), stencil_errors(Sphere{24, off_grid()}, 24));
}

TEST(Stencils, ConvergeAtTheirOrdersOnATorus) {
  expect_orders(stencil_errors(Torus{24, 10, off_grid()}, 24), stencil_errors(Torus{48, 20, off_grid()}, 48));
}

double drift(const std::vector<Point>& before, const std::vector<Point>& after) {
  if (before.empty() || before.size() != after.size()) return std::numeric_limits<double>::infinity();
  double most = 0;
  for (std::size_t i = 0; i < before.size(); ++i)
    most = std::max(most, (to_vector(before[i]) - to_vector(after[i])).norm());
  return most;
}

/// A function with the zero set of `phi`, and a slope that varies smoothly from half to twice `slope`.
Field distorted(const Field& phi, double slope) {
  const Lookup at(phi);
  return tabulate(phi.band_ptr(), [&](const Coord& c) { return slope * std::exp2(std::sin(0.05 * c.sum())) * at(c); });
}

class LevelSets : public testing::TestWithParam<int> {
 protected:
  /// How many voxels within `margin` of a corner of a crossed cell are absent, and how many leaves hold no such voxel.
  std::pair<int, int> missing_and_spare(const Field& phi, int margin) const {
    const Lookup at(phi);
    std::map<std::array<int, 3>, bool> needed;
    for_each_value(phi, [&](const Coord& voxel, double value) {
      bool crossed = false;
      if (std::abs(ball(real(voxel))) > 2) return;
      for_each_coord(dimensions, -1, 1, [&](const Coord& s) { crossed |= (ball(real(voxel + s)) < 0) != (value < 0); });
      if (!crossed) return;
      for_each_coord(dimensions, -1, 1, [&](const Coord& s) {
        const Coord leaf = leaf_of(voxel + margin * s);
        needed[{leaf.x(), leaf.y(), leaf.z()}] = at.has(voxel + margin * s);
      });
    });
    const auto held = static_cast<int>(std::ranges::count_if(needed, [](const auto& leaf) { return leaf.second; }));
    return {static_cast<int>(needed.size()) - held, static_cast<int>(phi.band().leaf_count()) - held};
  }

  int wrong_signs(const Field& phi) const {
    int wrong = 0;
    for_each_value(phi, [&](const Coord& voxel, double value) { wrong += (value < 0) != (ball(real(voxel)) < 0); });
    return wrong;
  }

  int dimensions = GetParam();
  Sphere ball{19.6, off_grid()};
  Field ball_phi = level_set(ball, 20, dimensions);
};

TEST_P(LevelSets, RedistancingGivesTheDistanceUpToItsLimit) {
  // Where the slope passes through 1, the interface is left as it is, and a slope that is a tenth off remains.
  for (const double slope : {0.02, 1.0, 30.0}) {
    const double tolerance = slope == 1 ? 0.15 : 0.04;
    const Field start = distorted(ball_phi, slope);
    on_each_instruction_set([&] {
      Field phi = start.clone();
      redistance(phi, 3);
      EXPECT_LT(largest(phi, [&](const Coord& c, double v) { return v - std::clamp(ball(real(c)), -3.0, 3.0); }),
                tolerance)
          << "slope " << slope;
      EXPECT_EQ(wrong_signs(phi), 0);
    });
  }
}

TEST_P(LevelSets, RedistancingChangesNoSignOfARandomField) {
  Random random;
  Field start = random_field(ragged_band(dimensions, random), random);
  for (float& value : values_of(start)) value *= static_cast<float>(random.below(4));  // A quarter are zero.
  on_each_instruction_set([&] {
    Field phi = start.clone();
    redistance(phi, 3);
    const auto same_side = [](float a, float b) { return std::isfinite(a) && (a < 0) == (b < 0); };
    EXPECT_TRUE(std::ranges::equal(FlatField(phi).values(), FlatField(start).values(), same_side));
  });
}

TEST_P(LevelSets, TheZeroSetDoesNotDriftInAHundredRedistancings) {
  const std::map<std::string, Distance> shapes = {{"small ball", Sphere{3, off_grid()}},
                                                  {"torus", Torus{6, 2.6, off_grid()}},
                                                  {"box", Box{{4.2, 5.4, 3.3}, off_grid()}}};
  for (const auto& [name, shape] : shapes) {
    Field phi = distorted(level_set(shape, 9, dimensions, 2), 1);
    const std::vector<Point> start = crossings(phi);
    redistance(phi, 3);
    const std::vector<Point> first = crossings(phi);
    for (int call = 1; call < 100; ++call) redistance(phi, 3);
    EXPECT_LT(drift(start, first), 0.1) << name;
    EXPECT_LT(drift(first, crossings(phi)), 0.005) << name;
  }
}

TEST_P(LevelSets, ExtendingAroundCrossedCellsKeepsInterpolationOnTheSurface) {
  Random random;
  std::vector<Vec3d> points;
  for (const Point& p : crossings(ball_phi)) {
    Vec3d& inside_cell = points.emplace_back(floor_coord(to_vector(p)).cast<double>() + random.in_cube().cwiseAbs());
    if (dimensions == 2) inside_cell.x() = 0;
  }
  const Field start = distorted(ball_phi, 3);
  const Array<Probe> before = interpolate(start, points, 0);
  on_each_instruction_set([&] {
    Field phi = start.clone();
    extend_distance(phi, Hold::kCrossedCells, 2, 4);
    EXPECT_FALSE(std::ranges::equal(FlatField(phi).values(), FlatField(start).values()));
    EXPECT_TRUE(std::ranges::equal(interpolate(phi, points, 0), before, {}, &Probe::value, &Probe::value));
  });
}

TEST_P(LevelSets, FollowingAndWideningKeepTheSurfaceAndTakeExactlyTheLeavesNeeded) {
  const std::vector<Point> surface = crossings(ball_phi);
  const std::pair exact(0, 0);
  on_each_instruction_set([&] {
    Field phi = ball_phi.clone();
    for (const int margin : {0, 8, 3}) {
      follow(phi, margin);
      EXPECT_EQ(missing_and_spare(phi, margin), exact) << "margin " << margin;
      EXPECT_EQ(wrong_signs(phi), 0) << "margin " << margin;
    }
    widen(phi, 6);
    widen(phi, 1);
    EXPECT_EQ(missing_and_spare(phi, 6), exact);
    EXPECT_EQ(wrong_signs(phi), 0);
    EXPECT_EQ(crossings(phi), surface);
  });
}

TEST_P(LevelSets, RefiningKeepsTheSurfaceInsideTheBand) {
  follow(ball_phi, 0);
  BandBuilder wanted(dimensions);
  const Coord child = 2 * ball_phi.band().leaves().front();
  wanted.add_leaf(child);
  wanted.add_leaf({0, 100, 100});
  const Field fine = refine(ball_phi, wanted);
  EXPECT_NE(fine.band().find(child), kNoLeaf);
  EXPECT_EQ(fine.band().find({0, 100, 100}), kNoLeaf);

  const Sphere doubled{2 * ball.radius, 2 * ball.centre + Vec3d(dimensions == 2 ? 0 : 0.5, 0.5, 0.5)};
  const std::vector<Point> surface = crossings(fine);
  // Linear interpolation errs by 3/32 of the curvature, in coarse voxels.
  EXPECT_LT(largest_distance(surface, doubled), 0.025);
  const std::vector<Point> whole = crossings(level_set(doubled, 42, dimensions));
  EXPECT_NEAR(static_cast<double>(surface.size()) / static_cast<double>(whole.size()), 1, 0.01);
}

TEST_P(LevelSets, EdgeSignsStopTheSurfaceShortOfAbsentLeaves) {
  follow(ball_phi, 0);
  const EdgeSigns edge(ball_phi);
  const Lookup at(ball_phi);
  for (const float flood : {-1.0F, 1.0F}) {
    Field phi(ball_phi.band_ptr(), flood);
    edge.restore(phi);
    const auto wrong = [&](const Coord& voxel, double value) {
      bool on_edge = false;
      for_each_coord(dimensions, -1, 1, [&](const Coord& step) { on_edge |= !at.has(voxel + step); });
      return on_edge ? (value < 0) != (at(voxel) < 0) : value != flood;
    };
    EXPECT_EQ(largest(phi, wrong), 0);
  }
}

INSTANTIATE_TEST_SUITE_P(Dimensions, LevelSets, testing::Values(2, 3), testing::PrintToStringParamName());

}  // namespace
}  // namespace drape::test
