#include <sys/stat.h>

#include <algorithm>
#include <random>
#include <thread>

#include "io/read/particle_encodings.h"
#include "io/read/reading.h"

namespace drape::test {
namespace {

// Properties that hold for every format, on seeded samples.
class EveryEncoding : public testing::TestWithParam<std::size_t> {
 protected:
  const Encoding& encoding = encodings()[GetParam()];
  const std::string file_name{encoding.name};
  const Scratch scratch;
};

INSTANTIATE_TEST_SUITE_P(All, EveryEncoding, testing::Range<std::size_t>(0, encodings().size()),
                         [](const auto& instance) {
                           std::string name(encodings()[instance.param].name);
                           std::ranges::replace(name, '.', '_');
                           return name;
                         });

// The largest sample spans several chunks.
TEST_P(EveryEncoding, GivesBackWhatWasWritten) {
  for (const std::uint32_t triangles : {1, 2, 7, 50, 3000}) {
    SCOPED_TRACE(triangles);
    const Sample sample = random_sample(triangles, triangles);
    const std::filesystem::path path = scratch.write(file_name, encoding.encode(sample));
    const Cloud cloud = read_cloud(path, {.attributes = {"colour"}});
    EXPECT_EQ(cloud.points, sample.points);
    EXPECT_EQ(colours_of(cloud), encoding.has_colour ? sample.colours : decltype(sample.colours)());
    EXPECT_THAT(cloud.warnings, IsEmpty());

    Triangles expected;
    for (std::uint32_t at = 0; encoding.has_faces && at < 3 * triangles; at += 3)
      expected.push_back({at, at + 1, at + 2});
    const Mesh mesh = read_mesh(path);
    EXPECT_EQ(mesh.vertices, sample.points);
    EXPECT_EQ(mesh.triangles, expected);
  }
}

// Text cannot show a cut inside its last number, nor one between lines if it has no count.
TEST_P(EveryEncoding, NoticesACutAtEveryLength) {
  const Sample sample = random_sample(5, 2);
  const std::string bytes = encoding.encode(sample);
  const std::filesystem::path path = scratch.write(file_name, bytes);
  for (std::size_t length = bytes.size(); length-- > 0;) {
    SCOPED_TRACE(length);
    std::filesystem::resize_file(path, length);
    Cloud cloud;
    try {
      cloud = read_cloud(path);
    } catch (const FileError& error) {
      EXPECT_THAT(error.what(),
                  testing::ContainsRegex(file_name + ": .*((line|byte) [0-9]|is empty|no points|not a PLY)"));
      continue;
    }
    if (encoding.has_optional_end) {
      EXPECT_EQ(cloud.points, sample.points);
      continue;
    }
    ASSERT_TRUE(encoding.is_text);
    ASSERT_FALSE(cloud.points.empty() && cloud.warnings.empty());
    if (encoding.declares_length && cloud.warnings.empty()) {
      EXPECT_EQ(cloud.points.size(), sample.points.size());
    }
    for (std::size_t index = 0; index + 1 < cloud.points.size(); ++index)
      EXPECT_EQ(cloud.points[index], sample.points[index]);
  }
}

TEST_P(EveryEncoding, DamageGivesAWholeMeshOrAFileError) {
  const std::string bytes = encoding.encode(random_sample(6, 2));
  std::mt19937 random(7);
  int refused = 0;
  for (int trial = 0; trial < 200; ++trial) {
    std::string damaged = bytes;
    for (int hit = 0; hit <= trial % 4; ++hit) damaged[random() % damaged.size()] = static_cast<char>(random());
    try {
      const Mesh mesh = mesh_of(file_name, damaged);
      for (const Triangle& triangle : mesh.triangles) EXPECT_LT(std::ranges::max(triangle), mesh.vertices.size());
    } catch (const FileError& error) {
      EXPECT_EQ(printable(error.what()), error.what());
      ++refused;
    }
  }
  EXPECT_GT(refused, 0);
}

TEST_P(EveryEncoding, ReadsFromAPipeWhoseFormatIsGiven) {
  const Sample sample = random_sample(8, 2000);
  ASSERT_EQ(::mkfifo(scratch.path("stream").c_str(), 0600), 0);
  const std::jthread writer([&] { scratch.write("stream", encoding.encode(sample)); });
  const Cloud cloud =
      read_cloud(scratch.path("stream"), {.format = file_name.substr(file_name.find('.') + 1), .faces = true});
  EXPECT_EQ(cloud.points, sample.points);
  EXPECT_EQ(cloud.triangles.size(), encoding.has_faces ? 2000 : 0);
}

TEST_P(EveryEncoding, ReadsWhenGzippedAndHeedsTheChecksum) {
  const Sample sample = random_sample(9, 300);
  const std::string plain = encoding.encode(sample);
  if (plain.starts_with("\x1F\x8B")) return;
  std::string packed = gzipped(plain);
  EXPECT_EQ(read_bytes(file_name + ".GZ", packed).points, sample.points);
  packed[packed.size() - 6] ^= 1;
  EXPECT_THAT(refusal(file_name + ".gz", packed), HasSubstr("corrupt"));
}

TEST(ReadCloud, AFormatOverrulesTheName) {
  const Scratch scratch;
  const std::filesystem::path path = scratch.write("a.ply", "1 2 3\n");
  for (const char* format : {"xyz", ".XYZ", "xyz.gz"})
    EXPECT_EQ(read_mesh(path, {.format = format}).vertices, (Points{{1, 2, 3}})) << format;
  EXPECT_THAT(message_of<OptionError>([&] { read_cloud(path, {.format = "doc"}); }),
              HasSubstr("`format` is \"doc\", but must be one of ply, xyz"));
}

TEST(ReadCloud, BringsColoursToLinearIfAnyInputHasThemSo) {
  const Scratch scratch;
  const std::filesystem::path scan = scratch.write("scan.csv", "x,y,z,red,green,blue\n1,2,3,255,0,188\n");
  const std::filesystem::path host = scratch.write("host.csv", "x,y,z,Cd.r,Cd.g,Cd.b\n1,2,3,0.5,0.25,1\n");
  const auto colours = [](const std::vector<std::filesystem::path>& paths) {
    return read_cloud(paths, {.attributes = {"colour"}}).attributes.at(0);
  };
  EXPECT_EQ(colours({scan}).space, ColourSpace::kSrgb);
  EXPECT_EQ(colours({host}).space, ColourSpace::kLinear);
  const Attribute mixed = colours({scan, host, scan});
  EXPECT_EQ(mixed.space, ColourSpace::kLinear);
  const auto half = testing::FloatNear(0.5029F, 1e-4F);  // 188 is the byte of half the light.
  EXPECT_THAT(mixed.values, ElementsAre(1, 0, half, 0.5, 0.25, 1, 1, 0, half));
  EXPECT_EQ(colours({scratch.write("a.bgeo", encode_bgeo(random_sample(1, 1)))}).space, ColourSpace::kLinear);
}

TEST(ReadCloud, JoinsAttributesByNameAndScalesEachFilesColours) {
  const Scratch scratch;
  const std::vector paths{scratch.write("a.csv", "x,y,z,r,g,b\n1,2,3,255,0,51\n"),
                          scratch.write("b.csv", "x,y,z,intensity,age\n4,5,6,7,8\n"),
                          scratch.write("c.obj", "v 7 8 9 0.5 1 0\n")};
  const Cloud cloud = read_cloud(paths, {.attributes = {"colour", "intensity", "absent"}});
  const auto missing = testing::IsNan();
  EXPECT_EQ(cloud.attributes.size(), 2);
  EXPECT_THAT(values_of(cloud, kColour), ElementsAre(1, 0, 0.2F, missing, missing, missing, 0.5, 1, 0));
  EXPECT_THAT(values_of(cloud, kIntensity), ElementsAre(missing, 7, missing));
  EXPECT_THAT(read_cloud(paths).attributes, IsEmpty());
}

TEST(ReadCloud, WarnsOfInputsInDifferentCoordinateSystems) {
  const Scratch scratch;
  const auto in_system = [&](const std::string& name) {
    return scratch.write(name + ".las",
                         encode_las(random_sample(1, 1), {.records = {las_record("LASF_Projection", 2112, name)}}));
  };
  const Cloud cloud = read_cloud(std::vector{in_system("one"), in_system("one"), in_system("two")});
  EXPECT_EQ(cloud.coordinate_system, "one");
  EXPECT_THAT(cloud.warnings, ElementsAre(HasSubstr("two.las: its coordinate system is \"two\"")));
}

TEST(ReadCloud, JoinsFilesInOrderWhateverTheirNames) {
  const Scratch scratch;
  const std::vector paths{scratch.write("fa\u00E7ade nord.XYZ", "1 2 3\n"), scratch.write("b.Asc", "z,y,x\n6,5,4\n")};
  EXPECT_EQ(read_cloud(paths).points, (std::vector<Point>{{1, 2, 3}, {4, 5, 6}}));
}

TEST(ReadCloud, RefusesToMixDimensions) {
  const Scratch scratch;
  const std::vector paths{scratch.write("a.xyz", "1 2 3\n"), scratch.write("b.xyz", "1 2\n")};
  EXPECT_THAT(message_of([&] { read_cloud(paths); }), HasSubstr("b.xyz: its points are 2D"));
}

TEST(ReadCloud, NamesAFileThatItCannotRead) {
  const Scratch scratch;
  std::filesystem::create_directory(scratch.path("folder.ply"));
  EXPECT_THAT(message_of([&] { read_cloud(scratch.path("a.ply")); }), HasSubstr("a.ply: cannot read: No such file"));
  EXPECT_THAT(message_of([&] { read_cloud(scratch.path("folder.ply")); }), HasSubstr("Is a directory"));
  EXPECT_THAT(refusal("a.xyz", ""), HasSubstr("a.xyz: the file is empty"));
  EXPECT_THAT(refusal("a.doc", "1 2 3\n"), HasSubstr("a.doc: unknown input format"));
}

TEST(ReadCloud, ReportsProgressAndCanBeCancelled) {
  const Scratch scratch;
  std::string text;
  for (int row = 0; row < 20'000; ++row) text += "1 2 3\n";
  const std::vector paths(2, scratch.write("a.xyz", text));
  std::vector<double> fractions;
  read_cloud(paths, {.progress = [&](const Progress& progress) {
               fractions.push_back(progress.fraction);
               return true;
             }});
  ASSERT_GT(fractions.size(), paths.size());
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_EQ(fractions.back(), 1);
  EXPECT_THROW(read_cloud(paths, {.progress = [](const Progress&) { return false; }}), Cancelled);
}

TEST(Printable, KeepsLettersAndEscapesTheRest) {
  EXPECT_EQ(printable("fa\u00E7ade \u70B9 \U0001F600"), "fa\u00E7ade \u70B9 \U0001F600");
  EXPECT_EQ(printable("a\n\x1B[2J\x7F"), R"(a\x0a\x1b[2J\x7f)");
  EXPECT_EQ(printable("\xC2\x9B \xE9 \xE2\x88"), R"(\xc2\x9b \xe9 \xe2\x88)");
}

TEST(Printable, CoversNamesAndContentInMessages) {
  EXPECT_THAT(refusal("a\nb.xyz", "1 2 3\n4 5 \x1B[2J\n7 8 9\n"),
              HasSubstr(R"(a\x0ab.xyz: line 2: z (column 3) is "\x1b[2J")"));
}

}  // namespace
}  // namespace drape::test
