// LAZ, COPC and E57. PDAL also writes the files that are read here.
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>

#include "io/read/pdal.h"
#include "io/read/reading.h"

namespace drape::test {
namespace {

// While this lives, the readers take `program` for PDAL.
class ChosenPdal {
 public:
  explicit ChosenPdal(const std::filesystem::path& program) {
    if (const char* const before = std::getenv("DRAPE_PDAL")) before_ = before;
    ::setenv("DRAPE_PDAL", program.c_str(), 1);
  }
  ~ChosenPdal() { ::setenv("DRAPE_PDAL", before_.c_str(), 1); }

 private:
  std::string before_;
};

const std::string kOnePointE57 = e57_container("", R"(<points recordCount="1">)");

TEST(WithoutPdal, TheMessageSaysWhatToInstall) {
  const ChosenPdal missing(Scratch().path("pdal"));
  const std::string laz = patched(patched(encode_las(random_sample(1, 1), {}), 104, "\x82"), 227, bytes_of(-1L));
  EXPECT_THAT(refusal("a.laz", laz), HasSubstr("a.laz: reading LAZ needs PDAL"));
  EXPECT_THAT(refusal("a.e57", kOnePointE57), HasSubstr("conda install -c conda-forge libpdal-e57"));
}

TEST(WithoutPdal, AProgramThatFailsGivesAnErrorAndNoPoints) {
  const auto outcome = [](const std::string& script) {
    const Scratch scratch;
    const std::filesystem::path program = scratch.write("pdal", "#!/bin/sh\n" + script);
    std::filesystem::permissions(program, std::filesystem::perms::owner_all);
    const ChosenPdal chosen(program);
    return refusal("a.e57", kOnePointE57);
  };
  EXPECT_THAT(outcome("echo 'PDAL: no luck' >&2; exit 1"), HasSubstr("PDAL cannot read this E57 file: no luck"));
  EXPECT_THAT(outcome("echo X,Y,Z; echo 1,2,3; kill -9 $$"), HasSubstr("signal 9"));
  EXPECT_THAT(outcome("echo X,Y,Z"), HasSubstr("PDAL read 0 of the 1 points"));
}

TEST(WithoutPdal, E57ScansMayDifferInColourButNotInTheirKindOfCoordinates) {
  const auto scans = [](const std::string& first, const std::string& second) {
    return e57_container("", R"(<points recordCount="1">)" + first + R"(</points><points recordCount="0"></points>)" +
                                 R"(<points recordCount="1">)" + second + "</points>");
  };
  EXPECT_THAT(refusal("a.e57", scans("<cartesianX/>", "<sphericalRange/>")),
              HasSubstr("mixes Cartesian and spherical"));

  // As PDAL answers for 8-bit colour without stated limits, and for a scan without any.
  const Scratch scratch;
  const std::filesystem::path program =
      scratch.write("pdal", "#!/bin/sh\nprintf 'X,Y,Z,Red,Green,Blue\\n1,2,3,255,0,51\\n4,5,6,0,0,0\\n'");
  std::filesystem::permissions(program, std::filesystem::perms::owner_all);
  const ChosenPdal chosen(program);
  EXPECT_THAT(values_of(read_all("a.e57", scans("<cartesianX/><colorRed/>", "<cartesianX/>")), kColour),
              ElementsAre(1, 0, 0.2F, testing::IsNan(), testing::IsNan(), testing::IsNan()));
}

TEST(WithoutPdal, E57NormalsAreTurnedByThePoseOfTheirOwnScan) {
  // A third of a turn about (1, 1, 1) takes x to y, y to z and z to x.
  const std::string index = R"(<data3D>
    <scan><pose><rotation><w>.5</w><x>.5</x><y>.5</y><z>.5</z></rotation><translation><x>9</x></translation></pose>
      <points recordCount="1"><cartesianX/><nor:normalX/></points></scan>
    <scan><points recordCount="1"><cartesianX/><nor:normalX/></points></scan>
    <scan><points recordCount="1"><cartesianX/></points></scan></data3D>)";
  const Scratch scratch;
  const std::filesystem::path program = scratch.write(
      "pdal", "#!/bin/sh\necho X,Y,Z,NormalX,NormalY,NormalZ; for x in 1 2 3; do echo $x,0,0,1,2,3; done");
  std::filesystem::permissions(program, std::filesystem::perms::owner_all);
  const ChosenPdal chosen(program);
  const Cloud cloud = read_bytes("a.e57", e57_container("", index));
  const auto nan = testing::IsNan();
  EXPECT_THAT(cloud.normals, ElementsAre(3, 1, 2, 1, 2, 3, nan, nan, nan));
  EXPECT_THAT(cloud.stations, ElementsAre(testing::FieldsAre(Point{9, 0, 0}, 0, 1)));
}

TEST(WithoutPdal, DamageToAnE57FileIsFoundWithItsPlace) {
  const std::string bytes =
      e57_container(std::string(3000, 'a'), R"(<coordinateMetadata type="String"><![CDATA[EPSG:4978]]>)");
  EXPECT_EQ(read_bytes("a.e57", bytes).coordinate_system, "EPSG:4978");
  EXPECT_THAT(refusal("a.e57", patched(bytes, 2500, "b")),
              HasSubstr("byte 2048: the page that starts here is corrupt"));
  const Scratch scratch;
  const std::filesystem::path path = scratch.write("a.e57", bytes);
  for (std::size_t length = bytes.size(); length-- > 8;) {
    std::filesystem::resize_file(path, length);
    EXPECT_THAT(message_of([&] { read_cloud(path); }),
                HasSubstr(fmt::format("truncated: the file ends at byte {},", length)));
  }
}

class WithPdal : public testing::Test {
 protected:
  void SetUp() override {
    if (io::find_pdal()) return;
    ASSERT_FALSE(DRAPE_REQUIRE_PDAL) << "PDAL is missing";
    GTEST_SKIP() << "PDAL is missing";
  }

