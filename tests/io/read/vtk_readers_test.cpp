#include <fmt/core.h>

#include "io/read/particle_encodings.h"
#include "io/read/reading.h"

namespace drape::test {
namespace {

std::string legacy(std::string_view sections, std::string_view encoding = "ASCII") {
  return fmt::format("# vtk DataFile Version 4.2\ntitle\n{}\nDATASET UNSTRUCTURED_GRID\n{}", encoding, sections);
}

std::string two_points(std::string_view sections) {
  return legacy(fmt::format("POINTS 2 float\n1 2 3\n4 5 6\n{}", sections));
}

std::string xml(std::string_view pieces) {
  return fmt::format("<VTKFile type='PolyData'>\n<PolyData>\n{}</PolyData>\n</VTKFile>\n", pieces);
}

std::string text_array(std::string_view name, int width, std::string_view values, std::string_view type = "Float32") {
  return fmt::format("<DataArray type='{}' Name='{}' NumberOfComponents='{}' format='ascii'>{}</DataArray>\n", type,
                     name, width, values);
}

std::string piece(std::uint64_t count, std::string_view points, std::string_view rest = "") {
  return fmt::format("<Piece NumberOfPoints='{}'>\n<Points>{}</Points>{}</Piece>\n", count, text_array("", 3, points),
                     rest);
}

std::string replaced(std::string text, std::string_view old, std::string_view with) {
  return text.replace(text.find(old), old.size(), with);
}

std::vector<std::string> names_in(const Cloud& cloud) {
  std::vector<std::string> names;
  for (const Attribute& attribute : cloud.attributes) names.push_back(attribute.name);
  return names;
}

TEST(VtkReader, ReadsEachKindOfPointDataUnderDrapesNames) {
  const Cloud cloud = read_all("a.vtk", two_points("point_data 2\n"
                                                   "SCALARS Radius double\nLOOKUP_TABLE default\n0.5 0.25\n"
                                                   "SCALARS pair int 2\n1 2 3 4\n"
                                                   "VECTORS Vel float\n1 0 0 0 2 0\n"
                                                   "NORMALS outward float\n0 0 1 0 1 0\n"
                                                   "COLOR_SCALARS paint 4\n1 0.5 0 1 0 0 1 1\n"
                                                   "TEXTURE_COORDINATES uv 2 float\n0 1 1 0\n"
                                                   "GLOBAL_IDS id vtkIdType\n7 8\n"
                                                   "FIELD f 3\nRest%20Density 1 2 float\n1e3 nan\nNULL_ARRAY\n"
                                                   "x 1 2 float\n8 9\n"));
  EXPECT_EQ(cloud.points, (Points{{1, 2, 3}, {4, 5, 6}}));
  EXPECT_THAT(names_in(cloud), testing::UnorderedElementsAre("pscale", "pair", "velocity", "normal", "colour", "uv",
                                                             "id", "rest density", "x_9"));
  EXPECT_EQ(values_of(cloud, "pscale"), (Values{0.5, 0.25}));
  EXPECT_EQ(values_of(cloud, "pair"), (Values{1, 2, 3, 4}));
  EXPECT_EQ(values_of(cloud, kVelocity), (Values{1, 0, 0, 0, 2, 0}));
  EXPECT_EQ(values_of(cloud, kColour), (Values{1, 0.5, 0, 0, 0, 1}));
  EXPECT_EQ(cloud.normals, (Values{0, 0, 1, 0, 1, 0}));
  EXPECT_THAT(values_of(cloud, "rest density"), ElementsAre(1000, testing::IsNan()));
}

TEST(VtkReader, PassesOverCellsTheirDataStringsAndMetadata) {
  std::string text = legacy(
      "FIELD FieldData 1\nTIME 1 1 double\n0.5\nPOINTS 2 float\n1 2 3 4 5 6\n"
      "METADATA\nCOMPONENT_NAMES\n\nnorth\n\nINFORMATION 1\nNAME L2_NORM_RANGE LOCATION vtkDataArray\nDATA 2 0 9\n\n"
      "CELLS 1 3\n2 0 1\nCELL_TYPES 1\n3\nCELL_DATA 1\nVECTORS velocity float\n9 9 9\nLOOKUP_TABLE t 1\n0 0 0 1\n"
      "POINT_DATA 2\nFIELD f 3\nlabel 1 2 string\n\nPOINTS\nflag 1 2 bit\n0 1\nMETADATA\nINFORMATION 0\n\n"
      "age 1 2 short\n-1 2\n");
  for (const std::string_view ending : {"\n", "\r\n", "\r"}) {
    std::string bytes;
    for (const char c : text) bytes += c == '\n' ? ending : std::string_view(&c, 1);
    const Cloud cloud = read_all("a.vtk", bytes);
    EXPECT_THAT(names_in(cloud), ElementsAre("age"));
    EXPECT_EQ(values_of(cloud, "age"), (Values{-1, 2}));
  }
}

TEST(VtkReader, TakesBinaryValuesThatLookLikeWhiteSpace) {
  const std::string long_string = "\x80\x46" + std::string(70, '\n');
  const Cloud cloud =
      read_all("a.vtk", legacy("POINTS 2 char\n\n\r \t\n\n\nPOINT_DATA 2\nSCALARS a char\n\n \nFIELD f 3\n"
                               "label 1 2 string\n\xC2no" +
                                   long_string + "\nflag 1 2 bit\n\x40\nb 1 2 long\n" +
                                   big_endian<std::int64_t>({-5, 6}) + "\nCOLOR_SCALARS grey 1\n\xFF\x33",
                               "BINARY"));
  EXPECT_EQ(cloud.points, (Points{{10, 13, 32}, {9, 10, 10}}));
  EXPECT_EQ(values_of(cloud, "a"), (Values{10, 32}));
  EXPECT_EQ(values_of(cloud, "b"), (Values{-5, 6}));
  EXPECT_EQ(values_of(cloud, "grey"), (Values{1, 0.2F}));
}

TEST(VtkReader, WarnsOfAnArrayOfAnotherLength) {
  EXPECT_THAT(read_all("a.vtk", two_points("POINT_DATA 2\nFIELD f 1\ntime 1 1 float\n3\n")).warnings,
              ElementsAre(HasSubstr("\"time\" has 1 tuples for 2 points")));
}

TEST(VtkReader, NamesWhatIsWrongAndWhere) {
  const auto why = [](std::string_view bytes) { return refusal("a.vtk", bytes); };
  EXPECT_THAT(why("solid a\n"), HasSubstr("line 1: not a VTK file"));
  EXPECT_THAT(why(xml("")), HasSubstr("must end in .vtu or .vtp"));
  EXPECT_THAT(why(legacy("", "TEXT")), HasSubstr("line 3: expected ASCII or BINARY"));
  EXPECT_THAT(why(replaced(legacy(""), "UNSTRUCTURED", "RECTILINEAR")), HasSubstr("export it as POLYDATA"));
  EXPECT_THAT(why(legacy("POINTS -1 float\n")), HasSubstr("line 5: expected the number of points"));
  EXPECT_THAT(why(legacy("POINTS 1 real\n1 2 3\n")), HasSubstr("\"real\" is not a type"));
  EXPECT_THAT(why(legacy("POINTS 1 float\n1 2\n3..\n")), HasSubstr("line 7: \"3..\" is not a number"));
  EXPECT_THAT(why(legacy("POINTS 2 float\n1 2 3\nCELLS 0 0\n")), HasSubstr("after 3 of the 6 values"));
  EXPECT_THAT(why(legacy("POINTS 1 float\n1 2 3\n4 5 6\n")), HasSubstr("line 7: expected a keyword"));
  EXPECT_THAT(why(legacy("POINTS 6148914691236517206 float\nabcdefgh", "BINARY")), HasSubstr("truncated"));
  EXPECT_THAT(why(two_points("POINT_DATA 3\n")), HasSubstr("is for 3 points, but POINTS has 2"));
}

TEST(VtuReader, ReadsEveryLayout) {
  const Sample sample = random_sample(3, 40);
  using enum VtuStorage;
  for (const VtuStorage storage : {kAscii, kInline, kAppendedRaw, kAppendedBase64}) {
    for (int bits = 0; bits < 16; ++bits) {
      SCOPED_TRACE(fmt::format("storage {}, options {:04b}", static_cast<int>(storage), bits));
      const Cloud cloud =
          read_all("a.vtu", encode_vtu(sample, {.storage = storage,
                                                .compressed = (bits & 1) != 0,
                                                .wide_headers = (bits & 2) != 0,
                                                .order = (bits & 4) != 0 ? std::endian::big : std::endian::little,
                                                .pieces = (bits & 8) != 0 ? 7U : 1U}));
      EXPECT_EQ(cloud.points, sample.points);
      EXPECT_EQ(colours_of(cloud), sample.colours);
    }
  }
}

TEST(VtuReader, JoinsPiecesWithDifferentAttributes) {
  const std::string data = "<PointData Normals='out'>" + text_array("out", 3, "0 0 1") + text_array("a > b", 1, "7") +
                           text_array("label", 1, "104 105 0", "String") + "</PointData><CellData>" +
                           text_array("velocity", 3, "1 1 1") + "</CellData>";
  const Cloud cloud =
      read_all("a.vtp", xml(piece(1, "1 2 3") + "<!-- it's <Piece> two -->" + piece(0, "") + piece(1, "4 5 6", data)));
  EXPECT_EQ(cloud.points, (Points{{1, 2, 3}, {4, 5, 6}}));
  EXPECT_THAT(names_in(cloud), ElementsAre("normal", "a > b"));
  EXPECT_THAT(values_of(cloud, "a > b"), ElementsAre(testing::IsNan(), 7));
}

TEST(VtuReader, NamesWhatIsWrongAndWhere) {
  const auto why = [](std::string_view bytes) { return refusal("a.vtu", bytes); };
  EXPECT_THAT(why(two_points("")), HasSubstr("must end in .vtk"));
  EXPECT_THAT(why("<svg/>"), HasSubstr("not a VTK XML file"));
  EXPECT_THAT(why("<VTKFile type='ImageData'></VTKFile>"), HasSubstr("\"ImageData\", has no UnstructuredGrid"));
  EXPECT_THAT(why(xml("<Piece>\n")), HasSubstr("line 4: the XML is broken"));
  EXPECT_THAT(why(xml(piece(2, "1 2 3"))), HasSubstr("line 4: the array \"Points\" has fewer than 3 values"));
  EXPECT_THAT(why(xml(piece(1, "1 2 3 4"))), HasSubstr("has more than 3 values"));
  EXPECT_THAT(why(xml(piece(1, "1\n2\nz"))), HasSubstr("line 6: \"z\" is not a number"));
  EXPECT_THAT(why(xml(piece(1'000'000'000, "1 2 3"))), HasSubstr("the file is too short"));

  const Sample sample = random_sample(1, 1);
  const std::string raw = encode_vtu(sample, {.storage = VtuStorage::kAppendedRaw});
  EXPECT_THAT(why(replaced(raw, "Points=\"3", "Points=\"2")), HasSubstr("has 72 bytes, but its points need 48"));
  EXPECT_THAT(why(replaced(raw, "offset=\"0", "offset=\"99999")), HasSubstr("past the end of the file"));
  const std::string packed = encode_vtu(sample, {.storage = VtuStorage::kAppendedRaw, .compressed = true});
  EXPECT_THAT(why(replaced(packed, "ZLib", "LZ4")), HasSubstr("save the file with ZLib or with none"));
  EXPECT_THAT(why(replaced(packed, "Points=\"3", "Points=\"2")), HasSubstr("has more than 3 values"));
  EXPECT_THAT(why(patched(packed, packed.rfind("\n</AppendedData>") - 2, "??")), HasSubstr("incorrect data check"));
}

TEST(VtkReaders, KeepFloatColoursAboveOneAndScaleIntegers) {
  EXPECT_EQ(values_of(read_all("a.vtk", two_points("POINT_DATA 2\nVECTORS Cd float\n200 2 1 0 0 30\n")), kColour),
            (Values{200, 2, 1, 0, 0, 30}));
  const auto colour = [](std::string_view type) {
    const std::string data = "<PointData>" + text_array("RGBA", 4, "255 51 0 255", type) + "</PointData>";
    return values_of(read_all("a.vtp", xml(piece(1, "1 2 3", data))), kColour);
  };
  EXPECT_EQ(colour("Float32"), (Values{255, 51, 0}));
  EXPECT_EQ(colour("UInt8"), (Values{1, 0.2F, 0}));
}

TEST(VtkReaders, GiveAnEmptyCloudForAFrameWithoutParticles) {
  for (const bool binary : {false, true}) {
    for (const std::string_view version : {"3.0", "5.1"})
      EXPECT_THAT(read_all("a.vtk", encode_vtk({}, binary, version)).points, IsEmpty());
  }
  EXPECT_THAT(read_all("a.vtk", legacy("POINTS 0 float", "BINARY")).points, IsEmpty());
  EXPECT_THAT(read_all("a.vtu", encode_vtu({}, {.storage = VtuStorage::kInline, .compressed = true})).points,
              IsEmpty());
  EXPECT_THAT(read_all("a.vtp", xml("")).points, IsEmpty());
}

TEST(VtkReaders, ReadSimulatorsOwnFiles) {
  const std::filesystem::path folder = DRAPE_SOURCE_DIR "/../shared/data/particles";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "the public test files are absent";
  const ReadOptions all{.attributes = {std::string(kAllAttributes)}};
  const Cloud dam = read_cloud(folder / "double_dam_break_frame_26_4732_particles.vtk", all);
  EXPECT_EQ(dam.points.size(), 4732);
  EXPECT_THAT(names_in(dam), ElementsAre("id", "velocity"));
  const Cloud fluid = read_cloud(folder / "fluid_250_particles.vtu", all);
  EXPECT_EQ(fluid.points.size(), 250);
  EXPECT_THAT(names_in(fluid), ElementsAre("velocity", "pressure", "density", "index"));
}

}  // namespace
}  // namespace drape::test
