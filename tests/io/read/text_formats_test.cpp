// PTS, PTX, OBJ, OFF, STL and PCD, as other programs write them.
#include <fmt/core.h>

#include "io/read/reading.h"
#include "io/read/table_cells.h"

namespace drape::test {
namespace {

TEST(PtsReader, BlocksMayDifferInTheirColumns) {
  const Cloud cloud = read_all("a.pts", "2\n1 2.5 3 -100\n4 5.5 6 200\n1\n7 8.5 9 0 255 0 0\n0\n1\n1 1 1\n");
  EXPECT_EQ(cloud.points, (Points{{1, 2.5, 3}, {4, 5.5, 6}, {7, 8.5, 9}, {1, 1, 1}}));
  EXPECT_THAT(values_of(cloud, kIntensity), ElementsAre(-100, 200, 0, testing::IsNan()));
  EXPECT_EQ(values_of(cloud, kColour).at(6), 1);
  EXPECT_THAT(cloud.warnings, IsEmpty());
}

TEST(PtsReader, BelievesTheRowsOverTheCount) {
  const std::string rows = "1 2 3\n4 5 6\n";
  for (const std::string count : {"", "1\n", "1000000000000\n"}) {
    const Cloud cloud = read_bytes("a.pts", count + rows);
    EXPECT_EQ(cloud.points, (Points{{1, 2, 3}, {4, 5, 6}}));
    EXPECT_EQ(cloud.warnings.size(), count.empty() ? 0 : 1);
  }
  EXPECT_THAT(refusal("a.pts", "3\n1 2 3\n4 5 6"),
              HasSubstr("truncated: the file ends inside line 3, after 2 of the 3"));
}

std::string scan(int rows, const std::string& matrix) {
  return "1\n" + std::to_string(rows) + "\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n" + matrix;
}

TEST(PtxReader, PlacesEachScanByItsOwnMatrixAndDropsNoReturns) {
  const Cloud cloud =
      read_all("a.ptx", scan(2, "1 0 0 0\n0 1 0 0\n0 0 1 0\n10 20 30 1\n") + "0 0 0 0.5\n1 2 3 0.25\n" +
                            scan(3, "0 1 0 0\n-1 0 0 0\n0 0 1 0\n0 0 0 1\n") + "1 2 3 0.75 0 0 255\n0 0 0 0\n");
  EXPECT_EQ(cloud.points, (Points{{11, 22, 33}, {-2, 1, 3}}));
  EXPECT_EQ(values_of(cloud, kIntensity), (Values{0.25, 0.75}));
  EXPECT_THAT(cloud.warnings, ElementsAre(HasSubstr("line 14 declares 3 rows, but 2 follow")));
}

TEST(PtxReader, ReadsALongScanInOrderAndNamesTheLineOfAFault) {
  constexpr int kRows = 120'000;
  std::string text = scan(kRows, "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n");
  Points expected;
  for (int i = 1; i <= kRows; ++i) {
    expected.push_back({1.0 * i, -0.5, 3});
    const char* rest = i % 1001 == 0  ? " -0,5 3 1 # note\n"
                       : i % 777 == 0 ? " -.5 +3 1\r"
                       : i % 2 == 0   ? "\t-5e-1 3 1 \r\n"
                                      : " -0.5 3 1\n";
    text += std::to_string(i) + rest;
  }
  EXPECT_TRUE(read_all("a.ptx", text).points == expected);
  EXPECT_THAT(refusal("a.ptx", text + "1 2 3\n"), HasSubstr("line 120011: expected 4 values"));
}

TEST(PtxReader, RefusesAHeaderThatWouldMisplaceTheScan) {
  EXPECT_THAT(refusal("a.ptx", scan(1, "1 0 0 10\n0 1 0 20\n0 0 1 30\n0 0 0 1\n") + "1 2 3 0\n"),
              HasSubstr("line 7: "));
  EXPECT_THAT(refusal("a.ptx", "1 2 3 0\n"), HasSubstr("line 1: expected the number of a scan's columns"));
}

TEST(ObjReader, ReadsEveryFormOfVertexAndFace) {
  const Mesh mesh =
      mesh_of("a.obj",
              "mtllib a.mtl\nv 0 0 0 1\nvt 5 5\nvn 0 0 1\nv\t1,5 0 \\\n 0\nv 1 1 0 # third\nf 1/1 2/1/1 3//1 4\n"
              "v 0 1 0\ng back\nf -1 -2 -4\nl 1 2");
  EXPECT_EQ(mesh.vertices, (Points{{0, 0, 0}, {1.5, 0, 0}, {1, 1, 0}, {0, 1, 0}}));
  EXPECT_EQ(mesh.triangles, (Triangles{{0, 1, 2}, {0, 2, 3}, {3, 2, 0}}));
}

TEST(ObjReader, NamesTheFaultAndItsLine) {
  EXPECT_THAT(refusal("a.obj", "v 1 2 3\nv 1 2\n"), HasSubstr("line 2: too few values"));
  EXPECT_THAT(refusal("a.obj", "v 1 2 3\nv1 2 3\n"), HasSubstr("line 2: expected an OBJ statement"));
  EXPECT_THAT(refusal("a.obj", "o empty\n"), HasSubstr("no points"));
}

TEST(OffReader, ReadsEveryFormOfHeader) {
  for (const char* text :
       {"OFF\n1 0 0\n1 2 3\n", "# note\nOFF 1 0\n\n1 2 3 # here", "OFF1 0 0\n1 2 3\n", "1 0 0\n1 2 3\n",
        "4OFF\n1 0 0\n2 4 6 2\n", "nOFF\n3\n1 0 0\n1 2 3\n", "STNOFF\n1 0 0\n1 2 3 0 0 1 0.5 0.5\n"}) {
    EXPECT_EQ(read_bytes("a.off", text).points, (Points{{1, 2, 3}})) << text;
  }
  EXPECT_EQ(read_bytes("a.off", "nOFF 2 1 0 0\n1 2\n").dimensions, 2);
}

TEST(OffReader, RefusesCountsThatDisagreeWithTheRows) {
  const std::string rows = "0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n";
  EXPECT_THAT(refusal("a.off", "OFF\n4 0 0\n" + rows), HasSubstr("line 6: expected 3 values"));
  EXPECT_THAT(refusal("a.off", "OFF\n3 0 0\n" + rows), HasSubstr("line 6: data goes on"));
  EXPECT_THAT(refusal("a.off", "OFF\n3 2 0\n" + rows), HasSubstr("after 1 of the 2 faces"));
  EXPECT_THAT(refusal("a.off", "OFF\n1000000000000 1 0\n" + rows), HasSubstr("the limit is"));
}

TEST(Words, AreFoundWhereverTheyLieInALine) {
  for (std::size_t indent = 0; indent < 140; ++indent) {
    for (const std::size_t length : {1, 7, 63, 64, 65, 130}) {
      const std::string word(length, '\xA0');
      for (const char* ending : {"", " \t"}) {
        const std::string line = std::string(indent, ' ') + word + "\t-1 " + word + ending;
        io::Cells words;
        io::split_words(line, words);
        ASSERT_EQ(words, (io::Cells{word, "-1", word})) << indent << ' ' << length;
      }
    }
  }
}

TEST(StlReader, JoinsCornersThatComeBackMuchLater) {
  constexpr std::uint32_t kCount = 5000;
  std::string text = "solid\n";
  for (std::uint32_t i = 0; i < 2 * kCount; ++i)
    text += fmt::format("outer loop\nvertex {0} 0 0\nvertex {0} 1 0\nvertex {0} 0 1\nendloop\n", i % kCount);
  const Mesh mesh = mesh_of("a.stl", text + "endsolid");
  EXPECT_EQ(mesh.vertices.size(), 3 * kCount);
  for (std::uint32_t i = 0; i < kCount; ++i)
    ASSERT_EQ(mesh.triangles.at(kCount + i), (Triangle{3 * i, 3 * i + 1, 3 * i + 2}));
}

TEST(StlReader, JoinsEqualCornersAcrossSolids) {
  const Mesh mesh =
      mesh_of("a.STL",
              "solid one\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\n"
              "endfacet\nendsolid one\nSOLID\nFACET NORMAL 0 0 1\nOUTER LOOP\nVERTEX -0 1e0 0\nVERTEX 1 0 0\n"
              "VERTEX 1 1 0\nENDLOOP\nENDFACET\nENDSOLID");
  EXPECT_EQ(mesh.vertices, (Points{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 0}}));
  EXPECT_EQ(mesh.triangles, (Triangles{{0, 1, 2}, {2, 1, 3}}));
}

TEST(StlReader, RefusesABinaryCountThatDisagreesWithTheLength) {
  const auto file = [](std::uint32_t count) {
    return std::string(80, ' ') + bytes_of(count) + std::string(50, '\0') + std::string(50, '\x3F');
  };
  EXPECT_THAT(refusal("a.stl", file(4'000'000'000)), HasSubstr("after 2 of the 4000000000 triangles"));
  EXPECT_THAT(refusal("a.stl", file(1)), HasSubstr("byte 134: data goes on"));
}

TEST(PcdReader, ReadsVectorsPaddingAndHolesInEveryEncoding) {
  const std::string header =
      "FIELDS _ shape z y x\nSIZE 1 2 8 4 4\nTYPE U I F F I\nCOUNT 2 2 1 1 1\nWIDTH 1\nHEIGHT 2\nDATA ";
  const auto shape = bytes_of<std::int16_t, std::int16_t>(-1, 2);
  for (const std::string& data :
       {std::string("ascii\n-1 2 3 2 1\n-1 2 nan 5 4\n"), std::string("ascii\n0 0 -1 2 3 2 1\n0 0 -1 2 nan 5 4\n"),
        "binary\n.." + shape + bytes_of(3.0, 2.0F, 1) + ".." + shape + bytes_of(std::nan(""), 5.0F, 4) +
            std::string(99, '\0'),
        "binary_compressed\n" + pcd_block(shape + shape + bytes_of(3.0, std::nan(""), 2.0F, 5.0F, 1, 4))}) {
    const Cloud cloud = read_all("a.pcd", header + data);
    EXPECT_THAT(cloud.points, ElementsAre(Point{1, 2, 3}, ElementsAre(4, 5, testing::IsNan())));
    EXPECT_EQ(values_of(cloud, "shape"), (Values{-1, 2, -1, 2}));
  }
}

TEST(PcdReader, UnpacksAColourWrittenAsAFloat) {
  const Cloud cloud = read_all("a.pcd", "FIELDS x y z rgb\nPOINTS 1\nDATA ascii\n1 2 3 2.3418052e-38\n");
  EXPECT_EQ(values_of(cloud, kColour), (Values{1, 0, 0}));
}

TEST(PcdReader, AWholeNumberIsAColoursFloatOrItsInteger) {
  const auto colour = [](const std::string& type, const std::string& word) {
    const std::string header = "FIELDS x y z rgb\nSIZE 4 4 4 4\nTYPE F F F " + type + "\nPOINTS 1\nDATA ascii\n";
    return colours_of(read_all("a.pcd", header + "1 2 3 " + word + "\n")).at(0);
  };
  EXPECT_THAT(colour("F", "26265680"), ElementsAre(200, 100, 40));  // Its bits are 0x4BC86428.
  EXPECT_THAT(colour("F", "2.626568e+07"), ElementsAre(200, 100, 40));
  EXPECT_THAT(colour("F", "4291322920"), ElementsAre(200, 100, 40));  // 0xFFC86428.
  EXPECT_THAT(colour("U", "13132840"), ElementsAre(200, 100, 40));
}

TEST(ColmapReader, TheHeaderNamesTheColumnsOfRowsThatEndInTracks) {
  const Cloud cloud =
      read_all("points3D.txt",
               "# 3D point list with one line of data per point:\n"
               "#   POINT3D_ID, X, Y, Z, R, G, B, ERROR, TRACK[] as (IMAGE_ID, POINT2D_IDX)\n"
               "# Number of points: 3, mean track length: 2\n"
               "7 1.5 2 3 255 0 51 0.25 1 20 2 31\n9 4 5 -6 1 2 3 0.5 1 21 2 32 4 7\n12 7 8 9 0 0 0 -1\n");
  EXPECT_EQ(cloud.points, (Points{{1.5, 2, 3}, {4, 5, -6}, {7, 8, 9}}));
  EXPECT_THAT(colours_of(cloud).at(0), ElementsAre(255, 0, 51));
  EXPECT_EQ(values_of(cloud, "error"), (Values{0.25, 0.5, -1}));
  EXPECT_THAT(cloud.warnings, IsEmpty());
}

TEST(PcdReader, NamesTheFault) {
  const std::string fields = "FIELDS x y z\n";
  EXPECT_THAT(refusal("a.pcd", fields + "SIZE 4 4\n"), HasSubstr("line 2: expected 3 values"));
  EXPECT_THAT(refusal("a.pcd", fields + "SIZE 4 4 3\nPOINTS 0\nDATA ascii\n"), HasSubstr("TYPE and SIZE of \"z\""));
  EXPECT_THAT(refusal("a.pcd", fields + "WIDTH 2\nHEIGHT 2\nPOINTS 3\nDATA ascii\n"),
              HasSubstr("WIDTH times HEIGHT is 4"));
  EXPECT_THAT(refusal("a.pcd", fields + "POINTS 1000000000000\nDATA binary\n"), HasSubstr("the limit is"));
  const std::string compressed = fields + "POINTS 300000000\nDATA binary_compressed\n";
  EXPECT_THAT(refusal("a.pcd", compressed + bytes_of(4U, 3'600'000'000U, 0)),
              HasSubstr("4 bytes that unpack to 3600000000"));
  EXPECT_THAT(refusal("a.pcd", fields + "POINTS 1\nDATA binary_compressed\n" + bytes_of(4U, 12U, -1)),
              HasSubstr("is corrupt"));
}

}  // namespace
}  // namespace drape::test
