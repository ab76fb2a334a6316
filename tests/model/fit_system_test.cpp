#include "model/fit_system.h"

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

/// The bilinear form that the system's matrix stands for, straight from its definition.
double form(const Problem& problem, const Field& first, const Field& second) {
  const std::array<Lookup, 2> at = {Lookup(first), Lookup(second)};
  const auto product = [&](const auto& of) { return of(at[0]) * of(at[1]); };
  double sum = 0;
  for_each_value(bending_weights(problem.phi, kShape), [&](const Coord& v, double weight) {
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

TEST_P(FitSystems, TheMatrixIsItsQuadraticForm) {
  const Problem problem(GetParam());
  Random random(5);
  const FlatField u = random_field(problem.phi.band_ptr(), random);
  const FlatField v = random_field(problem.phi.band_ptr(), random);
  const double square = form(problem, u, u);
  const double cross = form(problem, u, v);
  on_each_instruction_set([&] {
    FlatField result(problem.phi.band_ptr());
    EXPECT_NEAR(FitSystem(problem.phi, problem.pulls, kShape).apply(u.values(), result.values()), square,
                1e-5 * square);
    EXPECT_NEAR(dot(result, v), cross, 1e-5 * square);
  });
}

TEST_P(FitSystems, ThePreconditionerInvertsTheDiagonal) {
  const Problem problem(GetParam());
  const FitSystem system(problem.phi, problem.pulls, kShape);
  const FlatField inverse = system.inverse_diagonal();
  FlatField unit(problem.phi.band_ptr(), 0);
  FlatField column(problem.phi.band_ptr());
  int involved = 0;
  for (std::size_t i = 0; i < unit.values().size(); i += unit.values().size() / 300 | 1U) {
    unit.values()[i] = 1;
    const double diagonal = system.apply(unit.values(), column.values());
    unit.values()[i] = 0;
    involved += diagonal > 0 ? 1 : 0;
    EXPECT_NEAR(diagonal > 0 ? diagonal * inverse.values()[i] : 1 + inverse.values()[i], 1, 1e-4) << "voxel " << i;
  }
  EXPECT_GT(involved, 20);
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
