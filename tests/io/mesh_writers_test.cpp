#include <fmt/core.h>

#include <cstring>

#include "io/samples.h"
#include "io/scratch.h"

namespace drape::test {
namespace {

using testing::HasSubstr;

constexpr Point kOnAMap{500'000.123, 5'400'000.456, 310.789};

std::string saved(const Mesh& mesh, const std::string& name) {
  const Scratch scratch;
  save({.mesh = mesh}, scratch.path(name));
  return scratch.read(name);
}

Mesh parse_obj(const std::string& text) {
  Mesh mesh;
  std::istringstream lines(text);
  for (std::string keyword; lines >> keyword;) {
    if (keyword == "v") {
      for (double& value : mesh.vertices.emplace_back()) lines >> value;
    } else if (keyword == "f") {
      for (std::uint32_t& index : mesh.triangles.emplace_back()) {
        lines >> index;
        --index;
      }
    } else {
      EXPECT_EQ(keyword, "#");
      std::getline(lines, keyword);
    }
  }
  return mesh;
}

TEST(PlyWriter, WritesTheseBytes) {
  using std::string_literals::operator""s;
  const std::string header = fmt::format(
      "ply\nformat binary_little_endian 1.0\ncomment Drape {}\nelement vertex 3\nproperty float x\nproperty float y\n"
      "property float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n",
      version());
  const std::string zero = "\0\0\0\0"s;
  const std::string one = "\0\0\x80\x3F"s;
  const std::string minus_two = "\0\0\0\xC0"s;
  const std::string vertices = (one + zero + zero) + (zero + one + zero) + (zero + zero + minus_two);
  EXPECT_EQ(saved({.vertices = {{1, 0, 0}, {0, 1, 0}, {0, 0, -2}}, .triangles = {{2, 0, 1}}}, "a.ply"),
            header + vertices + "\3\2\0\0\0\0\0\0\0\1\0\0\0"s);
}

TEST(PlyWriter, KeepsDoublesFarFromTheOrigin) {
  const Mesh mesh = octahedron(kOnAMap);
  const std::string bytes = saved(mesh, "a.ply");
  EXPECT_THAT(bytes, HasSubstr("property double x"));
  EXPECT_EQ(read_bytes("a.ply", bytes).points, mesh.vertices);
}

TEST(ObjWriter, KeepsFacesAndNineDigitsOrFewerNearTheOrigin) {
  const Mesh mesh = octahedron({0.1, 0.2, 1.0 / 3});
  const std::string text = saved(mesh, "a.obj");
  EXPECT_THAT(text, HasSubstr("\nv 1.1 0.2 0.33333334\n"));
  EXPECT_EQ(parse_obj(text).triangles, mesh.triangles);
}

TEST(MeshWriters, WriteMeshesLargerThanTheirBuffer) {
  Mesh mesh{.vertices = ball_points(30'000, kOnAMap)};
  for (std::uint32_t index = 0; index + 2 < mesh.vertices.size(); ++index) {
    mesh.triangles.push_back({index, index + 1, index + 2});
  }
  const Mesh from_obj = parse_obj(saved(mesh, "a.OBJ"));
  EXPECT_EQ(from_obj.vertices, mesh.vertices);
  EXPECT_EQ(from_obj.triangles, mesh.triangles);

  const std::string ply = saved(mesh, "a.PLY");
  EXPECT_EQ(read_bytes("a.ply", ply).points, mesh.vertices);
  Triangle last{};
  std::memcpy(last.data(), &ply[ply.size() - sizeof(last)], sizeof(last));
  EXPECT_EQ(last, mesh.triangles.back());
}

}  // namespace
}  // namespace drape::test