  // Has PDAL convert a LAS file of the sample, and returns the bytes.
  std::string convert(const LasLayout& layout, const std::string& name, std::vector<std::string> options) const {
    options.insert(options.begin(),
                   {*io::find_pdal(), "translate", scratch.write("source.las", encode_las(sample, layout)),
                    scratch.path(name), "--readers.las.nosrs=true"});
    std::vector<char*> words;
    for (std::string& option : options) words.push_back(option.data());
    words.push_back(nullptr);
    pid_t process = 0;
    int status = -1;
    if (posix_spawn(&process, words[0], nullptr, nullptr, words.data(), environ) == 0) ::waitpid(process, &status, 0);
    EXPECT_EQ(status, 0);
    return scratch.read(name);
  }

  std::string laz(const LasLayout& layout = {}) const {
    return convert(layout, "a.laz",
                   {"--writers.las.forward=all", "--writers.las.extra_dims=all",
                    fmt::format("--writers.las.dataformat_id={}", layout.format)});
  }

  const Scratch scratch;
  const Sample sample = random_sample(9, 2000);
};

TEST_F(WithPdal, LazGivesTheSameBitsAsLas) {
  const std::string width = las_record("LASF_Spec", 4, patched(patched(std::string(192, '\0'), 2, "\x09"), 4, "width"));
  for (const LasLayout& layout :
       {LasLayout{.colour_factor = 1},
        LasLayout{.minor_version = 4, .format = 8, .extra_bytes = bytes_of(0.25F), .records = {width}}}) {
    const Cloud cloud = read_all("a.laz", laz(layout));
    const Cloud plain = read_all("a.las", encode_las(sample, layout));
    EXPECT_EQ(cloud.points, sample.points);
    EXPECT_EQ(cloud.attributes.size(), plain.attributes.size());
    for (const Attribute& attribute : plain.attributes)
      EXPECT_EQ(values_of(cloud, attribute.name), attribute.values) << attribute.name;
  }
}

TEST_F(WithPdal, LazKeepsTheFlagOfWithheldPoints) {
  for (const int format : {2, 7}) {
    const std::string bytes = convert(
        {}, "a.laz",
        {"assign", "--filters.assign.value=Withheld = 1 WHERE Intensity > 10", "--writers.las.forward=scale,offset",
         "--writers.las.minor_version=4", fmt::format("--writers.las.dataformat_id={}", format)});
    EXPECT_EQ(read_bytes("a.laz", bytes).points, Points(sample.points.begin(), sample.points.begin() + 10)) << format;
  }
}

TEST_F(WithPdal, CopcGivesThePointsInItsOwnOrder) {
  Points points = read_bytes("a.copc.laz", convert({}, "a.copc.laz", {"--writers.copc.forward=scale,offset"})).points;
  Points expected = sample.points;
  std::ranges::sort(points);
  std::ranges::sort(expected);
  EXPECT_EQ(points, expected);
}

TEST_F(WithPdal, E57GivesPointsAndColours) {
  const Cloud cloud = read_all("a.e57", convert({}, "a.e57", {"--writers.e57.double_precision=true"}));
  EXPECT_EQ(cloud.points, sample.points);
  EXPECT_EQ(colours_of(cloud), sample.colours);
}

TEST_F(WithPdal, ANameIsOnlyAName) {
  EXPECT_EQ(read_bytes("--fa\u00E7ade [1]* $HOME; {\"a\"}.LAZ", laz()).points, sample.points);
}

TEST_F(WithPdal, ALazFileThatIsCutShortIsRefused) {
  const std::string bytes = laz();
  for (std::size_t length = 4; length + 16 < bytes.size(); length += length < 1000 ? 1 : 997) {
    EXPECT_THAT(refusal("a.laz", bytes.substr(0, length)), HasSubstr(fmt::format("ends at byte {},", length)));
  }
}

TEST_F(WithPdal, LazPointsOutsideTheDeclaredBoundsGetAWarning) {
  const std::string bytes = laz();
  EXPECT_THAT(read_bytes("a.laz", bytes).warnings, IsEmpty());
  const Cloud cloud = read_bytes("a.laz", patched(bytes, 179, bytes_of(0.0)));
  EXPECT_EQ(cloud.points, sample.points);
  EXPECT_THAT(cloud.warnings, ElementsAre(HasSubstr("either it is wrong or the points are corrupt")));
}

TEST_F(WithPdal, CancellingLeavesNoProcess) {
  laz();
  EXPECT_THROW(read_cloud(scratch.path("a.laz"), {.progress = [](const Progress&) { return false; }}), Cancelled);
  EXPECT_EQ(::waitpid(-1, nullptr, WNOHANG), -1);
}

// Real files hold what PDAL's writer cannot: poses, and points marked as invalid.
TEST_F(WithPdal, E57PosesAreAppliedAndInvalidPointsDropped) {
  const std::filesystem::path folder = DRAPE_SOURCE_DIR "/../shared/data/formats/e57";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "the public test files are absent";
  EXPECT_EQ(std::ranges::min(read_cloud(folder / "pye57_translationWithoutRotation.e57").points), (Point{4, 5, 6}));
  EXPECT_EQ(read_cloud(folder / "e57rs_tiny_spherical.e57").points.size(), 180);  // Every second one of 360.
}

}  // namespace
}  // namespace drape::test
