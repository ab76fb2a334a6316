// Outlines from level sets, and figures.
#include <gmock/gmock.h>

#include <numbers>
#include <random>

#include "draw/chart.h"
#include "paper/dense_bridge.h"

namespace drape::test {
namespace {

using testing::HasSubstr;
using testing::Not;

double signed_area(const Outline& outline) {
  double area = 0;
  for (const auto& [a, b] : experiments::section_of(std::span(&outline, 1))) area += (a[0] * b[1] - b[0] * a[1]) / 2;
  return area;
}

TEST(Contour, ARingRunsBothWays) {
  const Field phi = tabulate(whole_band(DenseBox(2, 64)), [](const Coord& voxel) {
    return std::abs(std::hypot(voxel.y() - 30.3, voxel.z() - 32.6) - 20) - 5;
  });
  std::vector<double> areas;
  for (const Outline& outline : trace_outlines(phi)) areas.push_back(signed_area(outline) / std::numbers::pi);
  EXPECT_THAT(areas, testing::UnorderedElementsAre(testing::DoubleNear(625, 0.5), testing::DoubleNear(-225, 0.5)));
}

TEST(Contour, NoiseGivesOneVertexForEachCrossedEdge) {
  const DenseBox box(2, 32);
  std::mt19937 random(3);
  const Scalars values = box.tabulate([&](const Vec3d& cell) {
    return cell.tail<2>().minCoeff() < 1 || cell.maxCoeff() > 30 ? 1 : static_cast<double>(random() % 5) - 2;
  });
  std::size_t crossed = 0;
  for (const int axis : {1, 2}) crossed += ((values < 0) != (box.shifted(values, axis, 1) < 0)).count();
  std::set<Point2> vertices;
  for (const Outline& outline : trace_outlines(to_band(box, values, whole_band(box)))) {
    EXPECT_TRUE(outline.closed);
    for (const Point2& vertex : outline.vertices) EXPECT_TRUE(vertices.insert(vertex).second);
  }
  EXPECT_EQ(vertices.size(), crossed);
}

double ink(const draw::Image& image) {
  double sum = 0;
  for (int i = 0; i < image.width() * image.height(); ++i) sum += 1 - image.data()[i][0] / 255.0;
  return sum;
}

TEST(Figure, MarksCoverTheirAreaAndAreClipped) {
  constexpr draw::Colour kBlack{0, 0, 0};
  EXPECT_NEAR(ink(draw::rasterise({50, 50, {draw::Fill{{draw::Box{40.5, -5, 90, 25}.outline()}, kBlack}}})), 9.5 * 20,
              0.1);
  EXPECT_NEAR(ink(draw::rasterise({50, 50, {draw::Stroke{{Outline{{{25, 25}}}}, 20, kBlack}}})), 100 * std::numbers::pi,
              1);
  EXPECT_NEAR(ink(draw::rasterise({50, 50, {draw::Stroke{{Outline{{{-9, 20.3}, {1e9, 20.3}}}}, 3, kBlack}}})), 150,
              0.5);
}

TEST(Figure, LabelsStayTextInSvg) {
  EXPECT_THAT(draw::to_svg({10, 10, {draw::Label{"</text>&\x01"}}}), HasSubstr(R"(>&lt;/text&gt;&amp;\x01</text>)"));
}

TEST(Chart, LeavesOutWhatItCannotPlace) {
  for (const std::vector<Point2>& values : {std::vector<Point2>{}, {{1, 0}}, {{1, 5}, {2, NAN}, {3, -1}, {4, 5}}}) {
    for (const bool logarithmic : {false, true}) {
      draw::Figure figure{400, 300};
      draw::draw_chart({.logarithmic = logarithmic, .series = {{"a", values}}}, {0, 0, 400, 300}, figure);
      EXPECT_THAT(draw::to_svg(figure), Not(testing::ContainsRegex("nan|inf")));
    }
  }
}

}  // namespace
}  // namespace drape::test
