#include "model/fit_system.h"

#include <numbers>

#include "band/fields.h"
#include "band/instruction_sets.h"
#include "model/local_curvature.h"

namespace drape::test {
namespace {

constexpr BendingShape kShape{.stiffness = 0.7F, .edge_curvature = 0.1F};

/// A ball, or a disc, with points pulling on its surface.
struct Problem {
  explicit Problem(int dimensions) : phi(level_set(ball, 10, dimensions)) {
    Random random;
    for (int i = 0; i < 300; ++i) {
      Vec3d direction = random.direction();
      if (dimensions == 2) direction.x() = 0;
      pulls.feet.emplace_back(ball.centre + ball.radius * direction.normalized());
      pulls.distances.push_back(static_cast<float>(0.1 * random.uniform()));
      pulls.weights.push_back(static_cast<float>(random.uniform(1, 30)));
    }
  }

  Sphere ball{8.6, off_grid()};
  Field phi;
  Pulls pulls;
};

double trilinear(const Lookup& at, const Vec3d& position) {
  const Coord low = floor_coord(position);
  double value = 0;
  for (int corner = 0; corner < 8; ++corner) {
    const Coord voxel = low + cube_corner(corner);
    value += (1 - (position - voxel.cast<double>()).array().abs()).prod() * at(voxel);
  }
  return value;
}

/// W, unrounded.
Field weights_by_definition(const Field& phi) {
  const Lookup at(phi);
  return tabulate(phi.band_ptr(), [&](const Coord& v) {
    int inside = 0;
    int present = 0;
    for_each_coord(3, -1, 1, [&](const Coord& step) {
      present += at.has(v + step) ? 1 : 0;
      inside += at(v + step) < 0 ? 1 : 0;
    });
    if (present < 27 || inside % 27 == 0) return 0.0;
    Vec3d slope;
    Eigen::Matrix3d hessian;
    for (int i = 0; i < 9; ++i) {
      const Coord a = Coord::Unit(i / 3);
      const Coord b = Coord::Unit(i % 3);
      slope[i / 3] = (at(v + a) - at(v - a)) / 2;
      hessian(i) = a == b ? at(v + a) - 2 * at(v) + at(v - a)
                          : (at(v + a + b) - at(v + a - b) - at(v - a + b) + at(v - a - b)) / 4;
    }
    const Eigen::Matrix3d across = Eigen::Matrix3d::Identity() - slope * slope.transpose() / slope.squaredNorm();
    const double delta = 15 / 24.0 * std::pow(std::max(0.0, 1 - std::pow(at(v) / 1.5, 2)), 2) + 0.02;
    return delta / std::hypot(kShape.edge_curvature, (across * hessian * across).norm());
  });
}

FlatField weights_of(const FitSystem& system) {
  FlatField weights(system.packing().band());
  for_each_leaf(weights.band(), [&](std::size_t leaf) { system.bending_weights(leaf, weights.leaf(leaf)); });
  return weights;
}

/// The bilinear form that the system's matrix stands for, straight from its definition.
double form(const Problem& problem, const Field& weights, const Field& first, const Field& second) {
  const std::array<Lookup, 2> at = {Lookup(first), Lookup(second)};
  const auto product = [&](const auto& of) { return of(at[0]) * of(at[1]); };
  double sum = 0;
  for_each_value(weights, [&](const Coord& v, double weight) {
    for (int i = 0; weight > 0 && i < 3; ++i) {
      const Coord a = Coord::Unit(i);
      const Coord b = Coord::Unit((i + 1) % 3);
      sum += weight * product([&](const Lookup& u) { return u(v + a) - 2 * u(v) + u(v - a); });
      sum += 2 * weight *
             product([&](const Lookup& u) { return (u(v + a + b) - u(v + a - b) - u(v - a + b) + u(v - a - b)) / 4; });
      sum += kShape.stiffness / 2 * weight * product([&](const Lookup& u) { return u(v + a) - u(v); });
      sum += kShape.stiffness / 2 * weight * product([&](const Lookup& u) { return u(v - a) - u(v); });
    }
  });
  for (std::size_t i = 0; i < problem.pulls.feet.size(); ++i) {
    sum += problem.pulls.weights[i] * product([&](const Lookup& u) { return trilinear(u, problem.pulls.feet[i]); });
  }
  return sum;
}

double dot(const FlatField& a, const FlatField& b) {
  const auto vector = [](const FlatField& f) {
    return Eigen::VectorXf::Map(f.values().data(), std::ssize(f.values())).cast<double>();
  };
  return vector(a).dot(vector(b));
}

class FitSystems : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Dimensions, FitSystems, testing::Values(2, 3));

TEST_P(FitSystems, TheWeightsAreThoseOfTheirDefinition) {
  const Problem problem(GetParam());
  const Field wanted = weights_by_definition(problem.phi);
  const Lookup at(wanted);
  on_each_instruction_set([&] {
    const auto error = [&](const Coord& voxel, double value) { return (value - at(voxel)) / (at(voxel) + 1e-6); };
    EXPECT_LT(largest(weights_of(FitSystem(problem.phi, problem.pulls, kShape)), error), 1 / 200.0);
  });
}

TEST_P(FitSystems, TheMatrixIsItsQuadraticForm) {
  const Problem problem(GetParam());
  Random random(5);
  const FlatField u = random_field(problem.phi.band_ptr(), random);
  const FlatField v = random_field(problem.phi.band_ptr(), random);
  on_each_instruction_set([&] {
    const FitSystem system(problem.phi, problem.pulls, kShape);
    const FlatField weights = weights_of(system);
    const double square = form(problem, weights, u, u);
    Array<float> result(system.packing().size());
    EXPECT_NEAR(system.apply(system.packing().pack(u), result), square, 1e-5 * square);
    EXPECT_NEAR(dot(system.packing().unpack(result), v), form(problem, weights, u, v), 1e-5 * square);
  });
}

TEST_P(FitSystems, ThePreconditionerInvertsTheDiagonal) {
  const Problem problem(GetParam());
  const FitSystem system(problem.phi, problem.pulls, kShape);
  const std::span<const float> inverse = system.inverse_diagonal();
  Array<float> unit(inverse.size(), 0);
  Array<float> column(inverse.size());
  int involved = 0;
  for (std::size_t i = 0; i < unit.size(); i += unit.size() / 300 | 1U) {
    unit[i] = 1;
    const double diagonal = system.apply(unit, column);
    unit[i] = 0;
    involved += diagonal > 0 ? 1 : 0;
    EXPECT_NEAR(diagonal > 0 ? diagonal * inverse[i] : 1 + inverse[i], 1, 1e-4) << "voxel " << i;
  }
  EXPECT_GT(involved, 20);
}

TEST_P(FitSystems, LeavesAtRestAreSolvedAsIfHeld) {
  const Problem problem(GetParam());
  const Band& band = problem.phi.band();
  const Array<std::uint8_t> moving =
      parallel_map(band.leaf_count(), 1, [](std::size_t leaf) { return static_cast<std::uint8_t>(leaf % 3 != 0); });
  FitSystem held(problem.phi, problem.pulls, kShape);
  held.hold([&](Field& field) {
    for (std::size_t leaf = 0; leaf < band.leaf_count(); leaf += 3)
      std::fill_n(field.leaf(leaf), band.leaf_size(), 0.0F);
  });
  Step step;
  const SolveOptions options{.tolerance = 1e-5, .max_iterations = 1000};
  const FlatField wanted = std::move(held).solve(options, step).increment;
  const FlatField found =
      FitSystem(problem.phi, problem.pulls, kShape, FitSystem::Coupling::kExact, moving).solve(options, step).increment;
  EXPECT_GT(dot(wanted, wanted), 0.1);
  EXPECT_LT(largest(found, [at = Lookup(wanted)](const Coord& voxel, double u) { return u - at(voxel); }), 1e-3);
}

/// A ball that its samples ask to move by waves of all lengths, with this much weight for each voxel of its area.
int iterations_for(double radius, float weight) {
  const Sphere ball{radius, off_grid()};
  Random random(3);
  Pulls pulls;
  for (int i = 0; i < 4 * std::numbers::pi * radius * radius; ++i) {
    const Vec3d direction = random.direction();
    pulls.feet.emplace_back(ball.centre + radius * direction);
    pulls.distances.push_back(static_cast<float>(0.1 * random.normal() + 0.1 * std::sin(9 * direction.x()) + 0.1));
    pulls.weights.push_back(weight);
  }
  Step step;
  // Without the curvature's own force, the residual is all the samples'.
  FitSystem(level_set(ball, radius + 2, 3, 2), pulls, {.stiffness = 0.35F, .edge_curvature = 0.1F, .force = 0})
      .solve({.tolerance = 0.01, .max_iterations = 1000}, step);
  EXPECT_LE(step.cg_residual, 0.01);
  return step.cg_iterations;
}

TEST(FitSystem, IterationsStayLevelAsTheVoxelShrinksAndEtaGrows) {
  const int usual = iterations_for(12, 1);
  for (const double radius : {12, 48}) {
    for (const float weight : {1.0F, 0.1F, 0.01F, 0.001F})
      EXPECT_LE(iterations_for(radius, weight), 1.5 * usual) << radius << " voxels, weight " << weight;
  }
}

TEST_P(FitSystems, LocalCurvatureIsThatOfTheBall) {
  const Problem problem(GetParam());
  Samples samples;
  samples.dimensions = GetParam();
  samples.spacing = 1;
  samples.positions = problem.pulls.feet;
  const double directions = GetParam() - 1;
  for (const LocalCurvature& curvature : local_curvature(problem.phi, samples)) {
    EXPECT_NEAR(curvature.sum * problem.ball.radius, directions, 0.05 * directions);
    EXPECT_LT(curvature.variation * problem.ball.radius, 0.1 * directions);
  }
}

}  // namespace
}  // namespace drape::test
