// Each kernel against a plain scalar reference, on random values and a band with absent leaves.
#include <set>

#include "band/bins.h"
#include "band/fields.h"
#include "band/instruction_sets.h"
#include "band/stencils.h"
#include "band/transfer.h"

namespace drape::test {
namespace {

/// For sums of a few floats that are at most 1.
constexpr double kRounding = 2e-6;

double tent(double t) { return std::max(0.0, 1 - std::abs(t)); }

double quadratic_spline(double t) {
  return std::abs(t) < 0.5 ? 0.75 - t * t : 0.5 * std::pow(std::max(0.0, 1.5 - std::abs(t)), 2);
}

double read(const Lookup& field, const Coord& from, const Coord& step, Edge edge) {
  return edge == Edge::kZero ? field(from + step) : field.nearest(from + step, from);
}

double difference_at(const Lookup& field, const Coord& voxel, int axis, Difference difference, Edge edge) {
  const int up = difference == Difference::kBackward ? 0 : 1;
  const int down = difference == Difference::kForward ? 0 : -1;
  return (read(field, voxel, up * Coord::Unit(axis), edge) - read(field, voxel, down * Coord::Unit(axis), edge)) /
         (up - down);
}

double dot(const Field& first, const Field& second) {
  const FlatField a(first);
  const FlatField b(second);
  return std::inner_product(a.values().begin(), a.values().end(), b.values().begin(), 0.0);
}

/// Holds `kernel()` to `reference(voxel)` on each instruction set.
void expect_equal(const std::function<Field()>& kernel, const std::function<double(const Coord&)>& reference) {
  const FlatField expected(tabulate(kernel().band_ptr(), reference));
  on_each_instruction_set([&] {
    const float* next = expected.values().data();
    EXPECT_LE(largest(kernel(), [&](const Coord& /*voxel*/, double value) { return value - *next++; }), kRounding);
  });
}

class Kernels : public testing::TestWithParam<int> {
 protected:
  /// The product of `weight(c[axis])` over the band's axes.
  double product(const Vec3d& c, const std::function<double(double)>& weight) const {
    return (dimensions == 2 ? 1 : weight(c.x())) * weight(c.y()) * weight(c.z());
  }

  /// The weight of a coarse voxel in a fine one: a tent over the distance between their centres.
  double prolongation_weight(const Coord& fine, const Coord& coarse) const {
    return product((fine.cast<double>().array() + 0.5) / 2 - (coarse.cast<double>().array() + 0.5), tent);
  }

  /// Points all over the band and beyond it. Some lie exactly on voxels or between them.
  std::vector<Vec3d> scattered_points() {
    std::vector<Vec3d> points;
    for (int i = 0; i < 3000; ++i) {
      Vec3d& p = points.emplace_back((dimensions == 2 ? 34 : 18) * random.in_cube());
      if (i % 10 == 0) p = (2 * p).array().round() / 2;
      if (dimensions == 2) p.x() = 0;
    }
    return points;
  }

  /// The field at `position` as a sum of `basis` functions, with zero beyond the band.
  double expand(const Vec3d& position, const std::function<double(double)>& basis) const {
    double sum = 0;
    for_each_coord(dimensions, -1, 2, [&](const Coord& step) {
      const Coord voxel = floor_coord(position) + step;
      sum += product(position - voxel.cast<double>(), basis) * at(voxel);
    });
    return sum;
  }

