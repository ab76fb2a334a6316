#include <fmt/core.h>

#include <cstring>
#include <nlohmann/json.hpp>

#include "io/read/scalar.h"
#include "io/samples.h"
#include "io/scratch.h"

namespace drape::test {
namespace {

using testing::HasSubstr;

constexpr Point kOnAMap{500'000.123, 5'400'000.456, 310.789};

std::string saved(const Mesh& mesh, const std::string& name, const SaveOptions& options = {.normals = false}) {
  const Scratch scratch;
  save({.mesh = mesh}, scratch.path(name), options);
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

// Its colours are 0.25 + 0.25 x, and so on.
Mesh coloured_octahedron() {
  Mesh mesh = octahedron();
  Attribute& colour = mesh.attributes.emplace_back(Attribute{.name = std::string(kColour), .width = 3});
  for (const Point& vertex : mesh.vertices) {
    for (const double value : vertex) colour.values.push_back(static_cast<float>(0.25 + 0.25 * value));
  }
  return mesh;
}

// Assimp reads the file and writes what it found as text.
class OpenedByAssimp : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (std::system("command -v assimp >/dev/null") != 0) GTEST_SKIP() << "assimp is not installed";
  }

  std::filesystem::path convert(const Mesh& mesh, const SaveOptions& options = {}) const {
    EXPECT_THAT(save({.mesh = mesh}, scratch.path("a." + GetParam()), options), testing::IsEmpty());
    const std::string command =
        fmt::format("cd '{}' && assimp export a.{} found.ply >/dev/null", scratch.path("").native(), GetParam());
    EXPECT_EQ(std::system(command.c_str()), 0);
    return scratch.path("found.ply");
  }

  Scratch scratch;
};

TEST_P(OpenedByAssimp, HasTheSameTriangles) {
  // Far enough away for doubles, or an offset.
  for (const Mesh& mesh : {coloured_octahedron(), octahedron({100.25, -50, 7.5}, 2)}) {
    const Mesh found = read_mesh(convert(mesh));
    ASSERT_EQ(found.triangles.size(), mesh.triangles.size());
    for (std::size_t corner = 0; corner < 3 * mesh.triangles.size(); ++corner) {
      EXPECT_EQ(found.vertices[found.triangles[corner / 3][corner % 3]],
                mesh.vertices[mesh.triangles[corner / 3][corner % 3]]);
    }
  }
}

TEST_P(OpenedByAssimp, HasYUpOnlyInGltf) {
  const Mesh mesh = octahedron({100.25, -50, 7.5}, 2);
  const Mesh found = read_mesh(convert(mesh, {.up = UpAxis::kZ}));
  for (std::size_t corner = 0; corner < 3 * mesh.triangles.size(); ++corner) {
    const auto [x, y, z] = mesh.vertices[mesh.triangles[corner / 3][corner % 3]];
    EXPECT_THAT(found.vertices[found.triangles.at(corner / 3)[corner % 3]],
                testing::Pointwise(testing::DoubleNear(1e-4), GetParam() == "glb" ? Point{x, z, -y} : Point{x, y, z}));
  }
}

TEST_P(OpenedByAssimp, HasNormalsAndColours) {
  const Cloud found = read_cloud(convert(coloured_octahedron()), {.attributes = {"*"}});
  const bool stl = GetParam() == "stl";
  ASSERT_TRUE(found.find(kNormal) && (stl || found.find(kColour)));
  for (std::size_t i = 0; i < 3 * found.points.size(); ++i) {
    const double coordinate = found.points[i / 3][i % 3];
    const double normal = found.find(kNormal)->values[i];
    if (stl) {
      EXPECT_NEAR(normal * coordinate, std::abs(coordinate) / std::sqrt(3), 1e-6);  // A face's normal.
      continue;
    }
    EXPECT_NEAR(normal, coordinate, 1e-6);
    const double linear = coordinate > 0 ? 0.2140 : coordinate < 0 ? 0 : 0.0509;
    EXPECT_NEAR(found.find(kColour)->values[i], GetParam() == "glb" ? linear : 0.25 + 0.25 * coordinate, 1.0 / 255);
  }
}

INSTANTIATE_TEST_SUITE_P(Formats, OpenedByAssimp, testing::Values("ply", "obj", "stl", "glb"),
                         [](const auto& format) { return format.param; });

// Assimp passes over the bounds and over an application's own attributes.
TEST(GlbWriter, DescribesItsArraysAndTheirExactBounds) {
  Mesh mesh = octahedron({0.1, 0.2, 0.3});
  mesh.attributes.push_back({"a\"b", 1, std::vector<float>(6)});
  const std::string bytes = saved(mesh, "a.glb");
  const std::size_t length = io::load_as<std::uint32_t>(&bytes[12]);
  EXPECT_EQ(length % 4, 0);
  const auto json = nlohmann::json::parse(bytes.substr(20, length));
  const auto& attributes = json.at("meshes").at(0).at("primitives").at(0).at("attributes");
  const auto accessor = [&](const char* name) { return json.at("accessors").at(attributes.at(name).get<int>()); };
  EXPECT_EQ(accessor("POSITION").at("min").get<Point>(), (Point{-0.9F, -0.8F, -0.7F}));
  EXPECT_EQ(accessor("POSITION").at("max").get<Point>(), (Point{1.1F, 1.2F, 1.3F}));
  EXPECT_EQ(accessor("_A_B").at("type"), "SCALAR");
  EXPECT_EQ(accessor("_A_B").at("count"), 6);
  EXPECT_EQ(json.at("buffers").at(0).at("byteLength"), bytes.size() - 28 - length);
}

TEST(MeshWriters, ConvertColourOnlyWhereTheFormatHoldsAnotherSpace) {
  // A linear 0.5 is 0.7354 in sRGB, and 0.5 in sRGB is a linear 0.2140.
  for (const ColourSpace space : {ColourSpace::kSrgb, ColourSpace::kLinear}) {
    Mesh mesh = octahedron();
    mesh.attributes = {{std::string(kColour), 3, std::vector<float>(18, 0.5F), space}};
    const double srgb = space == ColourSpace::kSrgb ? 0.5 : 0.7354;
    const double linear = space == ColourSpace::kSrgb ? 0.2140 : 0.5;
    for (const std::string name : {"a.ply", "a.obj"}) {
      for (const bool wanted : {false, true}) {
        const auto path = [&](const Scratch& in) {
          return in.write(name, saved(mesh, name, {.linear_colour = wanted}));
        };
        const Cloud found = read_cloud(path(Scratch()), {.attributes = {"*"}});
        EXPECT_NEAR(found.find(kColour)->values.at(0), wanted ? linear : srgb, 0.51 / 255) << name;
      }
    }
    const std::string glb = saved(mesh, "a.glb");
    EXPECT_NEAR(io::load_as<float>(&glb[glb.size() - sizeof(float)]), linear, 1e-4);
    const std::string usd = saved(mesh, "a.usda");
    EXPECT_NEAR(std::stod(usd.substr(usd.find('(', usd.find("displayColor")) + 1)), linear, 1e-4);
  }
}

TEST(GlbWriter, StandsASurveyUprightAndLeavesItsVertices) {
  const Mesh mesh = octahedron({100.25, -50, 7.5}, 2);
  const std::string upright = saved(mesh, "a.glb", {.up = UpAxis::kZ});
  const std::string plain = saved(mesh, "a.glb", {.up = UpAxis::kY});
  EXPECT_EQ(upright.substr(upright.find("BIN")), plain.substr(plain.find("BIN")));

  const auto turned = [](const Mesh& one) { return saved(one, "a.glb").find("rotation") != std::string::npos; };
  EXPECT_FALSE(turned(mesh));
  EXPECT_TRUE(turned(octahedron(kOnAMap)));
  // A floor, and a wall of nine tenths of its depth.
  EXPECT_TRUE(
      turned({.vertices = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 0.9}}, .triangles = {{0, 1, 2}, {0, 2, 3}}}));
}

