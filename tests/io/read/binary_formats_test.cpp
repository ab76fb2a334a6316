// LAS and NPY.
#include "io/read/read_cloud.h"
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

TEST(LasReader, ExtraBytesMayLackDataAndBeDescribedAfterThePoints) {
  const auto depths = [](const char* type, const std::string& no_data, const std::string& stored) {
    const std::string field = patched(patched(patched(patched(std::string(192, '\0'), 2, type), 3,
                                                      "\x09"
                                                      "depth"),
                                              40, no_data),
                                      112, bytes_of(0.5));
    const LasLayout layout{
        .minor_version = 4, .extra_bytes = stored, .extended_records = {las_record("LASF_Spec", 4, field, true)}};
    return values_of(read_all("a.las", encode_las(kSample, layout)), "depth");
  };
  const auto missing = ElementsAre(testing::IsNan(), testing::IsNan(), testing::IsNan());
  EXPECT_EQ(depths("\4", bytes_of(-9999L), bytes_of<std::int16_t>(3)), Values(3, 1.5));
  EXPECT_THAT(depths("\4", bytes_of(-9999L), bytes_of<std::int16_t>(-9999)), missing);
  EXPECT_THAT(depths("\1", bytes_of(255L), "\xFF"), missing);
  EXPECT_THAT(depths("\x09", bytes_of(-99.99), bytes_of(-99.99F)), missing);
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

constexpr double kSurveyFoot = 1200.0 / 3937;

void expect_heights(const Cloud& cloud, double scale, const std::string& system) {
  SCOPED_TRACE(system);
  EXPECT_EQ(cloud.coordinate_system, system);
  EXPECT_EQ(cloud.points.at(1)[0], kSample.points[1][0]);
  EXPECT_NEAR(cloud.points.at(1)[2], scale * kSample.points[1][2], 1e-6);
  EXPECT_EQ(cloud.warnings.size(), scale == 1 ? 0 : 1);
  EXPECT_THAT(cloud.warnings, testing::Each(HasSubstr("heights have another unit")));
}

// 3072 is the projection and 3076 its unit. 4096 is the vertical system and 4099 its unit.
TEST(LasReader, KeysBringHeightsToTheUnitOfTheGround) {
  const auto keyed = [](int projection, int ground_unit, int vertical, int height_unit) {
    return with_keys(3072, 0, 1, projection, 3076, 0, 1, ground_unit, 4096, 0, 1, vertical, 4099, 0, 1, height_unit);
  };
  expect_heights(keyed(26910, 9001, 5703, 9003), kSurveyFoot, "EPSG:26910+5703");
  expect_heights(keyed(26910, 0, 8228, 0), 0.3048, "EPSG:26910+5703");
  expect_heights(keyed(2227, 9003, 5703, 9001), 1 / kSurveyFoot, "EPSG:2227+6360");
  expect_heights(keyed(2227, 9003, 5103, 9003), 1, "EPSG:2227+6360");
  expect_heights(keyed(26910, 0, 5103, 0), 1, "EPSG:26910+5703");
  expect_heights(keyed(32610, 0, 5030, 9001), 1, "EPSG:32610");
  expect_heights(keyed(32665, 0, 0, 9003), 1, "EPSG:32665");  // In feet, among codes in metres.
  expect_heights(keyed(26910, 9003, 0, 0), 1,
                 "urn:ogc:def:crs,crs:EPSG::4269,cs:EPSG::4497,coordinateOperation:EPSG::16010");
  expect_heights(keyed(32733, 9002, 0, 0), 1,
                 "urn:ogc:def:crs,crs:EPSG::4326,cs:EPSG::4495,coordinateOperation:EPSG::16133");
  expect_heights(keyed(26943, 9003, 0, 9003), 1, "+init=EPSG:26943 +units=us-ft +type=crs");
}

TEST(LasReader, WellKnownTextBringsHeightsToTheUnitOfTheGround) {
  const auto compound = [](const std::string& ground, const std::string& heights) {
    return R"(COMPD_CS["a",PROJCS["b [c]",GEOGCS["d",UNIT["degree",0.01745]],)" + ground +
           R"(],VERT_CS["e",VERT_DATUM["f",2005],)" + heights + "]]";
  };
  const std::string metre = R"(UNIT["metre",1,AUTHORITY["EPSG","9001"]])";
  const std::string foot = R"(UNIT["foot",0.3048])";
  expect_heights(with_text(compound(metre, foot + R"(,AUTHORITY["EPSG","8228"])")), 0.3048, compound(metre, metre));
  expect_heights(with_text(compound(foot, metre)), 1 / 0.3048, compound(foot, foot));
  const std::string renamed = compound(R"(UNIT["Foot_US",0.3048006096])", R"(UNIT["US survey foot",1.0])");
  expect_heights(with_text(renamed), 1, renamed);
  const auto second_edition = [](const std::string& unit) {
    return R"(COMPOUNDCRS["a",PROJCRS["b",AXIS["x",east,LENGTHUNIT["metre",1]]],VERTCRS["c",AXIS["h",up,LENGTHUNIT)" +
           unit + "]]]";
  };
  expect_heights(with_text(second_edition(R"(["foot",0.3048])")), 0.3048, second_edition(R"(["metre",1])"));
}

TEST(LasReader, ADescriptionOfTheFileKeepsItsOwnHeights) {
  const auto keys = bytes_of(std::array<std::uint16_t, 12>{1, 1, 0, 2, 3072, 0, 1, 26910, 4096, 0, 1, 6360});
  const Scratch scratch;
  const std::filesystem::path path =
      scratch.write("a.las", encode_las(kSample, {.records = {las_record("LASF_Projection", 34735, keys)}}));
  const Cloud cloud = io::read_with_faces(path, {}, /*stored_heights=*/true);
  EXPECT_EQ(cloud.points, kSample.points);
  EXPECT_EQ(cloud.coordinate_system, "EPSG:26910+6360");
  EXPECT_THAT(cloud.warnings, ElementsAre(HasSubstr("as stored, and are multiplied by 0.3048006")));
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