  int dimensions = GetParam();
  Random random;
  BandPtr band = ragged_band(dimensions, random);
  Field field = random_field(band, random);
  Lookup at{field};
};

TEST_P(Kernels, TheBandDependsOnlyOnTheSetOfLeaves) {
  std::vector<Coord> leaves = band->leaves();
  leaves.insert(leaves.end(), {{0, 5'000'000, -7}, {0, -300, 200}, {0, 130, 1}});
  const Band wide(dimensions, leaves);
  EXPECT_TRUE(std::ranges::is_permutation(wide.leaves(), leaves));
  leaves.insert(leaves.end(), wide.leaves().begin(), wide.leaves().end());
  random.shuffle(leaves);
  EXPECT_TRUE(Band(dimensions, leaves).leaves() == wide.leaves());
}

TEST_P(Kernels, Halo) {
  for (const Edge edge : {Edge::kZero, Edge::kNearest}) {
    for (const int width : {1, 2}) {
      on_each_instruction_set([&] {
        int wrong = 0;
        for (std::size_t leaf = 0; leaf < band->leaf_count(); ++leaf) {
          const Halo halo(field, leaf, edge, width);
          for_each_coord(3, -width, kLeafEdge - 1 + width, [&](const Coord& local) {
            if (local.x() >= band->depth() + width) return;
            wrong += halo.data()[Halo::offset(local)] != read(at, band->origin(leaf), local, edge);
          });
        }
        EXPECT_EQ(wrong, 0) << "width " << width << (edge == Edge::kZero ? ", zero" : ", nearest");
      });
    }
  }
}

TEST_P(Kernels, GradientAndDivergence) {
  const VectorField flow{random_field(band, random), random_field(band, random), random_field(band, random)};
  const std::array flow_at = {Lookup(flow[0]), Lookup(flow[1]), Lookup(flow[2])};
  for (const Edge edge : {Edge::kZero, Edge::kNearest}) {
    for (const Difference difference : {Difference::kCentral, Difference::kForward, Difference::kBackward}) {
      for (int axis = 0; axis < 3; ++axis) {
        expect_equal([&] { return std::move(gradient(field, difference, edge)[axis]); },
                     [&](const Coord& voxel) { return difference_at(at, voxel, axis, difference, edge); });
      }
      expect_equal([&] { return divergence(flow, difference, edge); },
                   [&](const Coord& voxel) {
                     double sum = 0;
                     for (int a = 0; a < 3; ++a) sum += difference_at(flow_at[a], voxel, a, difference, edge);
                     return sum;
                   });
    }
  }
}

TEST_P(Kernels, Laplacian) {
  for (const Edge edge : {Edge::kZero, Edge::kNearest}) {
    expect_equal([&] { return laplacian(field, edge); },
                 [&](const Coord& voxel) {
                   double sum = 0;
                   for_each_coord(dimensions, -1, 1, [&](const Coord& step) {
                     if (step.squaredNorm() == 1) sum += read(at, voxel, step, edge) - at(voxel);
                   });
                   return sum;
                 });
  }
}

TEST_P(Kernels, Curvature) {
  // A slope under the noise keeps the gradient, which the curvature divides by, away from zero.
  const Field phi = tabulate(band, [&](const Coord& c) { return c.x() + 2 * c.y() - c.z() + 0.25 * at(c); });
  const Lookup phi_at(phi);
  expect_equal([&] { return curvature(phi); },
               [&](const Coord& voxel) {
                 const auto f = [&](const Coord& step) { return phi_at.nearest(voxel + step, voxel); };
                 Vec3d slope;
                 Eigen::Matrix3d hessian;
                 for (int a = 0; a < 3; ++a) {
                   const Coord s = Coord::Unit(a);
                   slope[a] = (f(s) - f(-s)) / 2;
                   for (int b = 0; b < 3; ++b) {
                     const Coord t = Coord::Unit(b);
                     hessian(a, b) =
                         a == b ? f(s) - 2 * phi_at(voxel) + f(-s) : (f(s + t) - f(s - t) - f(t - s) + f(-s - t)) / 4;
                   }
                 }
                 const Vec3d normal = slope.normalized();
                 return (hessian.trace() - normal.dot(hessian * normal)) / slope.norm();
               });
  expect_equal([&] { return curvature(Field(band, 3)); }, [](const Coord& /*voxel*/) { return 0.0; });
}

TEST_P(Kernels, Blur) {
  expect_equal(
      [&] {
        Field sum(band, 1);
        for_each_leaf(*band, [&](std::size_t leaf) { blur_leaf(field, 0.5F, leaf, sum.leaf(leaf), sum.leaf(leaf)); });
        return sum;
      },
      [&](const Coord& voxel) {
        double sum = 0;
        for_each_coord(dimensions, -1, 1, [&](const Coord& step) {
          sum += product(step.cast<double>(), [](double t) { return t == 0 ? 0.5 : 0.25; }) * at(voxel + step);
        });
        return 1 + 0.5 * sum;
      });
}

TEST_P(Kernels, Prolongation) {
  BandBuilder children(dimensions);
  for (const Coord& leaf : band->leaves()) {
    for (int i = 0; i < 2; ++i) children.add_leaf(2 * leaf + cube_corner(random.below(8)));
  }
  const BandPtr fine_band = children.build();
  expect_equal(
      [&] {
        Field fine(fine_band, 99);
        Transfer(*fine_band, *band).prolong(field, 2, fine);
        return fine;
      },
      [&](const Coord& voxel) {
        const Coord parent = shift_down(voxel, 1);
        double sum = 0;
        for_each_coord(dimensions, -1, 1, [&](const Coord& step) {
          sum += prolongation_weight(voxel, parent + step) * at.nearest(parent + step, parent);
        });
        return 2 * sum;
      });
}

TEST_P(Kernels, RestrictionIsTheTransposeOfProlongationAndKeepsSums) {
  const Field& fine = field;
  const Lookup fine_at(fine);
  BandBuilder parents(dimensions);
  add_parents(*band, parents);
  const BandPtr coarse_band = parents.build();
  const auto restricted = [&] {
    Field coarse(coarse_band, 0);
    const Transfer transfer(*band, *coarse_band);
    transfer.add_restriction(values_in(fine), coarse);
    transfer.add_restriction(values_in(fine), coarse);
    for_each_voxel(coarse, [](float& value) { value /= 2; });
    return coarse;
  };
  expect_equal(restricted, [&](const Coord& voxel) {
    double sum = 0;
    for_each_coord(dimensions, -1, 2, [&](const Coord& step) {
      sum += prolongation_weight(2 * voxel + step, voxel) * fine_at(2 * voxel + step);
    });
    return sum;
  });
  EXPECT_NEAR(dot(restricted(), Field(coarse_band, 1)), dot(fine, Field(band, 1)), 1e-4);
}

TEST_P(Kernels, InterpolationIsTrilinear) {
  const std::vector<Vec3d> points = scattered_points();
  const Array<Probe> probes = interpolate(field, points, 7);
  std::set<int> cases;
  double error = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Coord cell = floor_coord(points[i]);
    int corners = 0;
    for (int corner = 0; corner < 8; ++corner) corners += at.has(cell + cube_corner(corner));
    if (!at.has(cell)) {
      cases.insert(0);
      error += std::abs(probes[i].value - 7) + probes[i].gradient.norm();
    } else if (corners == 8) {
      cases.insert(8);
      const double value = expand(points[i], tent);
      error = std::max(error, std::abs(probes[i].value - value));
      for (int axis = 3 - dimensions; axis < 3; ++axis) {
        const double slope = (expand(points[i] + 1e-7 * Vec3d::Unit(axis), tent) - value) / 1e-7;
        error = std::max(error, std::abs(probes[i].gradient[axis] - slope));
      }
    }
  }
  EXPECT_EQ(cases.size(), 2U);
  EXPECT_LT(error, kRounding);
}

TEST_P(Kernels, LinearSplattingIsTheTransposeOfInterpolation) {
  const std::vector<Vec3d> points = scattered_points();
  const Bins bins(*band, points, Stencil::kLinear);
  const auto amount = [](std::size_t i) { return static_cast<float>(i % 7) / 8 - 0.25F; };
  Field sum(band);
  Field squares(band);
  splat(bins, sum, [&](const BinnedPoint& p, Halo& halo) { LinearStencil(p).splat(amount(p.index), halo); });
  splat(bins, squares, [&](const BinnedPoint& p, Halo& halo) { LinearStencil(p).splat_squared(1, halo); });

  double expected = 0;
  double expected_squares = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!at.has(floor_coord(points[i]))) continue;
    expected += amount(i) * expand(points[i], tent);
    expected_squares += expand(points[i], [](double t) { return tent(t) * tent(t); });
  }
  EXPECT_NEAR(dot(sum, field), expected, 2e-5);
  EXPECT_NEAR(dot(squares, field), expected_squares, 2e-5);
}

