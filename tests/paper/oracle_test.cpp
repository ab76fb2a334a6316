// The schemes on the band against the paper's dense ones.
#include <gtest/gtest.h>

#include "paper/alm.h"
#include "paper/dense_bridge.h"
#include "paper/dense_schemes.h"
#include "paper/osm.h"
#include "paper/point_distance.h"

namespace drape::test {
namespace {

constexpr paper::Tube kWholeBox{.half_width = INFINITY};

/// A dented blob in the middle of a box, with phi flat far from it. The band ends in a wall where the dense box wraps
/// around, so the box is many times the length over which a solve spreads.
class WholeBox : public testing::TestWithParam<int> {
 protected:
  double radius(const Vec3d& cell) const { return (cell - centre).norm(); }

  /// The largest difference near the blob, as a share of the largest value there.
  double mismatch(const Field& field, const Scalars& expected) const {
    const FlatField found(field);
    const FlatField wanted(to_band(box, expected, band));
    const FlatField near(tabulate(band, [&](const Coord& voxel) { return radius(voxel.cast<double>()) < size + 1; }));
    double error = 0;
    double scale = 0;
    for (std::size_t i = 0; i < near.values().size(); ++i) {
      if (near.values()[i] == 0) continue;
      error = std::max<double>(error, std::abs(found.values()[i] - wanted.values()[i]));
      scale = std::max<double>(scale, std::abs(wanted.values()[i]));
    }
    return error / scale;
  }

  double move_mismatch(const Field& phi, const Scalars& expected) const {
    Field move = to_band(box, start, band);
    for_each_voxel(
        move, [](float& value, float now) { value = now - value; }, phi);
    return mismatch(move, expected - start);
  }

