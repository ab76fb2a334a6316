// What files know of their points besides positions: stations and normals.
#include <fmt/core.h>

#include "io/read/e57_index.h"
#include "io/read/read_cloud.h"
#include "io/read/reading.h"

namespace drape::test {
namespace {

using testing::FieldsAre;
using testing::IsNan;

std::string pcd_seen_from(std::string_view viewpoint) {
  return fmt::format(
      "FIELDS x y z normal_x normal_y normal_z\nSIZE 4 4 4 4 4 4\nTYPE F F F F F F\nVIEWPOINT {}\nPOINTS 2\n"
      "DATA ascii\n1 2 3 0 0 1\n4 5 6 0 -1 0\n",
      viewpoint);
}

std::string ply_with_normals(std::string_view encoding, std::string_view rows) {
  std::string text = fmt::format("ply\nformat {} 1.0\nelement vertex 2\n", encoding);
  for (const char* name : {"x", "y", "z", "nx", "ny", "nz"}) text += fmt::format("property float {}\n", name);
  return text + "end_header\n" + std::string(rows);
}

TEST(Stations, APcdViewpointIsOneUnlessItIsTheDefault) {
  EXPECT_THAT(read_bytes("a.pcd", pcd_seen_from("1 -2 0.5 1 0 0 0")).stations,
              ElementsAre(FieldsAre(Point{1, -2, 0.5}, 0, 2)));
  for (const char* none : {"0 0 0 0 1 0 0", "nan 1 1 1 0 0 0", "1 2", "unknown"})
    EXPECT_THAT(read_bytes("a.pcd", pcd_seen_from(none)).stations, IsEmpty()) << none;
}

TEST(Stations, TheScannerServesThePointsThatHaveNone) {
  const Scratch scratch;
  const std::array paths{scratch.write("a.pcd", pcd_seen_from("1 1 1 1 0 0 0")), scratch.write("b.xyz", "7 8 9\n")};
  const Point first{-1, 0, 0};
  const Point second{0, -2, 0};
  EXPECT_THAT(read_cloud(paths, {.scanner = {first}}).stations,
              ElementsAre(FieldsAre(Point{1, 1, 1}, 0, 2), FieldsAre(first, 2, 1)));
  const Cloud bare = read_cloud(paths, {.scanner = {first, second}, .positions_only = true});
  EXPECT_THAT(bare.stations, ElementsAre(FieldsAre(first, 0, 2), FieldsAre(second, 2, 1)));
  EXPECT_THAT(bare.normals, IsEmpty());
  EXPECT_THAT(read_cloud(paths, {.positions_only = true}).stations, IsEmpty());
  const auto three = [&] { read_cloud(paths, {.scanner = {first, second, first}}); };
  EXPECT_THAT(message_of<OptionError>(three), HasSubstr("3 positions for 2 inputs"));
}

TEST(Normals, ComeFromEachFormatWithoutBeingAskedFor) {
  const std::string records = bytes_of(1.F, 2.F, 3.F, 0.F, 0.F, 1.F, 4.F, 5.F, 6.F, 0.F, -1.F, 0.F);
  const char* const names = "[('x','<f4'),('y','<f4'),('z','<f4'),('nx','<f4'),('ny','<f4'),('nz','<f4')]";
  const std::vector<std::pair<std::string, std::string>> files{
      {"a.pcd", pcd_seen_from("0 0 0 1 0 0 0")},
      {"text.ply", ply_with_normals("ascii", "1 2 3 0 0 1\n4 5 6 0 -1 0\n")},
      {"binary.ply", ply_with_normals("binary_little_endian", records)},
      {"a.csv", "x,y,z,nx,ny,nz\n1,2,3,0,0,1\n4,5,6,0,-1,0\n"},
      {"a.npy", encode_npy(names, false, "(2,)", records)},
      {"after.obj", "v 1 2 3\nv 4 5 6\nvn 0 0 1\nvn 0 -1 0\nf 1//1 2/1/2 1/2\n"},
      {"before.obj", "vn 0 0 1\nv 1 2 3\nvn 0 -1 0\nv 4 5 6 1 0 0\n"}};
  for (const auto& [name, bytes] : files) {
    const Cloud cloud = read_bytes(name, bytes);
    EXPECT_EQ(cloud.normals, (Values{0, 0, 1, 0, -1, 0})) << name;
    EXPECT_THAT(cloud.attributes, IsEmpty()) << name;
  }
}

TEST(Normals, ComeFromTheExtraBytesOfLas) {
  std::string descriptors;
  for (const char* name : {"NormalX", "NormalY", "NormalZ"})
    descriptors += patched(patched(std::string(192, '\0'), 2, "\x09"), 4, name);
  const LasLayout layout{.extra_bytes = bytes_of(0.F, 1.F, 0.F), .records = {las_record("LASF_Spec", 4, descriptors)}};
  EXPECT_EQ(read_bytes("a.las", encode_las(random_sample(1, 1), layout)).normals, (Values{0, 1, 0, 0, 1, 0, 0, 1, 0}));
}

TEST(Normals, ZerosAndThoseOfFacesGiveNone) {
  EXPECT_THAT(read_bytes("a.ply", ply_with_normals("ascii", "1 2 3 0 0 0\n4 5 6 0 0 0\n")).normals, IsEmpty());
  EXPECT_THAT(read_bytes("a.obj", "v 1 2 3\nv 4 5 6\nvn 0 0 1\n").normals, IsEmpty());
  EXPECT_THAT(read_bytes("a.obj", "v 1 2 3\nv 4 5 6\nvn 0 0 1\nvn 0 1 0\nf 1//2 2//2 1//2\n").normals, IsEmpty());
}

TEST(Normals, OneThatIsNoNumberDoesNotCostTheFile) {
  EXPECT_THAT(read_bytes("a.ply", ply_with_normals("ascii", "1 2 3 ? 0 0\n4 5 6 0 1 0\n")).normals,
              ElementsAre(IsNan(), 0, 0, 0, 1, 0));
}

TEST(Normals, AreNanWhereAFileHasNoneAndReachEachBatch) {
  const Scratch scratch;
  const std::filesystem::path bare = scratch.write("b.xyz", "7 8 9\n");
  const std::array paths{bare, scratch.write("a.pcd", pcd_seen_from("1 1 1 1 0 0 0")), bare};
  const auto nan = IsNan();
  EXPECT_THAT(read_cloud(paths).normals, ElementsAre(nan, nan, nan, 0, 0, 1, 0, -1, 0, nan, nan, nan));

  std::vector<Cloud> batches;
  const ReadOptions options{.crop = std::array<double, 6>{2, 2, 2, 9, 9, 9}};
  std::vector<io::BatchedFile> files;
  for (std::size_t index = 0; index < paths.size(); ++index)
    files.push_back(
        io::read_in_batches(paths, index, options, 1, [&](const Cloud& batch) { batches.push_back(batch); }));
  const Cloud rest = io::join_files(paths, options, files);
  ASSERT_EQ(batches.size(), 3);
  EXPECT_EQ(batches[1].normals, (Values{0, -1, 0}));
  EXPECT_THAT(batches[1].stations, ElementsAre(FieldsAre(Point{1, 1, 1}, 0, 1)));
  EXPECT_THAT(batches[2].normals, IsEmpty());
  EXPECT_EQ(rest.skipped, 1);
}

TEST(Stations, AnE57ScanHasOneIfItIsMovedOrSpherical) {
  const auto station = [](std::string_view pose, std::string_view field) {
    const std::string xml = fmt::format(
        R"(<scan><pose>{}</pose><points recordCount="1"><prototype><{} type="Float"/></prototype></points></scan>)",
        pose, field);
    return io::parse_e57_index(xml).scans.at(0).station;
  };
  const char* const moved = "<translation><x>\n 1.5e0\n</x><y/><z>-2</z></translation>";
  EXPECT_EQ(station(moved, "cartesianX"), (Point{1.5, 0, -2}));
  EXPECT_EQ(station(moved, "sphericalRange"), (Point{1.5, 0, -2}));
  EXPECT_EQ(station("", "sphericalRange"), Point{});
  EXPECT_EQ(station("", "cartesianX"), std::nullopt);
  EXPECT_EQ(station("<translation><x>0</x><y/><z/></translation>", "cartesianX"), std::nullopt);
}

}  // namespace
}  // namespace drape::test
