#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cstring>

#include "io/read/reading.h"

namespace drape::test {
namespace {

constexpr std::string_view kFloats = "property float x\nproperty float y\nproperty float z\n";

// Builds a file in any of the three encodings.
class Ply {
 public:
  Ply(std::string_view encoding, std::string_view declarations)
      : encoding_(encoding), bytes_(fmt::format("ply\nformat {} 1.0\n{}end_header\n", encoding, declarations)) {}

  template <typename... Values>
  Ply& row(Values... values) {
    (append(values), ...);
    if (encoding_ == "ascii") bytes_ += '\n';
    return *this;
  }

  const std::string& bytes() const { return bytes_; }
  Points points() const { return read_bytes("a.ply", bytes_).points; }

 private:
  template <typename Value>
  void append(Value value) {
    std::string raw(sizeof(value), '\0');
    std::memcpy(raw.data(), &value, sizeof(value));
    if ((encoding_ == "binary_big_endian") != (std::endian::native == std::endian::big)) std::ranges::reverse(raw);
    bytes_ += encoding_ == "ascii" ? fmt::format("{} ", +value) : raw;
  }

  std::string_view encoding_;
  std::string bytes_;
};

std::string vertices(std::uint64_t count, std::string_view properties = kFloats) {
  return fmt::format("element vertex {}\n{}", count, properties);
}

class PlyEncodings : public testing::TestWithParam<const char*> {
 protected:
  template <typename Value>
  void expect_type(std::initializer_list<const char*> spellings, Value value) {
    for (const char* type : spellings) {
      Ply ply(GetParam(), vertices(1, fmt::format("property {0} x\nproperty {0} y\nproperty {0} z\n", type)));
      EXPECT_EQ(ply.row(Value{1}, value, Value{2}).points(), (Points{{1, static_cast<double>(value), 2}})) << type;
    }
  }
};

INSTANTIATE_TEST_SUITE_P(All, PlyEncodings, testing::Values("ascii", "binary_little_endian", "binary_big_endian"),
                         [](const auto& instance) { return instance.param; });

TEST_P(PlyEncodings, ReadsEveryScalarTypeUnderBothNames) {
  expect_type<std::int8_t>({"char", "int8"}, -100);
  expect_type<std::uint8_t>({"uchar", "uint8"}, 200);
  expect_type<std::int16_t>({"short", "int16"}, -30'000);
  expect_type<std::uint16_t>({"ushort", "uint16"}, 60'000);
  expect_type<std::int32_t>({"int", "int32"}, -2'000'000'001);
  expect_type<std::uint32_t>({"uint", "uint32"}, 4'000'000'001);
  expect_type<float>({"float", "float32"}, -0.15625F);
  expect_type<double>({"double", "float64"}, 5'412'345.678901234);
}

TEST_P(PlyEncodings, FindsCoordinatesAmongOtherPropertiesAndElements) {
  Ply ply(GetParam(),
          "comment first\nelement camera 1\nproperty float x\nelement vertex 2\nproperty uchar red\n"
          "property double z\ncomment between\nproperty list uchar short seen_by\nproperty float x\nproperty int y\n"
          "obj_info last\nelement face 1\nproperty list uchar int vertex_indices\n");
  ply.row(9.0F);
  ply.row(std::uint8_t{255}, 3.0, std::uint8_t{2}, std::int16_t{7}, std::int16_t{8}, 1.0F, 2);
  ply.row(std::uint8_t{0}, 6.0, std::uint8_t{0}, 4.0F, 5);
  ply.row(std::uint8_t{3}, 0, 1, 0);
  EXPECT_EQ(ply.points(), (Points{{1, 2, 3}, {4, 5, 6}}));
}

TEST_P(PlyEncodings, KeepsOrderAcrossChunksAndReads) {
  constexpr int kCount = 30'000;
  Ply ply(GetParam(), vertices(kCount, std::string(kFloats) + "property uchar flag\n"));
  Points expected;
  for (int index = 0; index < kCount; ++index) {
    const auto value = static_cast<float>(index);
    ply.row(value, -value, value / 2, std::uint8_t{1});
    expected.push_back({value, -value, value / 2});
  }
  EXPECT_EQ(ply.points(), expected);
}

TEST_P(PlyEncodings, VerticesWithoutZAreFlat) {
  const Cloud cloud =
      read_bytes("a.ply", Ply(GetParam(), vertices(1, "property int x\nproperty int y\n")).row(1, 2).bytes());
  EXPECT_EQ(cloud.dimensions, 2);
  EXPECT_EQ(cloud.points, (Points{{1, 2, 0}}));
}

TEST_P(PlyEncodings, RefusesAFileCutAtAnyLength) {
  Ply ply(GetParam(), vertices(2) + "element face 1\nproperty list uchar int vertex_indices\n");
  const std::string bytes = ply.row(1.0F, 2.0F, 3.0F).row(4.0F, 5.0F, 6.0F).row(std::uint8_t{3}, 0, 1, 0).bytes();
  const std::size_t needed = bytes.find_last_not_of(" \n") + 1;
  for (std::size_t length = 0; length < needed; ++length) {
    EXPECT_THAT(refusal("a.ply", bytes.substr(0, length)), HasSubstr("a.ply: ")) << length;
  }
}

TEST_P(PlyEncodings, RefusesCountsThatDisagreeWithTheData) {
  EXPECT_THAT(refusal("a.ply", Ply(GetParam(), vertices(1'000'000'000'000)).row(1.0F, 2.0F, 3.0F).bytes()),
              HasSubstr("declares 1000000000000 points, and the limit is"));
  EXPECT_THAT(refusal("a.ply", Ply(GetParam(), vertices(4'000'000'000)).row(1.0F, 2.0F, 3.0F).bytes()),
              HasSubstr("after 1 of the 4000000000"));
  EXPECT_THAT(refusal("a.ply", Ply(GetParam(), vertices(1)).row(1.0F, 2.0F, 3.0F).row(4.0F, 5.0F, 6.0F).bytes()),
              HasSubstr("data goes on"));
}

TEST_P(PlyEncodings, ReadsAttributesAroundAList) {
  Ply ply(GetParam(),
          vertices(1, std::string(kFloats) +
                          "property float vx\nproperty float vy\nproperty list uchar int seen\n"
                          "property float vz\nproperty short scalar_Intensity\nproperty double point scale\n"));
  const Cloud cloud =
      read_all("a.ply", ply.row(1.0F, 2.0F, 3.0F, 4.0F, 5.0F, std::uint8_t{1}, 9, 6.0F, std::int16_t{-7}, 0.5).bytes());
  EXPECT_EQ(cloud.attributes.size(), 3);
  EXPECT_EQ(values_of(cloud, kVelocity), (Values{4, 5, 6}));
  EXPECT_EQ(values_of(cloud, kIntensity), Values{-7});
  EXPECT_EQ(values_of(cloud, "point scale"), Values{0.5});
}

TEST_P(PlyEncodings, ASplatsColourComesFromItsConstantHarmonic) {
  Ply ply(GetParam(),
          vertices(1, std::string(kFloats) + "property float f_dc_0\nproperty float f_dc_1\nproperty float f_dc_2\n"));
  EXPECT_THAT(values_of(read_all("a.ply", ply.row(1.0F, 2.0F, 3.0F, 0.0F, -1.0F, 900.0F).bytes()), kColour),
              ElementsAre(0.5, testing::FloatNear(0.2179, 1e-4), 1));
}

TEST_P(PlyEncodings, PolygonsAndStripsBecomeTriangles) {
  const auto square = [&](const std::string& element, auto... corners) {
    Ply ply(GetParam(), vertices(4, "property int x\nproperty int y\n") + "element " + element +
                            " 1\nproperty list int int vertex_indices\n");
    return ply.row(0, 0).row(1, 0).row(1, 1).row(0, 1).row(int{sizeof...(corners)}, corners...).bytes();
  };
  EXPECT_EQ(mesh_of("a.ply", square("face", 0, 1, 2, 3)).triangles, (Triangles{{0, 1, 2}, {0, 2, 3}}));
  EXPECT_EQ(mesh_of("a.ply", square("tristrips", 0, 1, 3, 2, 2, -1, 1, 2, 3)).triangles,
            (Triangles{{0, 1, 3}, {3, 1, 2}, {1, 2, 3}}));
  EXPECT_THAT(message_of([&] { mesh_of("a.ply", square("face", 0, 1, 4)); }),
              HasSubstr("uses vertex 4, but there are 4"));
}

TEST(PlyReader, DataMayStartWithALineFeedAfterAnyLineEnding) {
  for (const char* ending : {"\n", "\r\n", "\r"}) {
    const std::string bytes = fmt::format(
        "ply{0}format binary_little_endian 1.0{0}element vertex 1{0}property uchar x{0}property uchar y{0}"
        "property uchar z{0}end_header{0}\n\r\x07",
        ending);
    EXPECT_EQ(read_bytes("a.ply", bytes).points, (Points{{10, 13, 7}}));
  }
}

TEST(PlyReader, TextMayHaveBlankLinesAndNoFinalNewline) {
  EXPECT_EQ(read_bytes("a.ply", Ply("ascii", vertices(2)).bytes() + "\n1\t2  3\r\n\r\n+4 5e0 6.").points,
            (Points{{1, 2, 3}, {4, 5, 6}}));
}

TEST(PlyReader, NamesTheFaultAndItsLine) {
  const auto fault = [](const std::string& declarations, const std::string& data = "") {
    return refusal("a.ply", Ply("ascii", declarations).bytes() + data);
  };
  EXPECT_THAT(refusal("a.ply", "1 2 3\n"), HasSubstr("not a PLY file"));
  EXPECT_THAT(refusal("a.ply", Ply("binary", vertices(0)).bytes()), HasSubstr("line 2: expected \"format\""));
  EXPECT_THAT(fault("element face 0\n"), HasSubstr("no vertex element"));
  EXPECT_THAT(fault("element vertex -1\n"), HasSubstr("line 3: expected \"element NAME COUNT\""));
  EXPECT_THAT(fault(vertices(1, "property real x\n")), HasSubstr("line 4: expected a PLY type"));
  EXPECT_THAT(fault(vertices(1, "property float x\nproperty float z\n")), HasSubstr("no property y"));
  EXPECT_THAT(fault(vertices(1, "property float x\nproperty float x\n")), HasSubstr("x is declared twice"));
  EXPECT_THAT(fault(vertices(1), "1 2\n"), HasSubstr("line 8: too few values"));
  EXPECT_THAT(fault(vertices(1), "1 2 3 4\n"), HasSubstr("line 8: too many values"));
  EXPECT_THAT(fault(vertices(1), "1 two 3\n"), HasSubstr("line 8: \"two\" is not a number"));
}

}  // namespace
}  // namespace drape::test
