#include "io/read/particle_encodings.h"
#include "io/read/reading.h"

namespace drape::test {
namespace {

std::string numbers(std::string_view name, std::uint16_t width, std::uint32_t type) {
  return bgeo_attribute(name, width, type, std::string(std::size_t{4} * width, '\0'));
}

TEST(BgeoReader, ReadsNumbersUnderDrapesNamesAndPassesOverStrings) {
  const std::string strings = big_endian({2}) + big_endian<std::int16_t>({1}) + "a" + big_endian<std::int16_t>({-1}) +
                              big_endian({70'000}) + std::string(70'000, 'b');
  const Cloud cloud =
      read_all("a.bgeo", bgeo_file(1,
                                   {numbers("v", 3, 5), bgeo_attribute("name", 1, 4, strings), numbers("id", 1, 1),
                                    numbers("Cd", 3, 0), numbers("radius", 1, 0), numbers("pscale", 1, 0)},
                                   big_endian<float>({1, 2, 3, 1, 4, 5, 6}) + big_endian({1, -7}) +
                                       big_endian<float>({40, 2, 0, 9, 0.5})));
  EXPECT_EQ(cloud.points, (Points{{1, 2, 3}}));
  EXPECT_EQ(cloud.attributes.size(), 5);
  EXPECT_EQ(values_of(cloud, kVelocity), (Values{4, 5, 6}));
  EXPECT_EQ(values_of(cloud, "id"), (Values{-7}));
  EXPECT_EQ(values_of(cloud, kColour), (Values{40, 2, 0}));
  EXPECT_EQ(values_of(cloud, "radius"), (Values{9}));
  EXPECT_EQ(values_of(cloud, "pscale"), (Values{0.5}));
}

TEST(BgeoReader, UnpacksGzipUnderAnyOfItsNames) {
  const Sample sample = random_sample(1, 5);
  const std::string bytes = encode_bgeo(sample);
  for (const char* const name : {"a.bgeo", "a.0001.BGEO.GZ", "a.bhclassic", "a.bhclassic.gz"}) {
    EXPECT_EQ(read_bytes(name, bytes).points, sample.points);
    EXPECT_EQ(read_bytes(name, gzipped(bytes.substr(0, 99)) + gzipped(bytes.substr(99))).points, sample.points);
  }
  const std::string packed = gzipped(bytes);
  EXPECT_THAT(refusal("a.bgeo", patched(packed, packed.size() - 8, "????")), HasSubstr("incorrect data check"));
}

TEST(BgeoReader, GivesAnEmptyCloudForAFrameWithoutParticles) {
  for (const std::string& bytes : {encode_bgeo({}), gzipped(encode_bgeo({})), bgeo_file(0, {}, "")}) {
    const Cloud cloud = read_all("a.bgeo", bytes);
    EXPECT_THAT(cloud.points, IsEmpty());
    EXPECT_THAT(cloud.warnings, IsEmpty());
  }
}

TEST(BgeoReader, SaysHowToExportTheNewerFormat) {
  const auto advice = HasSubstr("ends in .bhclassic");
  EXPECT_THAT(refusal("a.bgeo.sc", "scf1"), advice);
  for (const std::string_view start : {"scf1", "\x7FNSJb[", "[\"fileversion\""}) {
    EXPECT_THAT(refusal("a.bgeo", start), advice);
    EXPECT_THAT(refusal("a.bgeo.gz", gzipped(start)), advice);
  }
}

TEST(BgeoReader, TrustsNoCount) {
  const std::string many = bgeo_file(UINT32_MAX, {}, big_endian<float>({1, 2, 3, 1}));
  EXPECT_THAT(refusal("a.bgeo", many), HasSubstr("after 1 of the 4294967295 points"));
  EXPECT_THAT(refusal("a.bgeo", gzipped(many)), HasSubstr("after 1 of the 4294967295 points"));
  EXPECT_THAT(refusal("a.bgeo", bgeo_file(0, {bgeo_attribute("s", 1, 4, big_endian({-1}))}, "")),
              HasSubstr("truncated"));
  EXPECT_THAT(refusal("a.bgeo", bgeo_file(0, std::vector(2, numbers("a", 40'000, 0)), "")), HasSubstr("65536 values"));
  EXPECT_THAT(refusal("a.bgeo", bgeo_file(0, std::vector(5000, numbers("a", 1, 0)), "")), HasSubstr("4096 attributes"));
}

TEST(BgeoReader, NamesWhatItCannotRead) {
  EXPECT_THAT(refusal("a.bgeo", "ply\n"), HasSubstr("byte 0: not a Houdini geometry file"));
  EXPECT_THAT(refusal("a.bgeo", "BgeoV" + big_endian({2})), HasSubstr("version is 2"));
  EXPECT_THAT(refusal("a.bgeo", bgeo_file(0, {numbers("odd", 1, 3)}, "")), HasSubstr("\"odd\" has the type 3"));
}

TEST(BgeoReader, ReadsASimulatorsOwnFile) {
  const std::filesystem::path folder = DRAPE_SOURCE_DIR "/../shared/data/particles";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "the public test files are absent";
  const Cloud cloud = read_cloud(folder / "dam_break_frame_23_24389_particles.bgeo");
  EXPECT_EQ(cloud.points.size(), 24389);
  EXPECT_THAT(cloud.warnings, IsEmpty());
}

}  // namespace
}  // namespace drape::test
