// The minimiser for p against a search that knows only the energy.
#include "paper/p_subproblem.h"

#include <gtest/gtest.h>

#include <random>

namespace drape::paper {
namespace {

double energy(const PSubproblem& e, const Vec3d& p) {
  return e.omega * p.norm() + e.mu / 2 * (p - e.a).squaredNorm() - e.nu.dot(p) * p.norm();
}

class BruteForce : public testing::TestWithParam<int> {
 protected:
  double uniform(double low, double high) { return std::uniform_real_distribution(low, high)(random_); }

  Vec3d vector() { return {GetParam() == 2 ? 0 : uniform(-1, 1), uniform(-1, 1), uniform(-1, 1)}; }

  /// The least energy at many points of all sizes, and then in ever smaller balls around the best.
  /// Only points on one `side` (1 or -1) of the plane across `a` count, since each side may hold a local minimum.
  double search(const PSubproblem& e, double side) {
    Vec3d best = Vec3d::Zero();
    const auto try_point = [&](const Vec3d& p) {
      best = side * p.dot(e.a) >= 0 && energy(e, p) < energy(e, best) ? p : best;
    };
    for (int i = 0; i < 3000; ++i) try_point(std::exp(uniform(-4, 5)) * vector());
    for (int i = 0; i < 2000; ++i) try_point(best + (best.norm() + 0.1) * std::exp(-i / 150.0) * vector());
    return energy(e, best);
  }

  /// Draws problems, lets `shape` make them special, and compares.
  template <class Shape>
  void expect_minimisers(int count, const Shape& shape) {
    for (int i = 0; i < count; ++i) {
      PSubproblem e{.omega = uniform(-20, 10), .mu = uniform(1, 20), .a = 2 * vector()};
      e.nu = uniform(0, 0.47) * e.mu * vector().normalized();
      shape(e);
      const Vec3d p = e.minimiser();
      const double least = std::min(search(e, 1), search(e, -1));
      ASSERT_NEAR(energy(e, p), least, 1e-5 * (1 + std::abs(least))) << "problem " << i;
      ASSERT_TRUE(GetParam() == 3 || p.x() == 0);
    }
  }

 private:
  std::mt19937 random_{7};
};

TEST_P(BruteForce, AgreesOnRandomProblems) {
  expect_minimisers(400, [](PSubproblem& /*e*/) {});
}

TEST_P(BruteForce, AgreesWhereAVectorVanishes) {
  expect_minimisers(40, [](PSubproblem& e) { e.a.setZero(); });
  expect_minimisers(40, [](PSubproblem& e) { e.nu.setZero(); });
  expect_minimisers(40, [](PSubproblem& e) { e.a = e.nu = Vec3d::Zero(); });
  expect_minimisers(40, [](PSubproblem& e) { e.a *= 1e-20; });
}

// Opposite vectors give two local minima.
TEST_P(BruteForce, AgreesWhereTheVectorsAreInLine) {
  expect_minimisers(40, [](PSubproblem& e) { e.a = e.a.norm() * e.nu.normalized(); });
  expect_minimisers(100, [](PSubproblem& e) { e.a = -e.a.norm() * e.nu.normalized(); });
  expect_minimisers(100, [](PSubproblem& e) { e.a = 0.05 * e.a - e.a.norm() * e.nu.normalized(); });
}

TEST_P(BruteForce, AgreesWhereTheMinimiserBecomesZero) {
  expect_minimisers(40, [](PSubproblem& e) { e.omega = e.mu * e.a.norm(); });
  expect_minimisers(40, [](PSubproblem& e) { e.omega = 0.95 * e.mu * e.a.norm(); });
}

INSTANTIATE_TEST_SUITE_P(Dimensions, BruteForce, testing::Values(2, 3));

}  // namespace
}  // namespace drape::paper
