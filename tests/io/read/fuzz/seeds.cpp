// Writes the fuzzers' first inputs: fuzz_seeds FOLDER fills FOLDER/ply, FOLDER/las and so on.
#include <filesystem>
#include <fstream>

#include "io/read/particle_encodings.h"

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const auto write = [&](const std::filesystem::path& name, std::string_view bytes) {
    const std::string format = name.extension().string().substr(1);
    const std::filesystem::path folder = std::filesystem::path(argv[1]) / (format == "xyz"   ? "csv"
                                                                           : format == "vtp" ? "vtu"
                                                                                             : format);
    std::filesystem::create_directories(folder);
    std::ofstream(folder / name, std::ios::binary) << bytes;
  };
  const drape::test::Sample sample = drape::test::random_sample(1, 1);
  for (const drape::test::Encoding& encoding : drape::test::encodings()) write(encoding.name, encoding.encode(sample));
  write("commas.csv",
        "\xEF\xBB\xBF//id;Easting [m];Northing;lat\n1;1,5;2,25;3\n# note\n2;-4,5E+1;1.#INF;6\nTotal;1;2;3\n");
  write("vectors.csv", "Time Xw Yw Zw P.x Points:0 E N\n1 2 345,6\t7 890 0 0 1 255\n");
  write("numbered.csv", ",0,1,2\n0,1.5,2,3\n1,4,5.5,6\n2,7,8,9.5\n");
  write("unnamed.csv", "1.5 2 3 -70 255 0 51 0.6 0.8 0\n2.5 2 3 -71 255 0 51 0 1 0\n");
  write("lists.ply",
        "ply\nformat binary_little_endian 1.0\nelement vertex 1\nproperty char x\nproperty list uchar short seen\n"
        "property char y\nproperty char f_dc_0\nelement tristrips 1\nproperty list char char vertex_indices\n"
        "end_header\n1\00123456\001\377");
  write("continued.obj", "v 1 2 \\\n3\nv 4 5 6 # note\nv 7 8 9\nf -1 -2/1 -3/1/1\n");
  write("homogeneous.off", "ST4nOFF 2\n1 0 0\n1 2 4 0 0\n");
  write("sections.vtk",
        "# vtk DataFile Version 4.2\n\nASCII\nDATASET STRUCTURED_GRID\nDIMENSIONS 1 1 1\nPOINTS 1 float\n1 2 3\n"
        "METADATA\nCOMPONENT_NAMES\na\n\nc\n\nCELL_TYPES 1\n1\nCELL_DATA 1\nLOOKUP_TABLE t 1\n0 0 0 1\nPOINT_DATA 1\n"
        "SCALARS radius int 1\nLOOKUP_TABLE t\n4\nNORMALS n%20 float\n0 0 1\nTEXTURE_COORDINATES uv 2 float\n0 1\n"
        "FIELD f 3\nNULL_ARRAY\ns 1 1 string\nhi\nrgba 4 1 unsigned_char\n1 2 3 4\n");
  write("strings.vtk",
        "# vtk DataFile Version 4.2\n\nBINARY\nDATASET POLYDATA\nPOINTS 1 char\nabc\nPOINT_DATA 1\nFIELD f 3\n"
        "s 1 1 string\n\xC2hi\nb 1 1 bit\n@\nv 1 1 variant\n6 1\n");
  write("uncompressed.vtu", drape::test::encode_vtu(sample, {.storage = drape::test::VtuStorage::kAppendedRaw}));
  write("strings.bgeo",
        drape::test::bgeo_file(1, {drape::test::bgeo_attribute("s", 1, 4, drape::test::big_endian({2, 0}))},
                               std::string(20, '@')));
  const drape::test::E57Sweep posed{
      .columns = {{"sphericalRange", {1, 2}, 0, 0, 9, R"(scale="0.5")"},
                  {"sphericalAzimuth", {0, 1}, 32},
                  {"sphericalElevation", {0, 1}, 32},
                  {"sphericalInvalidState", {0, 2}, 0, 0, 2},
                  {"intensity", {-1, 1}, 0, -5, 5}},
      .xml = "<pose><rotation><w>1</w><z>1</z></rotation><translation><x>9</x></translation></pose>",
      .packet_bytes = 3};
  write("posed.e57", drape::test::encode_e57({posed}, "<coordinateMetadata>EPSG:4978</coordinateMetadata>"));
}
