// LAS and NPY.
#include "io/read/reading.h"

namespace drape::test {
namespace {

const Sample kSample = random_sample(3, 1);

TEST(LasReader, ReadsEveryPointFormatOfEveryVersion) {
  constexpr std::array kLastFormat{1, 1, 3, 5, 10};
  for (int minor = 0; minor <= 4; ++minor) {
    for (int format = 0; format <= kLastFormat[minor]; ++format) {
      SCOPED_TRACE(testing::Message() << "LAS 1." << minor << ", format " << format);
      const Cloud cloud =
          read_all("a.las", encode_las(kSample, {.minor_version = minor, .format = format, .extra_bytes = "odd"}));
      EXPECT_EQ(cloud.points, kSample.points);
      EXPECT_EQ(values_of(cloud, kIntensity), (Values{1, 2, 3}));
      EXPECT_EQ(values_of(cloud, "classification"), Values(3, 2));
      EXPECT_EQ(values_of(cloud, "return_number"), Values(3, 1));
      EXPECT_EQ(colours_of(cloud) == kSample.colours, std::set({2, 3, 5, 7, 8, 10}).contains(format));
    }
  }
}

TEST(LasReader, TheWholeFileSettlesTheDepthOfColour) {
  EXPECT_EQ(colours_of(read_all("a.las", encode_las(kSample, {.colour_factor = 1}))), kSample.colours);
  Sample dark = random_sample(4, 2000);
  std::ranges::fill(dark.colours, std::array<std::uint8_t, 3>{1, 1, 1});
  dark.colours.back() = {200, 0, 0};
  EXPECT_FLOAT_EQ(values_of(read_all("a.las", encode_las(dark, {.colour_factor = 255})), kColour).at(0),
                  255 / 65535.0F);
}

TEST(LasReader, ExtraBytesAreAttributes) {
  const std::string blank(192, '\0');
  const std::string skipped = patched(blank, 3, "\2");
  const std::string scaled =
      patched(patched(patched(blank, 2, "\4\x18Height"), 112, bytes_of(0.5)), 136, bytes_of(10.0));
  LasLayout layout{.extra_bytes = ".." + bytes_of<std::int16_t>(-3),
                   .records = {las_record("LASF_Spec", 4, skipped + scaled)}};
  EXPECT_EQ(values_of(read_all("a.las", encode_las(kSample, layout)), "height"), Values(3, 8.5));

  layout.extra_bytes.pop_back();
  const Cloud cloud = read_all("a.las", encode_las(kSample, layout));
  EXPECT_EQ(cloud.points, kSample.points);
  EXPECT_THAT(cloud.warnings, ElementsAre(HasSubstr("extra bytes")));
}

template <typename... Shorts>
Cloud with_keys(Shorts... shorts) {
  const std::string keys =
      bytes_of(std::array<std::uint16_t, 4>{1, 1, 0, sizeof...(shorts) / 4}, static_cast<std::uint16_t>(shorts)...);
  return read_bytes("a.las", encode_las(kSample, {.records = {las_record("LASF_Projection", 34735, keys)}}));
}

Cloud with_text(const std::string& text) {
  const std::string record = las_record("LASF_Projection", 2112, text + '\0', true);
  return read_bytes("a.las", encode_las(kSample, {.minor_version = 4, .format = 6, .extended_records = {record}}));
}

TEST(LasReader, DescribesTheCoordinateSystem) {
  const std::string text = R"(PROJCS["UTM 31N",GEOGCS["WGS 84"]])";
  EXPECT_EQ(with_text(text).coordinate_system, text);
  EXPECT_FALSE(with_text(text).in_degrees);
  const Cloud keyed = with_keys(2048, 0, 1, 4269, 3072, 0, 1, 26910, 4096, 0, 1, 5703);
  EXPECT_EQ(keyed.coordinate_system, "EPSG:26910+5703");
  EXPECT_FALSE(keyed.in_degrees);
}

TEST(LasReader, WarnsOfDegrees) {
  const std::string unlabelled = patched(encode_las(kSample, {}), 131, bytes_of(1e-7, 1e-7, 0.01));
  for (const Cloud& cloud : {with_keys(1024, 0, 1, 2, 2048, 0, 1, 4326), with_text(R"(GEOGCS["WGS 84"])"),
                             read_bytes("a.las", unlabelled)}) {
    EXPECT_TRUE(cloud.in_degrees);
    EXPECT_THAT(cloud.warnings, ElementsAre(HasSubstr("a.las: x and y are degrees")));
  }
}

TEST(LasReader, ChecksTheCountAgainstTheData) {
  const std::string old = encode_las(kSample, {});
  const std::string recent = encode_las(kSample, {.minor_version = 4});
  const auto with_count = [&](std::uint64_t count) { return patched(recent, 247, bytes_of(count)); };
  EXPECT_EQ(read_bytes("a.las", with_count(0)).points, kSample.points);
  EXPECT_THAT(refusal("a.las", with_count(2)), HasSubstr("two counts of points disagree"));
  EXPECT_THAT(refusal("a.las", with_count((1ULL << 32) + 3)), HasSubstr("after 3 of the 4294967299 points"));
  EXPECT_THAT(refusal("a.las", with_count(1'000'000'000'000)), HasSubstr("the limit is"));
  EXPECT_THAT(refusal("a.las", patched(old, 107, bytes_of(0))), HasSubstr("there is data for 3 more"));
  EXPECT_THAT(read_bytes("a.las", patched(old, 107, bytes_of(2))).warnings, ElementsAre(HasSubstr("data for 1 more")));
}

TEST(LasReader, NamesTheFaultAndItsByte) {
  const auto fault = [](std::size_t at, const std::string& with) {
    return refusal("a.las", patched(encode_las(kSample, {}), at, with));
  };
  EXPECT_THAT(fault(0, "PK"), HasSubstr("byte 0: not a LAS file"));
  EXPECT_THAT(fault(24, "\2"), HasSubstr("byte 24: LAS 2.2"));
  EXPECT_THAT(fault(96, bytes_of(100)), HasSubstr("byte 96: "));
  EXPECT_THAT(fault(104, "\x0B"), HasSubstr("byte 104: there is no point format 11"));
  EXPECT_THAT(fault(105, "\x14"), HasSubstr("byte 105: a point of format 2 takes at least 26 bytes"));
  EXPECT_THAT(fault(139, bytes_of(0.0)), HasSubstr("byte 139: y cannot have the scale 0"));
}

TEST(NpyReader, ReadsEveryKindOfNumber) {
  const auto point = [](const char* type, const std::string& data) {
    return read_bytes("a.npy", encode_npy(type, false, "(1, 3)", data)).points.at(0);
  };
  EXPECT_EQ(point("'|u1'", "\1\2\xFF"), (Point{1, 2, 255}));
  EXPECT_EQ(point("'>i2'", "\1\2\xFF\xFE\2\1"), (Point{258, -2, 513}));
  EXPECT_EQ(point("'<i8'", bytes_of(std::array<std::int64_t, 3>{1, -2, 1LL << 40})), (Point{1, -2, 0x1p40}));
  EXPECT_EQ(point("'<f2'", bytes_of(std::array<std::uint16_t, 3>{0x3C00, 0xC100, 1})), (Point{1, -2.5, 0x1p-24}));
}

TEST(NpyReader, FindsThePointsInEachShape) {
  std::string data;
  for (int value = 0; value < 60; ++value) data += bytes_of(value);
  const auto second = [&](const char* shape, bool fortran_order = false, const char* columns = "") {
    return read_all("a.npy", encode_npy("'<i4'", fortran_order, shape, data), columns).points.at(1);
  };
  EXPECT_EQ(second("(10, 6)"), (Point{6, 7, 8}));
  EXPECT_EQ(second("(10L, 6L)", false, "6,5,4"), (Point{11, 10, 9}));
  EXPECT_EQ(second("(30, 2)"), (Point{2, 3, 0}));
  EXPECT_EQ(second("(4, 5, 3)"), (Point{3, 4, 5}));
  EXPECT_EQ(second("(3, 20)"), (Point{1, 21, 41}));
  EXPECT_EQ(second("(3, 20)", true), (Point{3, 4, 5}));
  const std::string structured =
      encode_npy("[('name', '<U1'), ('pos', '<i4', (3,)), ('', '|V4')]", false, "(12,)", data);
  EXPECT_EQ(read_bytes("a.npy", structured).points.at(1), (Point{6, 7, 8}));
}

TEST(NpyReader, AColumnThatCountsTheRowsIsNoX) {
  std::string numbered;
  std::string by_column;
  std::string raster;
  for (int row = 0; row < 10; ++row) {
    numbered += bytes_of(row, 7 * row, 5, 6);
    raster += bytes_of(row, 0, 7 * row, 6);
  }
  for (int value = 0; value < 40; ++value) by_column += bytes_of(value);
  EXPECT_THAT(refusal("a.npy", encode_npy("'<i4'", false, "(10, 4)", numbered)), HasSubstr("a point's number"));
  EXPECT_THAT(refusal("a.npy", encode_npy("'<i4'", true, "(10, 4)", by_column)), HasSubstr("a point's number"));
  EXPECT_EQ(read_bytes("a.npy", encode_npy("'<i4'", false, "(10, 4)", raster)).points.at(1), (Point{1, 0, 7}));
}

TEST(NpyReader, RefusesWhatIsNoCloud) {
  const auto fault = [](const char* type, const char* shape) {
    return refusal("a.npy", encode_npy(type, false, shape, ""));
  };
  EXPECT_THAT(fault("'<f4'", "(2000,)"), HasSubstr("shape is (2000)"));
  EXPECT_THAT(fault("'<f4'", "(480, 640)"), HasSubstr("shape is (480, 640)"));
  EXPECT_THAT(fault("'<f4'", "(1000000000000, 3)"), HasSubstr("the limit is"));
  EXPECT_THAT(fault("'|O'", "(1, 3)"), HasSubstr("Python objects"));
  EXPECT_THAT(fault("'<c8'", "(1, 3)"), HasSubstr("real numbers"));
  EXPECT_THAT(fault("[('a', '<f4')]", "(1,)"), HasSubstr("no property x"));
  EXPECT_THAT(fault("'<f4'", "[1, 3]"), HasSubstr("byte 60: expected \"(\""));
}

}  // namespace
}  // namespace drape::test
