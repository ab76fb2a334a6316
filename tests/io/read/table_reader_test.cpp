#include <fmt/core.h>

#include <cmath>

#include "io/read/reading.h"

namespace drape::test {
namespace {

// Each text must hold the same two points.
void expect_sample(std::initializer_list<std::string> texts) {
  for (const std::string& text : texts) {
    SCOPED_TRACE(printable(text));
    Cloud cloud;
    EXPECT_NO_THROW(cloud = read_bytes("a.csv", text));
    EXPECT_EQ(cloud.points, (Points{{1.5, -2.25, 3}, {4.5, 5.5, 600.125}}));
    EXPECT_EQ(cloud.dimensions, 3);
  }
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

TEST(TableReader, Separators) {
  expect_sample({"1.5 -2.25 3\n4.5 5.5 600.125\n", "  1.5   -2.25 \t 3  \n  4.5     5.5   600.125\n",
                 "1.5\t-2.25\t3\n4.5\t5.5\t600.125\n", "1.5,-2.25,3\n4.5,5.5,600.125\n",
                 "1.5, -2.25, 3,\n4.5, 5.5, 600.125,\n", "1.5;-2.25;3\n4.5;5.5;600.125\n"});
}

TEST(TableReader, SpellingsOfNumbers) {
  expect_sample({"+1.5E+00 -225e-2 3.\n4.50 .55e1 0600.125\n", "1,5;-2,25;3\n4,5;5,5;600,125\n",
                 "1,5 -2,25 3\n4,5 5,5 600,125\n", "\"1,5\",\"-2,25\",3\n\"4,5\",\"5,5\",\"600,125\"\n",
                 "0.15D+01 -2.25 3\n4.5 5.5 600.125\n", "1.5 \u22122.25 3\n4.5 5.5 600.125\n"});
}

TEST(TableReader, LineEndingsAndEncodings) {
  expect_sample({"1.5 -2.25 3\r\n4.5 5.5 600.125\r\n", "1.5 -2.25 3\r4.5 5.5 600.125\r", "1.5 -2.25 3\n4.5 5.5 600.125",
                 "\uFEFF1.5 -2.25 3\n4.5 5.5 600.125\n", "Relev\xE9\n1.5 -2.25 3\n4.5 5.5 600.125\n\x1A"});
  for (const bool big_endian : {false, true}) {
    expect_sample({utf16(u"\uFEFFRelev\u00E9\r\n1.5\t-2.25\t3\r\n4.5\t5.5\t600.125\r\n", big_endian),
                   utf16(u"1.5 -2.25 3\n4.5 5.5 600.125", big_endian)});
  }
}

TEST(TableReader, Utf16KeepsItsNamesAndItsLineNumbers) {
  const std::u16string lone_surrogate(1, 0xD800);
  for (const bool big_endian : {false, true}) {
    const Cloud cloud = read_all("a.csv", utf16(u"x,y,z,\u00E9t\u00E9,\u9AD8\u0A0D\n1,2,3,4,5\n", big_endian));
    EXPECT_EQ(values_of(cloud, "\u00E9t\u00E9"), Values{4});
    EXPECT_EQ(values_of(cloud, "\u9AD8\u0A0D"), Values{5});
    expect_sample({utf16(u"# \U0001F4D0" + lone_surrogate + u"\r1.5 -2.25 3\r4.5 5.5 600.125\r", big_endian)});
    const std::string rows = utf16(u"1 2 3\r\n4 5 6\r\n", big_endian);
    EXPECT_THAT(refusal("a.xyz", rows + utf16(u"7 8 9" + lone_surrogate + u"10\r\n", big_endian)),
                HasSubstr("line 3: "));
    EXPECT_THAT(refusal("a.xyz", rows + utf16(u"7 8", big_endian) + " "), HasSubstr("line 3: the file ends inside"));
  }
}

TEST(TableReader, TitlesCountsCommentsAndEmptyRows) {
  expect_sample({"2\n1.5 -2.25 3\n4.5 5.5 600.125\n", "# one\n\n1.5 -2.25 3\n// two\n  \n4.5 5.5 600.125\n\n",
                 "Survey of 3 May,,\n,,\nx,y,z\n1.5,-2.25,3\n,,\n4.5,5.5,600.125\n",
                 "x,y,z\n1.5,-2.25,3\nx,y,z\n4.5,5.5,600.125\n"});
}

TEST(TableReader, NamedColumns) {
  expect_sample({"Z,X,Y\n3,1.5,-2.25\n600.125,4.5,5.5\n", "//Y X Z R\n-2.25 1.5 3 255\n5.5 4.5 600.125 0\n",
                 "id;x (m);y (m);z [m]\n1;1.5;-2.25;3\n2;4.5;5.5;600.125\n",
                 "Northing,Easting,Elevation\n-2.25,1.5,3\n5.5,4.5,600.125\n",
                 "normal x,pos_x,pos_y,pos_z\n0,1.5,-2.25,3\n1,4.5,5.5,600.125\n",
                 "note,x,y,z\n\"wall, \"\"north\"\"\",1.5,-2.25,3\n,4.5,5.5,600.125\n"});
}

TEST(TableReader, TheNamesThatProgramsAndSurveyorsGive) {
  for (const char* names :
       {"Frame PosX PosY PosZ", "pscale P.x P.y P.z", "Time Xw Yw Zw", "id Points:0 Points:1 Points:2", "Pt E N H",
        "Punkt Rechtswert Hochwert H\xF6he", "id East North Ortho.Height"}) {
    expect_sample({names + std::string("\n0.5 1.5 -2.25 3\n0.75 4.5 5.5 600.125\n")});
  }
  expect_sample({"Pt,N,E,Z,Code\nP1,-2.25,1.5,3,A\nP2,5.5,4.5,600.125,B\n",
                 "ax,ay,az,posx,posy,posz\n0,0,1,1.5,-2.25,3\n0,0,2,4.5,5.5,600.125\n",
                 "a b c nx ny nz\n1.5 -2.25 3 0 0 1\n4.5 5.5 600.125 0 1 0\n",
                 "# Y X Z\n-2.25 1.5 3 0 0 1\n5.5 4.5 600.125 0 1 0\n"});
}

TEST(TableReader, NumberedColumnsAreNoPoint) {
  const Points expected{{1.5, 2, 3}, {4, 5.5, 6}, {7, 8, 9.5}};
  EXPECT_EQ(read_bytes("a.csv", "0,1,2\n1.5,2,3\n4,5.5,6\n7,8,9.5\n").points, expected);
  EXPECT_EQ(read_all("a.csv", ",0,1,2\n0,1.5,2,3\n1,4,5.5,6\n2,7,8,9.5\n", "_,x,y,z").points, expected);
  EXPECT_EQ(read_bytes("a.csv", "0,1,2\n1,2,3\n4,5.5,6\n7,8,9.5\n").points.size(), 4);
}

// Twenty rows, in which {0} counts, {1} and {2} run over a raster four wide, and {3} is a whole number that jumps
// about.
std::string rows_like(const std::string& row) {
  std::string text;
  for (int i = 0; i < 20; ++i) text += fmt::format(fmt::runtime(row + '\n'), i, i % 4, i / 4, i * 7 % 23);
  return text;
}

TEST(TableReader, NumbersBeforeTheCoordinatesAreNotTakenForThem) {
  for (const char* row : {"{0}.000e+00 {3}.5 1.5 2.5", "{0} {3} {1} 7", "{2} {3}.5 1.5 2.5"})
    EXPECT_THAT(refusal("a.txt", rows_like(row)), HasSubstr("column 1 may be a point's number")) << row;
  EXPECT_THAT(refusal("a.txt", rows_like("{0} {3}.5 1.5 2") + "3 0.5 1.5 2\n"), HasSubstr("a point's number"));
  EXPECT_THAT(refusal("a.txt", rows_like("1600000000.{0:02} {3}.5 1.5 2.5")), HasSubstr("may be a time"));
  EXPECT_THAT(refusal("a.txt", rows_like("{2} {1} {3}.5 1.5 2.5 90 80 70")), HasSubstr("a scan's row and column"));
  EXPECT_THAT(refusal("a.txt", rows_like("{0} 1.5 2.5 3.5") + "STN1 1.5 2.5 3.5\n"), HasSubstr("`columns`"));
}

TEST(TableReader, WholeCoordinatesAreStillCoordinates) {
  for (const char* row : {"{1} {2} {3}.5 90 80 70", "{0}.000 5.000 {3}.5 90 80 70", "{1} {2} {3}.5 0.6 0.48 0.64",
                          "{3} {1} {0} 7", "1.000 {3}.5 {0}.5 0.25", "{0} {3}.5 1.5"}) {
    EXPECT_EQ(read_bytes("a.txt", rows_like(row)).points.size(), 20) << row;
  }
}

TEST(TableReader, RastersAreRefused) {
  EXPECT_THAT(refusal("a.asc", "NCOLS 3\nNROWS 2\nXLLCORNER 0\n1.5 2.5 3.5\n4.5 5.5 6.5\n"), HasSubstr("ESRI raster"));
  std::string row;
  for (int column = 0; column < 40; ++column) row += "0.5 ";
  EXPECT_THAT(refusal("a.txt", row + '\n' + row + '\n' + row), HasSubstr("a row of 40 numbers"));
  EXPECT_THAT(refusal("a.txt", rows_like(row + row)), HasSubstr("a row of 80 numbers"));
}

TEST(TableReader, NamedColumnsMayBeFollowedByLists) {
  const std::string text = "1 0.5 0.25 3.5 7 8 9 9\n2 1.5 0.75 4.5 7 8\n3 2.5 1.25 5.5 7 8 9 9\n";
  EXPECT_EQ(read_all("a.txt", text, "2,3,4").points.at(1), (Point{1.5, 0.75, 4.5}));
  EXPECT_THAT(read_all("a.obj", "v 1 2 3\n", "3,2,1").warnings, ElementsAre(HasSubstr("`columns` is not used")));
}

TEST(TableReader, LineBreaksInQuotesAndRowsOfSums) {
  expect_sample({"note,x,y,z\n\"two\r\n\nlines\",1.5,-2.25,3\n6\" pipe,4.5,5.5,600.125\n",
                 "id,x,y,z\n1,1.5,-2.25,3\n2,4.5,5.5,600.125\nTotal,6,3.25,603.125\n"});
  EXPECT_THAT(refusal("a.csv", "1,2,3,\"a\n4,5,6,b\n7,8,9,\"c\"\n"), HasSubstr("line 1: a quote is opened"));
}

TEST(TableReader, UnnamedColumnsAroundTheCoordinates) {
  expect_sample({"1.5 -2.25 3\t255 128 100\n4.5 5.5 600.125\t255 128 100\n",
                 "1.5 -2.25 3 0 0 1\n4.5 5.5 600.125 0 1 0\n", "A1 1.5 -2.25 3\nA2 4.5 5.5 600.125\n"});
}

TEST(TableReader, TwoColumnsAreAFlatCloud) {
  for (const char* text : {"1.5 2\n3 4\n", "y,x\n2,1.5\n4,3\n"}) {
    const Cloud cloud = read_bytes("a.txt", text);
    EXPECT_EQ(cloud.dimensions, 2);
    EXPECT_EQ(cloud.points, (Points{{1.5, 2, 0}, {3, 4, 0}}));
  }
}

TEST(TableReader, KeepsNonFiniteValues) {
  const Points points = read_bytes("a.xyz", "1 2 3\nNaN -inf -1.#IND00\n").points;
  ASSERT_EQ(points.size(), 2);
  EXPECT_TRUE(std::isnan(points[1][0]));
  EXPECT_EQ(points[1][1], -INFINITY);
  EXPECT_TRUE(std::isnan(points[1][2]));
}

TEST(TableReader, KeepsEveryBitOfALongFile) {
  Points expected;
  std::string text;
  for (int index = 1; index <= 20'000; ++index) {
    const Point& point = expected.emplace_back(Point{5e6 + index / 7.0, std::sin(index), 1e-9 / index});
    text += fmt::format("{} {} {}\r\n", point[0], point[1], point[2]);
  }
  EXPECT_EQ(read_bytes("a.xyz", text).points, expected);
  EXPECT_THAT(refusal("a.xyz", text + "1.5 2"), HasSubstr("line 20001: expected 3 values"));
}

TEST(TableReader, NamesADamagedRow) {
  EXPECT_THAT(refusal("a.csv", "1,2,3\n4,,6\n7,8,9\n"), HasSubstr("line 2: y (column 2) is empty"));
  EXPECT_THAT(refusal("a.csv", "1,2,3\n#N/A,5,6\n7,8,9\n"), HasSubstr("line 2: x (column 1) is \"#N/A\""));
  EXPECT_THAT(refusal("a.xyz", "1 2 oops\n4 5 6\n7 8 9\n"), HasSubstr("line 1: z (column 3) is \"oops\""));
  EXPECT_THAT(refusal("a.xyz", "n/a 2.5\n3 4\n5 6\n"), HasSubstr("line 1: x (column 1) is \"n/a\""));
  EXPECT_THAT(refusal("a.xyz", "1 2\n3 4\n5 6 7\n"), HasSubstr("line 3: expected 2 values"));
}

TEST(TableReader, AWordBeforeTheFirstPointMakesNoTitle) {
  for (const char* text : {"about 518.3 16.4\n520.1 17.2\n522.5 18.9\n", "about 518 16\n520 17\n522 18\n",
                           "near 1.5 2.5 3.5\n4.5 5.5 6.5\n7.5 8.5 9.5\n"}) {
    EXPECT_THAT(refusal("a.txt", text), HasSubstr("line 1: ")) << text;
  }
  EXPECT_EQ(read_bytes("a.txt", "Outline of May 3 2024\n520.1 17.2\n522.5 18.9\n").points.size(), 2);
}

TEST(TableReader, NamedColumnsAreAttributes) {
  const Cloud cloud = read_all(
      "a.csv", "//X,Y,Z,R,G,B,Nx,Ny,Nz,Temp (C),note\n1.5,2,3,255,0,51,0,0,1,,hot\n4,5,6,0,0,0,1,0,0,7,cold\n");
  EXPECT_EQ(cloud.attributes.size(), 3);
  EXPECT_EQ(values_of(cloud, kColour), (Values{1, 0, 0.2F, 0, 0, 0}));
  EXPECT_EQ(values_of(cloud, kNormal), (Values{0, 0, 1, 1, 0, 0}));
  EXPECT_THAT(values_of(cloud, "temp"), ElementsAre(testing::IsNan(), 7));
}

TEST(TableReader, UnnamedTriplesShowWhatTheyAre) {
  const Cloud cloud = read_all("a.xyz", "1.5 2 3 255 0 51 0.6 0.8 0\n");
  EXPECT_EQ(values_of(cloud, kColour), (Values{1, 0, 0.2F}));
  EXPECT_EQ(values_of(cloud, kNormal), (Values{0.6F, 0.8F, 0}));
  EXPECT_EQ(values_of(read_all("a.xyz", "1.5 2 3 255 0 51 9\n"), "column4"), Values{255});
}

TEST(TableReader, ColourIsFoundBesideOtherColumns) {
  for (const char* text :
       {"1.5 2 3 -70 255 0 51\n", "1.5 2 3 255 0 51 0.5\n", "1.5 2 3 255 0 51 255\n", "1.5 2 3 1 0 0.2\n",
        "1.5 2 3 -70 255 0 51 0.6 0.8 0\n", "//X Y Z R G B Return Number\n1.5 2 3 255 0 51 1\n",
        "P.x,P.y,P.z,Cd.r,Cd.g,Cd.b\n1,2,3,1,0,0.2\n"}) {
    EXPECT_EQ(values_of(read_all("a.xyzrgb", text), kColour), (Values{1, 0, 0.2F})) << text;
  }
  EXPECT_THAT(values_of(read_all("a.xyz", "1.5 2 3 1 2 6\n"), kColour), IsEmpty());
}

TEST(TableReader, TheColumnsOptionSettlesAnAmbiguousFile) {
  const std::string text = "1 0.5 0.25 3.5\n2 1.5 0.75 4.5\n";
  const Points expected{{0.25, 0.5, 3.5}, {0.75, 1.5, 4.5}};
  for (const char* columns : {"id,Y,x,z", "_, y, x, z", "3,2,4"}) {
    EXPECT_EQ(read_all("a.xyz", text, columns).points, expected) << columns;
    EXPECT_EQ(read_all("a.xyz", "x y z w\n" + text, columns).points, expected) << columns;
  }
  EXPECT_EQ(values_of(read_all("a.xyz", text, "id,y,x,z"), "id"), (Values{1, 2}));
  EXPECT_EQ(read_all("a.xyz", text, "2,3").dimensions, 2);
  EXPECT_THAT(message_of([&] { read_all("a.xyz", text, "1,2,5"); }),
              HasSubstr("5 columns were named, but the rows have 4"));
  for (const char* columns : {"x,z", "x,y,y", "0,1,2", "1,1,2", "1,2,3,4", "1"}) {
    EXPECT_THROW(read_all("a.xyz", text, columns), OptionError) << columns;
  }
}

TEST(TableReader, LongitudeAndLatitudeGetAWarning) {
  const Cloud cloud = read_bytes("a.csv", "Lat,Lon,Alt\n48.5,2.25,30\n");
  EXPECT_EQ(cloud.points, (Points{{2.25, 48.5, 30}}));
  EXPECT_TRUE(cloud.in_degrees);
  EXPECT_THAT(cloud.warnings, ElementsAre(HasSubstr("degrees")));
  EXPECT_FALSE(read_bytes("a.csv", "lat,lon,easting,northing,height\n48.5,2.25,1,2,3\n").in_degrees);
}

TEST(TableReader, RefusesToGuess) {
  EXPECT_THAT(refusal("a.csv", "1,5,2,25,3,75\n4,5,5,5,6,125\n"), HasSubstr("separators or decimal marks"));
  EXPECT_THAT(refusal("a.csv", "1,250;980;12\n2,500;990;13\n"), HasSubstr("decimals or thousands"));
  EXPECT_THAT(refusal("a.xyz", "1 0.5 0.25 3.5\n2 1.5 0.75 4.5\n"), HasSubstr("may be a point's number"));
  EXPECT_THAT(refusal("a.csv", "x,y,x\n1,2,3\n"), HasSubstr("both named as x"));
  EXPECT_THAT(refusal("a.csv", "a,b,c,d\n1.5,2,3,4\n"), HasSubstr("with `columns`"));
}

TEST(TableReader, NamesThousandsSeparatorsAsTheCause) {
  for (const char* text :
       {"x,y,z\n\"1,234.5\",\"2,345.5\",3.5\n", "x;y;z\n1.234,5;2.345,5;3,5\n", "x;y;z\n1 234,5;2 345,5;3,5\n",
        "512 345,06\t5 412 345,15\t305,00\n", "X\tY\tZ\n512 345.06\t5 412 345.15\t305.00\n"}) {
    EXPECT_THAT(refusal("a.csv", text), HasSubstr("no thousands separators")) << text;
  }
}

TEST(TableReader, RefusesFilesWithoutPoints) {
  EXPECT_THAT(refusal("a.xyz", "\n# nothing\n"), HasSubstr("holds no points"));
  EXPECT_THAT(refusal("a.csv", "some,other,words\n"), HasSubstr("no points"));
  EXPECT_THAT(read_bytes("a.csv", "x,y,z\n").warnings, ElementsAre(HasSubstr("no points")));
  EXPECT_THAT(refusal("a.xyz", std::string("LASF\0\0\1\2", 8)), HasSubstr("binary data"));
  EXPECT_THAT(refusal("a.xyz", std::string(17 << 20, '1')), HasSubstr("longer than 16 MiB"));
}

}  // namespace
}  // namespace drape::test
