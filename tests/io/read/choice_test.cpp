// Choosing points, while reading and in memory.
#include "io/read/choice.h"

#include <fmt/core.h>

#include "io/read/reading.h"

namespace drape::test {
namespace {

using testing::FieldsAre;
using Box = std::array<double, 6>;

const Sample kSix = random_sample(3, 2);

// Of the classes 2, 7, 18, 2, 6 and 2. The fourth point is withheld.
std::string classed_las(int format) {
  std::string bytes = encode_las(kSix, {.minor_version = 4, .format = format});
  const std::size_t size = format == 0 ? 20 : 30;
  const std::array<char, 6> classes{2, 7, 18, 2, 6, 2};
  for (std::size_t index = 0; index < 6; ++index) bytes[375 + index * size + (format == 0 ? 15 : 16)] = classes[index];
  bytes[375 + 3 * size + 15] = format == 0 ? '\x82' : '\x04';
  return bytes;
}

// Point i lies at (i, 0, 0).
std::string ply_with_opacities(const Values& opacities, std::string_view last_property) {
  std::string text = fmt::format("ply\nformat ascii 1.0\nelement vertex {}\n", opacities.size());
  text += "property float x\nproperty float y\nproperty float z\nproperty float opacity\n";
  text += fmt::format("property float {}\nend_header\n", last_property);
  for (std::size_t index = 0; index < opacities.size(); ++index)
    text += fmt::format("{} 0 0 {} 0\n", index, opacities[index]);
  return text;
}

TEST(Choice, LasLosesItsWithheldPointsAndNoise) {
  const Points& all = kSix.points;
  for (const int format : {0, 6}) {
    SCOPED_TRACE(format);
    const Scratch scratch;
    const std::filesystem::path path = scratch.write("a.las", classed_las(format));
    const Cloud cloud = read_cloud(path, {.attributes = {"intensity"}});
    EXPECT_THAT(cloud.points, ElementsAre(all[0], all[4], all[5]));
    EXPECT_EQ(values_of(cloud, kIntensity), (Values{1, 5, 6}));
    EXPECT_EQ(cloud.skipped, 3);
    EXPECT_FALSE(cloud.faint_skipped);
    EXPECT_THAT(read_cloud(path, {.classes = {2, 7}}).points, ElementsAre(all[0], all[1], all[5]));
    EXPECT_EQ(read_cloud(path, {.every_point = true}).points, all);
    EXPECT_EQ(read_mesh(path, {.classes = {2}}).vertices, all);
  }
}

TEST(Choice, OnlyLasIsTakenToNumberItsNoise) {
  const Scratch scratch;
  const std::filesystem::path path = scratch.write("a.csv", "x,y,z,classification\n1,2,3,7\n4,5,6,2\n");
  EXPECT_EQ(read_cloud(path).points.size(), 2);
  EXPECT_EQ(read_cloud(path, {.classes = {2}}).points, (Points{{4, 5, 6}}));
}

TEST(Choice, FaintSplatsAreSkippedByTheirLogit) {
  // An opacity of 0.1 has the logit -2.197.
  const Scratch scratch;
  const std::filesystem::path path = scratch.write("a.ply", ply_with_opacities({-2.3F, -2.1F, 0.05F, 4}, "f_dc_0"));
  const Cloud cloud = read_cloud(path, {.attributes = {"opacity"}});
  EXPECT_EQ(values_of(cloud, kOpacity), (Values{-2.1F, 0.05F, 4}));
  EXPECT_EQ(cloud.skipped, 1);
  EXPECT_TRUE(cloud.faint_skipped);
  EXPECT_FALSE(io::chosen_cloud(cloud, {}));
  EXPECT_EQ(read_cloud(path, {.positions_only = true}).points.size(), 4);
  EXPECT_EQ(read_cloud(path, {.every_point = true}).points.size(), 4);
  EXPECT_EQ(read_bytes("a.ply", ply_with_opacities({0.05F, 0.2F}, "other")).points, (Points{{1, 0, 0}}));
}

TEST(Choice, AFileThatIsAllFaintKeepsItsPoints) {
  const Cloud cloud = read_bytes("a.ply", ply_with_opacities({0, 0}, "other"));
  EXPECT_EQ(cloud.points.size(), 2);
  EXPECT_EQ(cloud.skipped, 0);
  EXPECT_FALSE(cloud.faint_skipped);
}

TEST(Choice, ACropAgreesWithBruteForceAndReservesNothingForTheRest) {
  const Sample sample = random_sample(5, 5000);
  const Point corner = sample.points[0];
  Points sorted = sample.points;
  std::ranges::sort(sorted);
  const Box box{-1e9, -1e9, corner[2], sorted[1500][0], 1e9, 1e9};
  Points expected = sample.points;
  std::erase_if(expected, [&](const Point& point) { return point[0] > box[3] || point[2] < box[2]; });
  const Cloud cloud = read_cloud(Scratch().write("a.las", encode_las(sample, {})), {.crop = box});
  EXPECT_EQ(cloud.points, expected);
  EXPECT_EQ(cloud.skipped, sample.points.size() - expected.size());
  EXPECT_LE(cloud.points.capacity(), 2 * expected.size());
}

TEST(Choice, LeavingNothingIsExplained) {
  const Scratch scratch;
  const std::array paths{scratch.write("a.xyz", "1 -2 3\n4 5 6.5\n"), scratch.write("b.las", classed_las(0))};
  const auto why = [&](std::size_t file, const ReadOptions& options) {
    return message_of<ReconstructionError>([&] { read_cloud(paths[file], options); });
  };
  EXPECT_THAT(why(0, {.crop = Box{7, 7, 7, 8, 8, 8}}), HasSubstr("bounds are 1,-2,3,4,5,6.5"));
  EXPECT_THAT(why(0, {.classes = {2}}), HasSubstr("these have none"));
  EXPECT_THAT(why(1, {.classes = {9}}), HasSubstr("classes are 2,6,7,18"));
  EXPECT_THAT(read_cloud(paths, {.classes = {6}}).warnings, ElementsAre(HasSubstr("a.xyz: it has no classification")));
}

TEST(Choice, ACloudInMemoryKeepsItsArraysInStep) {
  const Cloud cloud{.points = {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {3, 0, 0}, {4, 0, 0}},
                    .attributes = {{"classification", 1, {2, 2, 6, 2, 2}}, {"opacity", 1, {1, 1, 1, 0.05F, 0.5F}}},
                    .stations = {{{7, 0, 0}, 0, 1}, {{8, 0, 0}, 2, 3}},
                    .normals = {1, 0, 0, 2, 0, 0, 3, 0, 0, 4, 0, 0, 5, 0, 0},
                    .skipped = 10};
  const Options options{.crop = Box{1, 0, 0, 9, 0, 0}, .classes = {2}};
  const Cloud chosen = io::chosen_cloud(cloud, options).value();
  EXPECT_EQ(chosen.points, (Points{{1, 0, 0}, {4, 0, 0}}));
  EXPECT_EQ(values_of(chosen, kOpacity), (Values{1, 0.5F}));
  EXPECT_EQ(chosen.normals, (Values{2, 0, 0, 5, 0, 0}));
  EXPECT_THAT(chosen.stations, ElementsAre(FieldsAre(Point{8, 0, 0}, 1, 1)));
  EXPECT_EQ(chosen.skipped, 13);
  EXPECT_TRUE(chosen.faint_skipped);
  EXPECT_FALSE(io::chosen_cloud(chosen, options));
  EXPECT_FALSE(io::chosen_cloud(cloud, {.positions_only = true}));

  Cloud short_of_normals = cloud;
  short_of_normals.normals.pop_back();
  EXPECT_THROW(io::chosen_cloud(short_of_normals, options), Error);
}

}  // namespace
}  // namespace drape::test
