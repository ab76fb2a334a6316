// LAZ and COPC, which PDAL decodes. It also writes the files that are read here.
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

// Its header says that it is compressed.
std::string pretended_laz() {
  return patched(patched(encode_las(random_sample(1, 1), {}), 104, "\x82"), 227, bytes_of(-1L));
}

TEST(WithoutPdal, TheMessageSaysWhatToInstall) {
  const ChosenPdal missing(Scratch().path("pdal"));
  EXPECT_THAT(refusal("a.laz", pretended_laz()),
              testing::ContainsRegex("a.laz: reading LAZ needs PDAL.*conda install"));
  EXPECT_EQ(read_bytes("a.e57", encode_e57({{{{"cartesianX", {1}}, {"cartesianY", {2}}, {"cartesianZ", {3}}}}})).points,
            (Points{{1, 2, 3}}));
}

TEST(WithoutPdal, AProgramThatFailsGivesAnErrorAndNoPoints) {
  const Scratch scratch;
  const auto outcome = [&](const std::string& script) {
    const std::filesystem::path program = scratch.write("pdal", "#!/bin/sh\n" + script);
    std::filesystem::permissions(program, std::filesystem::perms::owner_all);
    const ChosenPdal chosen(program);
    return refusal("a.laz", pretended_laz());
  };
  EXPECT_THAT(outcome("echo 'PDAL: no luck' >&2; exit 1"), HasSubstr("PDAL cannot read this LAZ file: no luck"));
  EXPECT_THAT(outcome("kill -9 $$"), HasSubstr("signal 9"));
  const std::filesystem::path other = scratch.write("other.las", encode_las(random_sample(1, 0), {}));
  EXPECT_THAT(outcome("cat >/dev/fd/1 " + other.string()), HasSubstr("PDAL unpacked 0 of the 3 points"));
}

TEST(WithoutPdal, TheOneOnThePathComesBeforeTheBuilders) {
  const Scratch scratch;
  const std::filesystem::path program = scratch.write("pdal", "#!/bin/sh\n");
  std::filesystem::permissions(program, std::filesystem::perms::owner_all);
  const ChosenPdal none("");
  const char* const path = std::getenv("PATH");
  const std::string before = path != nullptr ? path : "";
  ::setenv("PATH", scratch.path("").c_str(), 1);
  EXPECT_EQ(io::find_pdal(), program);
  ::setenv("PATH", before.c_str(), 1);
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

// PDAL would refuse a second Intensity, so it packs the field under another name.
TEST_F(WithPdal, LazExtraFieldsMayHaveAnyNameAndSize) {
  const auto field = [](const char* type_and_name) { return patched(std::string(192, '\0'), 2, type_and_name); };
  const std::string fields = field("\3\6Placehold") + field("\x0A\6wide") + field("\2\6small");
  const std::string bytes = laz({.minor_version = 4,
                                 .format = 6,
                                 .extra_bytes = bytes_of<std::uint16_t, double, std::int8_t>(700, -0.125, -3),
                                 .records = {las_record("LASF_Spec", 4, fields)}});
  const Cloud cloud = read_all("a.laz", patched(bytes, bytes.find("Placehold"), "Intensity"));
  EXPECT_EQ(cloud.points, sample.points);
  EXPECT_EQ(values_of(cloud, kIntensity).at(4), 5);
  EXPECT_EQ(values_of(cloud, "intensity_extra"), Values(6000, 700));
  EXPECT_EQ(values_of(cloud, "wide"), Values(6000, -0.125));
  EXPECT_EQ(values_of(cloud, "small"), Values(6000, -3));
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

TEST_F(WithPdal, NoHomeFolderIsNeeded) {
  const std::string bytes = laz();
  const char* const home = std::getenv("HOME");
  const std::string before = home != nullptr ? home : "/";
  ::unsetenv("HOME");
  EXPECT_EQ(read_bytes("a.laz", bytes).points, sample.points);
  ::setenv("HOME", before.c_str(), 1);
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

}  // namespace
}  // namespace drape::test
