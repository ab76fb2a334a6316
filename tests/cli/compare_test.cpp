// drape compare.
#include <nlohmann/json.hpp>

#include "cli/ball_fixture.h"

namespace drape::test {
namespace {

using nlohmann::json;

class Compare : public BallFixture {
 protected:
  /// A square of side 1 at height `z`.
  void write_square(const std::string& name, double z) const {
    scratch.write(name, fmt::format("v 0 0 {0}\nv 1 0 {0}\nv 1 1 {0}\nv 0 1 {0}\nf 1 2 3 4\n", z));
  }
};

TEST_F(Compare, ParallelSquaresAreTheirGapApart) {
  write_square("a.obj", 0);
  write_square("b.obj", 0.25);
  const json near = json::parse(run({"compare", "a.obj", "b.obj", "--json", "--radius", "0.3", "-o", "e.png"}).out);
  EXPECT_NEAR(near.at("chamfer"), 0.25, 1e-9);
  EXPECT_NEAR(near.at("hausdorff"), 0.25, 1e-9);
  EXPECT_EQ(near.at("f_score"), 1);
  EXPECT_THAT(scratch.read("e.png"), testing::StartsWith("\x89PNG"));
  EXPECT_THAT(run({"compare", "a.obj", "b.obj"}).out,
              testing::HasSubstr("hausdorff       0.25\nf-score         0.0000"));
}

TEST_F(Compare, ALevelSetFromAFileLiesWhereItsPointsDo) {
  scratch.write("far.xyz", as_text(ball_points(3000, {500000, -7, 3})));
  ASSERT_EQ(run({"far.xyz", "-o", "a.vdb", "--voxel-size", "0.07"}).status, 0);
  const json found = json::parse(run({"compare", "a.vdb", "far.xyz", "--json"}).out);
  EXPECT_LT(found.at("from_reference").at("max"), 0.005);
  EXPECT_LT(found.at("to_reference").at("max"), 0.06);
}

TEST_F(Compare, MistakesGiveOneLine) {
  write_square("a.obj", 0);
  expect_failure({"compare", "a.obj"}, 2, "REFERENCE");
  expect_failure({"compare", "a.obj", "ball.xyz", "--radius", "0"}, 2, "radius");
  expect_failure({"compare", "a.obj", "ball.xyz", "-o", "e.svg"}, 2, "only as .png");
  expect_failure({"compare", "a.obj", "none.ply", "-o", "e.png"}, 1, "none.ply: cannot read");
  expect_failure({"compare", "ball.xyz", "a.obj", "-o", "e.png"}, 1, "no faces to draw");
}

}  // namespace
}  // namespace drape::test
