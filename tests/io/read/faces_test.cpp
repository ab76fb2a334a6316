// The faces of meshes as triangles of a cloud.
#include <fmt/format.h>

#include <numbers>
#include <random>

#include "io/read/choice.h"
#include "io/read/reading.h"

namespace drape::test {
namespace {

using Outline = std::vector<std::array<double, 2>>;

// One face, on a tilted plane far from the origin. `warp` lifts its corners off that plane.
std::string obj_of(const Outline& outline, double warp) {
  std::string text;
  std::string face = "f";
  for (std::size_t index = 0; index < outline.size(); ++index) {
    const auto [u, v] = outline[index];
    const double w = warp * std::sin(3 * u + 5 * v);
    text +=
        fmt::format("v {} {} {}\n", 100 + (2 * u - v + 2 * w) / 3, (2 * u + 2 * v - w) / 3, (2 * v - u + 2 * w) / 3);
    face += fmt::format(" {}", index + 1);
  }
  return face + "\n" + text;
}

int winding(const Outline& outline, double u, double v) {
  double angle = 0;
  for (std::size_t index = 0; index < outline.size(); ++index) {
    const auto [au, av] = outline[index];
    const auto [bu, bv] = outline[(index + 1) % outline.size()];
    angle += std::atan2((au - u) * (bv - v) - (av - v) * (bu - u), (au - u) * (bu - u) + (av - v) * (bv - v));
  }
  return static_cast<int>(std::lround(angle / (2 * std::numbers::pi)));
}

double area_of(const Outline& outline) {
  double twice = 0;
  for (std::size_t index = 0; index < outline.size(); ++index) {
    const auto& next = outline[(index + 1) % outline.size()];
    twice += outline[index][0] * next[1] - outline[index][1] * next[0];
  }
  return twice / 2;
}

// Triangles that all face one way, lie inside and add up to the area cover the face once.
void expect_covered(Outline outline, double warp = 0) {
  for (std::size_t start = 0; start < std::min<std::size_t>(outline.size(), 12); ++start) {
    std::rotate(outline.begin(), outline.begin() + 1, outline.end());
    const Triangles triangles = mesh_of("a.obj", obj_of(outline, warp)).triangles;
    EXPECT_EQ(triangles.size(), outline.size() - 2);
    double total = 0;
    for (const Triangle& triangle : triangles) {
      const Outline part{outline[triangle[0]], outline[triangle[1]], outline[triangle[2]]};
      total += std::abs(area_of(part));
      if (std::abs(area_of(part)) < 1e-12) continue;
      EXPECT_GT(area_of(part), 0);
      EXPECT_EQ(
          winding(outline, (part[0][0] + part[1][0] + part[2][0]) / 3, (part[0][1] + part[1][1] + part[2][1]) / 3), 1);
    }
    EXPECT_NEAR(total, area_of(outline), 1e-9);
  }
}

TEST(Faces, TrianglesCoverJustAConcavePolygon) {
  const Outline comb{{0, 0}, {5, 0}, {5, 3}, {4, 3}, {4, 1}, {3, 1}, {3, 3}, {2, 3}, {2, 1}, {1, 1}, {1, 3}, {0, 3}};
  expect_covered(comb);
  expect_covered({{0, 0}, {2, 1}, {4, 0}, {2, 4}});
  expect_covered({{0, 0}, {2, 1}, {4, 0}, {2, 4}}, /*warp=*/0.05);
  expect_covered({{0, 0}, {3, 0.1}, {3.1, 1}, {1, 1.2}, {1.2, 3}, {0.1, 3.2}}, /*warp=*/0.02);
  std::mt19937 random(1);
  for (const int corners : {5, 9, 20, 100}) {
    Outline star;
    for (int corner = 0; corner < corners; ++corner) {
      const double radius = std::uniform_real_distribution(0.1, 1.0)(random);
      const double angle = 2 * std::numbers::pi * corner / corners;
      star.push_back({radius * std::cos(angle), radius * std::sin(angle)});
    }
    expect_covered(star);
  }
}

TEST(Faces, MayHaveStraightOrRepeatedCornersAndReachAroundAHole) {
  expect_covered({{0, 0}, {1, 0}, {2, 0}, {3, 0}, {3, 1}, {3, 2}, {0, 2}, {0, 1}});
  expect_covered({{0, 0}, {2, 1}, {2, 1}, {4, 0}, {2, 4}, {0, 0}});
  expect_covered({{0, 0}, {3, 0}, {3, 3}, {0, 3}, {0, 0}, {1, 1}, {1, 2}, {2, 2}, {2, 1}, {1, 1}});
}

TEST(Faces, OneWithoutAPlaneOrThatCrossesItselfIsStillCut) {
  for (const char* corners :
       {"0 0 0\nv 1 0 0\nv 2 0 0\nv 3 0 0", "0 0 0\nv 3 2 0\nv 3 0 0\nv 0 1 0", "0 0 0\nv nan 0 0\nv 1 1 0\nv 0 1 0"})
    EXPECT_EQ(mesh_of("a.obj", fmt::format("v {}\nf 1 2 3 4\n", corners)).triangles.size(), 2) << corners;
}

TEST(Faces, EveryFormatGivesThemUnlessTheyAreDeclined) {
  const Sample sample = random_sample(3, 1500);
  const Scratch scratch;
  for (const Encoding& encoding : encodings()) {
    SCOPED_TRACE(encoding.name);
    const std::filesystem::path path = scratch.write(std::string(encoding.name), encoding.encode(sample));
    EXPECT_THROW(read_cloud(path, {.max_memory = 1}), OverBudget);
    if (!encoding.has_faces) continue;
    EXPECT_THAT(read_cloud(path, {.faces = false}).triangles, IsEmpty());
    EXPECT_THAT(read_cloud(path, {.positions_only = true, .faces = true}).triangles, IsEmpty());
    const Triangles triangles = read_cloud(path).triangles;
    ASSERT_EQ(triangles.size(), 1500);
    EXPECT_EQ(triangles.back(), (Triangle{4497, 4498, 4499}));
  }
}

TEST(Faces, SeveralInputsAndACropKeepEachTriangleOnItsVertices) {
  const Scratch scratch;
  const std::vector paths{scratch.write("a.obj", "v 9 0 0\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 2 3 4\n"),
                          scratch.write("b.xyz", "9 9 9\n2 2 2\n"),
                          scratch.write("c.off", "OFF\n4 1 0\n0 0 1\n1 0 1\n1 1 1\n0 9 1\n4 0 1 2 3\n")};
  const Cloud whole = read_cloud(paths, {.faces = true});
  EXPECT_EQ(whole.triangles, (Triangles{{0, 1, 2}, {1, 2, 3}, {6, 7, 8}, {6, 8, 9}}));
  const std::array<double, 6> crop{0, 0, 0, 5, 5, 5};
  const Triangles kept{{0, 1, 2}, {4, 5, 6}};
  EXPECT_EQ(read_cloud(paths, {.crop = crop, .faces = true}).triangles, kept);
  EXPECT_EQ(io::chosen_cloud(whole, {.crop = crop}).value().triangles, kept);
}

TEST(Faces, ThoseThatMissTheirVerticesCostAWarningUnlessAMeshIsWanted) {
  const std::string obj = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
  const std::string rows = "0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n";
  const std::string off = "OFF\n3 2 0\n" + rows;
  const std::string ply =
      "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\nelement face 2\n"
      "property list uchar int vertex_indices\nend_header\n" +
      rows;
  for (const auto& [name, text, problem] : std::vector<std::array<std::string, 3>>{
           {"a.obj", obj + "f 1 2 7\n", "line 5: a face uses vertex 7"},
           {"a.obj", obj + "f 0 1 2\nf 1 2 3\n", "line 5: \"0\" is not the number of a vertex"},
           {"a.obj", obj + "f -1 -2 -9\n", "line 5: \"-9\" is not the number of a vertex"},
           {"a.off", off + "3 0 7 8\n", "line 7: a face uses vertex 7"},
           {"a.off", off + "3 0 1 -1\n", "line 7: a face uses vertex -1"},
           {"a.ply", ply + "3 0 7 8\n", "a face uses vertex 7"},
           {"a.ply", ply + "3 0 1 x\n", "a face uses vertex nan"}}) {
    const Cloud cloud = read_bytes(name, text);
    EXPECT_EQ(cloud.points.size(), 3);
    EXPECT_THAT(cloud.triangles, IsEmpty());
    EXPECT_THAT(cloud.warnings, ElementsAre(HasSubstr(problem)));
    EXPECT_THAT(message_of([&, name = name, text = text] { mesh_of(name, text); }), HasSubstr(problem));
  }
}

}  // namespace
}  // namespace drape::test