TEST(PlyWriter, NamesStayTextAndDistinct) {
  Mesh mesh = octahedron();
  for (const char* name : {"a b\nend_header", "X", "a_b_end_header", ""}) {
    const auto value = static_cast<float>(mesh.attributes.size());
    mesh.attributes.push_back({name, 1, std::vector<float>(6, value)});
  }
  mesh.attributes.push_back({"uv", 2, {0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 6}});
  const Cloud found = read_cloud(Scratch().write("a.ply", saved(mesh, "a.ply")), {.attributes = {"*"}});
  std::vector<std::string> last_values;
  for (const Attribute& one : found.attributes)
    last_values.push_back(fmt::format("{} {}", one.name, one.values.back()));
  EXPECT_THAT(last_values,
              testing::ElementsAre("a_b_end_header 0", "x_ 1", "a_b_end_header_ 2", "_ 3", "uv_0 0", "uv_1 6"));
}

TEST(StlWriter, MovesAMeshThatFloatsWouldCrumpleAndSaysHowFar) {
  const Scratch scratch;
  const Mesh mesh = octahedron(kOnAMap);
  EXPECT_THAT(save({.mesh = mesh}, scratch.path("a.stl")),
              testing::ElementsAre(HasSubstr("add (500000, 5400000, 311)")));
  EXPECT_THAT(scratch.read("a.stl").substr(0, 80), HasSubstr(" offset 500000 5400000 311 "));
  const auto [x, y, z] = read_mesh(scratch.path("a.stl")).vertices.at(0);
  EXPECT_THAT((Point{x + 500'000, y + 5'400'000, z + 311}),
              testing::Pointwise(testing::DoubleNear(1e-6), mesh.vertices[0]));
}

TEST(MeshWriters, KeepAWideSiteToTheMillimetreOrWarn) {
  const Scratch scratch;
  const Result site{.mesh = octahedron({40'000.123, 0, 0}, 40'000)};
  for (const char* name : {"a.ply", "a.obj"}) {
    EXPECT_THAT(save(site, scratch.path(name)), testing::IsEmpty());
    EXPECT_EQ(read_mesh(scratch.path(name)).vertices, site.mesh.vertices);
  }
  for (const char* name : {"a.stl", "a.glb"}) {
    EXPECT_THAT(save(site, scratch.path(name)),
                testing::ElementsAre(HasSubstr("rounds the coordinates by up to 0.00")));
    EXPECT_THROW(save({.mesh = octahedron({}, 1e60)}, scratch.path(name)), FileError);
  }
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
  Mesh mesh{.vertices = ball_points(80'000, kOnAMap)};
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
  EXPECT_TRUE(saved(mesh, "a.ply", {.threads = 1}) == saved(mesh, "a.ply", {.threads = 3}));
}

}  // namespace
}  // namespace drape::test
