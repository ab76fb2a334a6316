// E57: what each scan says of its own fields must hold for that scan alone.
#include <fmt/core.h>

#include <numbers>

#include "io/read/reading.h"

namespace drape::test {
namespace {

using testing::FloatNear;
using testing::IsNan;
using testing::Pointwise;

// The points (i, 0, 0), with further fields.
E57Sweep row_with(std::vector<E57Column> columns, std::string xml = "") {
  const std::size_t count = columns.at(0).values.size();
  E57Column x{"cartesianX"};
  for (std::size_t index = 0; index < count; ++index) x.values.push_back(static_cast<double>(index));
  // A field with one possible value takes no bits.
  columns.insert(columns.end(),
                 {x, {"cartesianY", std::vector<double>(count), 0}, {"cartesianZ", std::vector<double>(count)}});
  return {std::move(columns), std::move(xml)};
}

std::vector<E57Column> grey(const std::vector<double>& values, int float_bits, std::int64_t maximum = 0) {
  return {{"colorRed", values, float_bits, 0, maximum},
          {"colorGreen", values, float_bits, 0, maximum},
          {"colorBlue", values, float_bits, 0, maximum}};
}

std::string limits(std::string_view group, const std::vector<std::string>& fields, double low, double high) {
  std::string inner;
  for (const std::string& field : fields) {
    inner += fmt::format(R"(<{0}Minimum type="Float">{1}</{0}Minimum><{0}Maximum type="Float">{2}</{0}Maximum>)", field,
                         low, high);
  }
  return fmt::format(R"(<{0} type="Structure">{1}</{0}>)", group, inner);
}

Cloud read_scans(const std::vector<E57Sweep>& scans) { return read_all("a.e57", encode_e57(scans)); }

TEST(E57Reader, IntegersOfAnyWidthRunAcrossBytesPacketsAndPages) {
  for (int bits = 1; bits <= 52; ++bits) {
    const std::int64_t span = (std::int64_t{1} << bits) - 1;
    E57Column x{"cartesianX", {}, 0, -7, span - 7};
    Points expected;
    for (std::int64_t index = 0; index < 200; ++index) {
      x.values.push_back(static_cast<double>((index * 0x9E3779B97F4A7 & span) - 7));
      expected.push_back({x.values.back(), x.values.back(), 0});
    }
    const E57Sweep scan{.columns = {x, {"cartesianY", x.values}, {"cartesianZ", x.values, 0}}, .packet_bytes = 13};
    EXPECT_EQ(read_scans({scan}).points, expected) << bits;
  }
}

TEST(E57Reader, EachScanHasItsOwnKindOfCoordinates) {
  const std::vector<E57Column> spherical{{"sphericalRange", {2, 9}},
                                         {"sphericalAzimuth", {std::numbers::pi / 2, 0}},
                                         {"sphericalElevation", {std::numbers::pi / 6, 0}},
                                         {"sphericalInvalidState", {0, 1}, 0, 0, 2}};
  const Cloud cloud =
      read_scans({row_with(spherical), row_with({{"cartesianInvalidState", {2, 1, 0}, 0, 0, 2}}), {spherical}});
  EXPECT_THAT(cloud.points, ElementsAre(Point{0, 0, 0}, Point{1, 0, 0}, Point{2, 0, 0},
                                        Pointwise(testing::DoubleNear(1e-15), Point{0, std::sqrt(3), 1})));
  EXPECT_THAT(cloud.stations, ElementsAre(testing::FieldsAre(Point{}, 3, 1)));
}

TEST(E57Reader, IntensityRunsFromItsLowerLimitToItsUpper) {
  const auto intensities = [](const E57Column& column, const std::string& xml = "") {
    return values_of(read_scans({row_with({column}, xml)}), kIntensity);
  };
  const auto spread = Pointwise(FloatNear(0.01F), Values{0, 13107, 65535});
  EXPECT_THAT(intensities({"intensity", {0.3, 0.4, 0.8}}, limits("intensityLimits", {"intensity"}, 0.3, 0.8)), spread);
  EXPECT_THAT(intensities({"intensity", {-2047, -1228, 2048}, 0, -2047, 2048}), spread);
  EXPECT_THAT(intensities({"intensity", {0, 2, 10}, 0, 0, 10, R"(scale="0.1" offset="-4")"}), spread);
  EXPECT_EQ(intensities({"intensity", {0.125, 0.25, 0.875}, 32}), (Values{0.125, 0.25, 0.875}));
}

TEST(E57Reader, EachScanHasItsOwnRangeOfColour) {
  const std::string twelve_bits = limits("colorLimits", {"colorRed", "colorGreen", "colorBlue"}, 0, 4095);
  const Values colours =
      values_of(read_scans({row_with(grey({819}, 0, 65535), twelve_bits), row_with(grey({51}, 0, 255)),
                            row_with(grey({0.2}, 32)), row_with(grey({13107}, 0, 65535))}),
                kColour);
  EXPECT_THAT(colours, Pointwise(FloatNear(1e-6F), Values(12, 0.2F)));
}

TEST(E57Reader, ValuesThatAreInvalidOrAbsentAreNan) {
  std::vector<E57Column> columns = grey({255, 0}, 0, 255);
  columns.insert(columns.end(),
                 {{"isColorInvalid", {0, 1}, 0, 0, 1}, {"intensity", {7, 8}}, {"isIntensityInvalid", {1, 0}, 0, 0, 1}});
  const Cloud cloud = read_scans({row_with(columns), row_with({{"rowIndex", {0}}})});
  EXPECT_THAT(values_of(cloud, kColour), ElementsAre(1, 1, 1, IsNan(), IsNan(), IsNan(), IsNan(), IsNan(), IsNan()));
  EXPECT_THAT(values_of(cloud, kIntensity), ElementsAre(IsNan(), 8, IsNan()));
}

TEST(E57Reader, APoseMovesThePointsAndTurnsTheNormalsOfItsOwnScan) {
  // A third of a turn about (1, 1, 1) takes x to y, y to z and z to x.
  const std::string pose =
      "<pose><rotation><w>.5</w><x>.5</x><y>.5</y><z>.5</z></rotation><translation><x>9</x></translation></pose>";
  const std::vector<E57Column> normals{{"nor:normalX", {1, 0}}, {"nor:normalY", {2, 0}}, {"nor:normalZ", {3, 1}}};
  const Cloud cloud = read_scans({row_with(normals, pose), row_with(normals), row_with({{"rowIndex", {0}}})});
  EXPECT_EQ(cloud.points, (Points{{9, 0, 0}, {9, 1, 0}, {0, 0, 0}, {1, 0, 0}, {0, 0, 0}}));
  EXPECT_THAT(cloud.normals, ElementsAre(3, 1, 2, 1, 0, 0, 1, 2, 3, 0, 0, 1, IsNan(), IsNan(), IsNan()));
  EXPECT_THAT(cloud.stations, ElementsAre(testing::FieldsAre(Point{9, 0, 0}, 0, 2)));
}

TEST(E57Reader, DamageIsFoundWithItsPlace) {
  const std::string bytes =
      encode_e57({row_with({{"rowIndex", std::vector<double>(200)}})},
                 R"(<coordinateMetadata type="String"><![CDATA[EPSG:4978]]></coordinateMetadata>)");
  EXPECT_EQ(read_bytes("a.e57", bytes).coordinate_system, "EPSG:4978");
  EXPECT_THAT(refusal("a.e57", patched(bytes, 2500, "b")),
              HasSubstr("byte 2048: the page that starts here is corrupt"));
  EXPECT_THAT(refusal("a.e57", bytes.substr(0, 3072)), HasSubstr("truncated: the file ends at byte 3072,"));
  EXPECT_THAT(refusal("a.e57", e57_container("", "<e57Root><data3D>")), HasSubstr("its XML index is corrupt"));
  EXPECT_THAT(refusal("a.e57", encode_e57({{{{"cartesianX", {1}}}}})), HasSubstr("has no coordinates"));
  EXPECT_THAT(refusal("a.e57", encode_e57({{{{"cartesianX", {1, 2}}, {"cartesianY", {1}}, {"cartesianZ", {1, 2}}}}})),
              HasSubstr("a scan ends here, before the 2 points that it declares"));
}

// A faulty writer gives its mistakes the right checksums.
TEST(E57Reader, AnyByteOfASectionMayBeWrong) {
  const std::string bytes = encode_e57({row_with(grey({1, 2, 3}, 0, 255))});
  std::string content;
  for (std::size_t page = 0; page < bytes.size(); page += 1024) content += bytes.substr(page, 1020);
  const std::size_t index_start = content.find("<?xml");
  const std::string sections = content.substr(48, index_start - 48);
  const std::string index = content.substr(index_start, content.find('\0', index_start) - index_start);
  ASSERT_EQ(e57_container(sections, index), bytes);
  int refused = 0;
  for (std::size_t at = 0; at < sections.size(); ++at) {
    for (const char wrong : {'\0', '\3', '\xFF'}) {
      try {
        EXPECT_EQ(read_all("a.e57", e57_container(patched(sections, at, {&wrong, 1}), index)).points.size(), 3);
      } catch (const FileError& error) {
        EXPECT_THAT(error.what(), HasSubstr("byte "));
        ++refused;
      }
    }
  }
  EXPECT_GT(refused, 40);
}

// Files of other writers.
TEST(E57Reader, PosesAreAppliedAndInvalidPointsDropped) {
  const std::filesystem::path folder = DRAPE_SOURCE_DIR "/../shared/data/formats/e57";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "the public test files are absent";
  EXPECT_EQ(std::ranges::min(read_cloud(folder / "pye57_translationWithoutRotation.e57").points), (Point{4, 5, 6}));
  EXPECT_EQ(read_cloud(folder / "e57rs_tiny_spherical.e57").points.size(), 180);  // Every second one of 360.
}

}  // namespace
}  // namespace drape::test