  bool flat = GetParam() == 2;
  DenseBox box{GetParam(), flat ? 192 : 48};
  BandPtr band = whole_band(box);
  double size = flat ? 20 : 7;
  Vec3d centre = Vec3d(flat ? 0 : 24.3, box.side() / 2.0 - 0.4, box.side() / 2.0 + 0.2);
  Scalars start = box.tabulate([&](const Vec3d& cell) {
    return std::min(radius(cell) - size + 0.7 * std::sin(0.4 * cell.y()) * std::cos(0.3 * cell.z()), 5.0);
  });
  Scalars d = box.tabulate([&](const Vec3d& cell) { return std::abs(radius(cell + Vec3d(0, 1, 2)) - 0.7 * size); });
};

TEST_P(WholeBox, AStepOfOperatorSplittingIsThePapers) {
  for (const auto& [s, t] : {std::pair{2, 2}, {1, 1}, {2, 1}}) {
    DenseOsm dense(box, d, start);
    dense.distance_power = s;
    dense.curvature_power = t;
    dense.eta = 2;
    dense.time_step = flat ? 50 : 2;
    dense.alpha = s == 1 ? 4 : 1;
    dense.gamma = 1 / dense.time_step;  // Slow enough for q to remember.
    dense.step();

    const double divisor = dense.distance_divisor;
    Field phi = to_band(box, start, band);
    paper::Osm osm({.distance_power = s,
                    .curvature_power = t,
                    .eta = static_cast<float>(dense.eta * divisor / dense.curvature_divisor),
                    .time_step = dense.time_step / divisor,
                    .alpha = dense.alpha * divisor,
                    .gamma = dense.gamma * divisor,
                    .tolerance = 1e-6},
                   kWholeBox, phi);
    const Field distance = to_band(box, d, band);
    osm.advance(phi, distance, paper::Active(band));
    osm.update(phi, distance, paper::Active(band));
    EXPECT_LT(move_mismatch(phi, dense.phi), 1e-4) << s << t;
    EXPECT_LT(mismatch(osm.q(), dense.q), 1e-4) << s << t;
  }
}

// The multipliers start at zero, so only later steps show how they act.
TEST_P(WholeBox, ThreeAugmentedLagrangianStepsAreThePapers) {
  DenseAlm dense(box, d, start);
  dense.eta = 2;
  dense.beta = flat ? 0.1 : 5;
  Field phi = to_band(box, start, band);
  const Field distance = to_band(box, d, band);
  paper::Alm alm({.eta = 2, .beta = static_cast<float>(dense.beta), .tolerance = 1e-6}, kWholeBox, phi);
  for (int step = 0; step < 3; ++step) {
    dense.solve_phi();
    dense.solve_others();
    alm.advance(phi, distance, paper::Active(band));
    alm.update(phi, distance, paper::Active(band));
    EXPECT_LT(move_mismatch(phi, dense.phi), 1e-4 * (step + 1)) << step;  // Rounding to floats adds up.
  }
  const paper::AlmVariables& v = alm.variables();
  EXPECT_LT(mismatch(v.q, dense.q), 1e-3);
  EXPECT_LT(mismatch(v.lambda2, dense.lambda2), 1e-3);
  for (int axis = flat ? 1 : 0; axis < 3; ++axis) {
    EXPECT_LT(mismatch(v.p[axis], dense.p.col(axis)), 1e-3);
    EXPECT_LT(mismatch(v.n[axis], dense.n.col(axis)), 1e-3);
    EXPECT_LT(mismatch(v.lambda1[axis], dense.lambda1.col(axis)), 1e-3);
    EXPECT_LT(mismatch(v.lambda3[axis], dense.lambda3.col(axis)), 1e-3);
  }
}

INSTANTIATE_TEST_SUITE_P(Dimensions, WholeBox, testing::Values(2, 3));

/// The mean distance between the dense result and that of `options` on a narrow band.
double apart(const experiments::Shape& shape, const DenseBox& box, const Scalars& phi, const Options& options) {
  const experiments::Trial trial = experiments::run_trial(shape, options);
  const double mean = experiments::separation(dense_section(box, phi), trial.section).mean;
  testing::Test::RecordProperty(shape.name, std::to_string(mean));
  return mean;
}

TEST(NarrowBand, OperatorSplittingSettlesWhereThePapersDoes) {
  const DenseBox box(2, 100);
  for (const experiments::Shape& shape : {experiments::wedge(), experiments::boomerang()}) {
    DenseOsm dense(box, dense_distance(box, shape), dense_ball(box));
    dense.eta = 2;
    for (int step = 0; step < 1500; ++step) {
      dense.step();
      box.reinitialise(dense.phi);
    }
    const double divisor = dense.distance_divisor;
    const Options options{.eta = dense.eta * divisor / dense.curvature_divisor,
                          .method = Method::kOsm,
                          .scheme = {.time_step = dense.time_step / divisor, .alpha = dense.alpha * divisor}};
    EXPECT_LT(apart(shape, box, dense.phi, options), 0.5) << shape.name;
  }
}

TEST(NarrowBand, TheAugmentedLagrangianSettlesWhereThePapersDoes) {
  const DenseBox box(2, 100);
  const experiments::Shape shape = experiments::wedge();
  DenseAlm dense(box, dense_distance(box, shape), dense_ball(box));
  dense.eta = 1;
  for (int step = 0; step < 500; ++step) {
    dense.solve_phi();
    box.reinitialise(dense.phi);
    dense.solve_others();
  }
  EXPECT_LT(apart(shape, box, dense.phi, {.eta = 1, .method = Method::kAlm}), 0.5);
}

TEST(PointDistance, IsExactWhereThePapersSweepIsNot) {
  const DenseBox box(2, 104);
  const experiments::Shape shape = experiments::boomerang();
  const Scalars exact = dense_distance(box, shape);
  Array<Vec3d> points;
  for (const Point& point : shape.points) points.push_back(to_internal(point, 2));
  const Field phi(whole_band(box), 0);
  const NeighbourIndex index(points);
  paper::PointDistance distance(index, 0);
  const FlatField found(distance.around(phi, kWholeBox, paper::Active(phi.band_ptr())));
  const FlatField wanted(to_band(box, exact, phi.band_ptr()));
  for (std::size_t i = 0; i < phi.size(); ++i) ASSERT_NEAR(found.values()[i], wanted.values()[i], 1e-5);

  const Scalars near = (exact < 6).cast<double>();
  const Scalars error = near * (box.sweep_distance(exact, /*held=*/0.75) - exact).abs();
  RecordProperty("mean", std::to_string(error.sum() / near.sum()));
  RecordProperty("max", std::to_string(error.maxCoeff()));
  EXPECT_GT(error.sum() / near.sum(), 0.05);
  EXPECT_LT(error.maxCoeff(), 2);
}

}  // namespace
}  // namespace drape::test