TEST_P(Kernels, QuadraticSplattingIsTheTransposeOfProbingABSpline) {
  const std::vector<Vec3d> points = scattered_points();
  const Bins bins(*band, points, Stencil::kQuadratic);
  Array<Probe> sources(points.size());
  for (Probe& source : sources) source = {static_cast<float>(random.uniform()), random.in_cube().cast<float>()};

  std::vector<int> owners(points.size());
  double error = 0;
  double probed = 0;
  for (std::size_t leaf = 0; leaf < band->leaf_count(); ++leaf) {
    const Halo halo(field, leaf, Edge::kZero, 1);
    for (const BinnedPoint& point : bins.own(leaf)) {
      ++owners[point.index];
      const Probe probe = QuadraticStencil(point, dimensions).probe(halo);
      const auto spline = [&](const Vec3d& step) { return expand(points[point.index] + step, quadratic_spline); };
      error = std::max(error, std::abs(probe.value - spline(Vec3d::Zero())));
      for (int axis = 0; axis < 3; ++axis) {
        const Vec3d step = 1e-7 * Vec3d::Unit(axis);
        error = std::max(error, std::abs(probe.gradient[axis] - (spline(step) - spline(-step)) / 2e-7));
      }
      probed += probe.value * sources[point.index].value + probe.gradient.dot(sources[point.index].gradient);
    }
  }
  EXPECT_LT(error, kRounding);
  for (std::size_t i = 0; i < points.size(); ++i) ASSERT_EQ(owners[i], at.has(nearest_coord(points[i])) ? 1 : 0);

  Field sum(band);
  splat(bins, sum,
        [&](const BinnedPoint& p, Halo& halo) { QuadraticStencil(p, dimensions).splat(sources[p.index], halo); });
  EXPECT_NEAR(dot(sum, field), probed, 2e-5);
}

INSTANTIATE_TEST_SUITE_P(Dimensions, Kernels, testing::Values(2, 3), testing::PrintToStringParamName());

}  // namespace
}  // namespace drape::test
