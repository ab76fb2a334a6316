#include "draw/preview.h"

#include <png.h>

#include <algorithm>

#include "draw/rasteriser.h"
#include "io/samples.h"
#include "io/scratch.h"

namespace drape::test {
namespace {

using draw::Colour;
using draw::Image;

std::vector<Colour> pixels(const Image& image) { return {image.data(), image.data() + image.width() * image.height()}; }

bool is_red(const Colour& colour) { return colour[0] > 2 * colour[1]; }

TEST(DepthBuffer, CoversASquareWithoutAGapAlongItsDiagonal) {
  const std::vector<draw::ScreenVertex> corners{{1.5F, 1.5F}, {1.5F, 6.5F}, {6.5F, 6.5F}, {6.5F, 1.5F}};
  const std::vector<Triangle> triangles{{0, 1, 2}, {0, 2, 3}};
  const draw::DepthBuffer depth(9, 9, corners, triangles);
  for (int y = 0; y < 9; ++y) {
    for (int x = 0; x < 9; ++x) {
      EXPECT_EQ(depth.fragment(x, y).has_value(), x >= 2 && x <= 6 && y >= 2 && y <= 6) << x << ", " << y;
    }
  }
}

TEST(DepthBuffer, ShowsTheNearerOfTwoCrossingTriangles) {
  // The first is level at 3.5. The second is at 1 + x, and runs clockwise.
  const std::vector<draw::ScreenVertex> corners{{0, 0, 3.5F}, {0, 8, 3.5F}, {8, 0, 3.5F},
                                                {0, 0, 1},    {8, 0, 9},    {0, 8, 1}};
  const std::vector<Triangle> triangles{{0, 1, 2}, {3, 4, 5}};
  const draw::DepthBuffer depth(8, 8, corners, triangles);
  EXPECT_EQ(depth.fragment(2, 1).value().triangle, 0);
  EXPECT_TRUE(depth.fragment(2, 1).value().faces_viewer);
  EXPECT_FALSE(depth.fragment(4, 1).value().faces_viewer);
  EXPECT_THAT(depth.fragment(4, 1).value().weights, testing::ElementsAre(0.375F, 0.5F, 0.125F));
  EXPECT_FLOAT_EQ(depth.nearness(4, 1), 5);
}

TEST(Preview, OnlyInwardFacesAreRed) {
  Mesh mesh = octahedron();
  EXPECT_EQ(std::ranges::count_if(pixels(draw::render_preview(mesh, UpAxis::kY, 64)), is_red), 0);
  for (Triangle& triangle : mesh.triangles) std::swap(triangle[0], triangle[1]);
  EXPECT_TRUE(is_red(draw::render_preview(mesh, UpAxis::kY, 64).at(28, 24)));
}

TEST(Preview, ShowsTheSameColourFromEitherSpace) {
  const auto middle = [](ColourSpace space, float green) {
    Mesh mesh = octahedron();
    Attribute& colour = mesh.attributes.emplace_back(Attribute{std::string(kColour), 3, {}, space});
    for (int vertex = 0; vertex < 6; ++vertex) colour.values.insert(colour.values.end(), {0, green, 0});
    return draw::render_preview(mesh, UpAxis::kY, 64).at(28, 24);
  };
  const Colour shown = middle(ColourSpace::kSrgb, 0.7354F);
  EXPECT_GT(shown[1], 2 * std::max(shown[0], shown[2]));
  EXPECT_NEAR(middle(ColourSpace::kLinear, 0.5F)[1], shown[1], 1);
}

TEST(Preview, ASceneHasItsNearWallsCutAwayAndIsSeenFromItsStation) {
  Mesh room = octahedron();
  for (Triangle& triangle : room.triangles) std::swap(triangle[0], triangle[1]);
  const Image cut_away = draw::render_scene(room, UpAxis::kY, 64, std::nullopt);
  EXPECT_FALSE(is_red(cut_away.at(28, 24)));
  EXPECT_NE(cut_away.at(28, 24), cut_away.at(0, 0));
  const Image inside = draw::render_scene(room, UpAxis::kY, 64, Point{0.1, 0, 0});
  EXPECT_FALSE(is_red(inside.at(28, 24)));
  EXPECT_NE(pixels(inside), pixels(cut_away));
}

TEST(Preview, DoesNotDependOnPlaceOrUnits) {
  EXPECT_EQ(pixels(draw::render_preview(octahedron({1e6, 2e6, 0}, 1.0 / 1024), UpAxis::kY, 64)),
            pixels(draw::render_preview(octahedron(), UpAxis::kY, 64)));
}

TEST(Preview, SurveysStandOnZ) {
  EXPECT_EQ(draw::guess_up_axis(octahedron()), UpAxis::kY);
  EXPECT_EQ(draw::guess_up_axis(octahedron({500'000, 5'400'000, 300}, 10)), UpAxis::kZ);
  EXPECT_EQ(draw::guess_up_axis({.vertices = {{0, 0, 0}, {100, 80, 5}}}), UpAxis::kZ);
}

TEST(Preview, ThePngHoldsThePictureOnAnyNumberOfThreads) {
  const Scratch scratch;
  save({.mesh = octahedron()}, scratch.path("a.png"), {.up = UpAxis::kZ, .threads = 1});
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  ASSERT_TRUE(png_image_begin_read_from_file(&png, scratch.path("a.png").c_str()));
  png.format = PNG_FORMAT_RGB;
  std::vector<Colour> decoded(std::size_t{png.width} * png.height);
  ASSERT_TRUE(png_image_finish_read(&png, nullptr, decoded.data(), 0, nullptr));
  EXPECT_EQ(png.width, 1920);
  EXPECT_TRUE(decoded == pixels(draw::render_preview(octahedron(), UpAxis::kZ, 960)));
}

}  // namespace
}  // namespace drape::test
