#include "drape/attributes.h"

#include <random>

#include "io/samples.h"
#include "io/scratch.h"

namespace drape::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

constexpr float kNan = std::numeric_limits<float>::quiet_NaN();

template <typename Function>
Attribute tabulated(std::string_view name, const std::vector<Point>& points, const Function& function) {
  Attribute attribute{.name = std::string(name), .width = function(Point{}).size()};
  for (const Point& point : points) {
    for (const double value : function(point)) attribute.values.push_back(static_cast<float>(value));
  }
  return attribute;
}

// The blue side is scanned so sparsely that most of its vertices are nearer to a red point than to a blue one.
TEST(Attributes, ColourStaysOnItsSideOfAThinPlate) {
  constexpr double kVoxel = 0.02;
  const Cloud plate = two_coloured_plate(/*thickness=*/2 * kVoxel);
  Result result = reconstruct(plate.points, {.voxel_size = kVoxel});
  Attribute colour = plate.attributes[0];
  std::mt19937 random(1);
  for (std::size_t i = 0; i < plate.points.size(); ++i) {
    if (plate.points[i][2] < 0 && random() % 200 != 0) colour.values[3 * i] = kNan;
  }
  carry_attributes(plate.points, {&colour, 1}, result);

  std::array<int, 2> checked{};
  for (std::size_t i = 0; i < result.mesh.vertices.size(); ++i) {
    const auto [x, y, z] = result.mesh.vertices[i];
    if (std::max(std::abs(x), std::abs(y)) > 0.3) continue;
    ++checked[z > 0];
    const float* const rgb = &result.mesh.attributes.at(0).values[3 * i];
    ASSERT_THAT((std::array{rgb[0], rgb[1], rgb[2]}), ElementsAre(z > 0, 0, z < 0)) << x << ' ' << y << ' ' << z;
  }
  EXPECT_THAT(checked, testing::Each(testing::Gt(500)));
}

class BallAttributes : public testing::Test {
 protected:
  std::vector<Attribute> carried(const std::vector<Attribute>& attributes, std::optional<int> threads = {}) {
    carry_attributes(points, attributes, result, threads);
    return result.mesh.attributes;
  }

  std::vector<Point> points = ball_points(8000);
  Result result = reconstruct(points, {.voxel_size = 0.05});
  Attribute spin = tabulated(kVelocity, points, [](const Point& p) { return std::array{-p[1], p[0], 0.0}; });
};

TEST_F(BallAttributes, FollowASmoothFieldOnAnyNumberOfThreads) {
  const std::vector<float> values = carried({spin}, 1).at(0).values;
  for (std::size_t i = 0; i < result.mesh.vertices.size(); ++i) {
    const Point& vertex = result.mesh.vertices[i];
    ASSERT_LT(std::hypot(values[3 * i] + vertex[1], values[3 * i + 1] - vertex[0], values[3 * i + 2]), 0.03);
  }
  EXPECT_TRUE(carried({spin}, 3).at(0).values == values);
}

TEST_F(BallAttributes, AreNotAveragedIfTheyAreLabels) {
  const auto two_or_six = [](const Point& p) { return std::array{p[2] > 0 ? 2.0 : 6.0}; };
  const auto attributes = carried({tabulated("class", points, two_or_six), tabulated(kIntensity, points, two_or_six)});
  EXPECT_THAT(std::set(attributes[0].values.begin(), attributes[0].values.end()), ElementsAre(2, 6));
  EXPECT_GT(std::set(attributes[1].values.begin(), attributes[1].values.end()).size(), 10);
}

TEST_F(BallAttributes, PassOverStraysAndWhatIsNotFinite) {
  points.push_back({kNan, 0, 0});
  points.push_back({0, 0, -3});
  const auto on_the_cap = [](const Point& p) {
    return std::array{p[2] > 0.9 ? 0.5 : p[2] > 0 ? HUGE_VAL : p[2] > -2 ? kNan : 99};
  };
  const auto attributes = carried({tabulated("heat", points, on_the_cap),
                                   tabulated("void", points, [](const Point&) { return std::array{kNan}; }),
                                   tabulated(kNormal, points, [](const Point& p) { return p; })});
  ASSERT_EQ(attributes.size(), 1);
  EXPECT_THAT(std::set(attributes[0].values.begin(), attributes[0].values.end()), ElementsAre(0.5));
  EXPECT_THAT(result.summary.warnings, ElementsAre(HasSubstr("\"void\" is left out")));
}

TEST_F(BallAttributes, MustFitThePoints) {
  spin.values.pop_back();
  EXPECT_THAT(message_of<Error>([&] { carried({spin}); }), HasSubstr("has 23999 values, and needs 3 for each of 8000"));
  const Attribute grey{std::string(kColour), 1, std::vector<float>(points.size())};
  EXPECT_THAT(message_of<Error>([&] { carried({grey}); }), HasSubstr("cannot have a width of 1"));
}

}  // namespace
}  // namespace drape::test
