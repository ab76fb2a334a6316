#include "io/read/encodings.h"

#include <fmt/core.h>
#include <lzf.h>

#include <algorithm>
#include <bit>
#include <random>

#include "io/read/particle_encodings.h"

namespace drape::test {
namespace {

constexpr double kStep = 1.0 / 64;

std::string padded(std::string_view text, std::size_t size) {
  return std::string(text).append(size - text.size(), '\0');
}

std::string floats(const Point& point) { return bytes_of<float, float, float>(point[0], point[1], point[2]); }

std::string reversed(std::string bytes) {
  std::ranges::reverse(bytes);
  return bytes;
}

template <typename Row>
std::string each(std::size_t count, const Row& row) {
  std::string bytes;
  for (std::size_t index = 0; index < count; ++index) bytes += row(index);
  return bytes;
}

// `pattern` gets x, y, z, red, green, blue, and the colour as one integer.
std::string rows(const Sample& sample, std::string_view pattern) {
  return each(sample.points.size(), [&](std::size_t index) {
    const auto [x, y, z] = sample.points[index];
    const auto [red, green, blue] = sample.colours[index];
    return fmt::format(fmt::runtime(pattern), x, y, z, red, green, blue, red << 16 | green << 8 | blue);
  });
}

std::string faces(const Sample& sample, std::string_view pattern, std::size_t first) {
  return each(sample.points.size() / 3, [&](std::size_t face) {
    return fmt::format(fmt::runtime(pattern), first + 3 * face, first + 3 * face + 1, first + 3 * face + 2);
  });
}

std::string ply_header(const Sample& sample, std::string_view encoding, std::string_view type, bool with_faces) {
  return fmt::format(
      "ply\nformat {0} 1.0\ncomment a sample\nelement vertex {1}\nproperty {2} x\nproperty {2} y\nproperty {2} z\n"
      "property uchar red\nproperty uchar green\nproperty uchar blue\nelement face {3}\n"
      "property list uchar uint vertex_indices\nend_header\n",
      encoding, sample.points.size(), type, with_faces ? sample.points.size() / 3 : 0);
}

std::string rgb(const Sample& sample, std::size_t index) { return bytes_of(sample.colours[index]); }

std::string ply_text(const Sample& sample) {
  return ply_header(sample, "ascii", "double", true) + rows(sample, "{} {} {} {} {} {}\n") +
         faces(sample, "3 {} {} {}\n", 0);
}

std::string ply_little(const Sample& sample) {
  return ply_header(sample, "binary_little_endian", "float", false) +
         each(sample.points.size(),
              [&](std::size_t index) { return floats(sample.points[index]) + rgb(sample, index); });
}

std::string ply_big(const Sample& sample) {
  const auto vertex = [&](std::size_t index) {
    const auto [x, y, z] = sample.points[index];
    return reversed(bytes_of(z, y, x)) + rgb(sample, index);
  };
  const auto face = [](std::uint32_t index) {
    return "\3" + reversed(bytes_of(3 * index + 2, 3 * index + 1, 3 * index));
  };
  return ply_header(sample, "binary_big_endian", "double", true) + each(sample.points.size(), vertex) +
         each(sample.points.size() / 3, face);
}

std::string xyz(const Sample& sample) { return rows(sample, "{:.6f} {:.6f} {:.6f}\n"); }

std::string csv(const Sample& sample) {
  return "Survey of 3 May\r\nname,Blue,\"y (m)\",x,z,red,green\r\n" +
         rows(sample, "\"a, b\",{5},{1},{0},{2},{3},{4}\r\n");
}

std::string pts(const Sample& sample) {
  return fmt::format("{}\n", sample.points.size()) + rows(sample, "{} {} {} -1024 {} {} {}\n");
}

// The scanner is turned by a right angle about z, and moved.
std::string ptx(const Sample& sample) {
  Sample local = sample;
  for (Point& point : local.points) point = {point[1] - 2000, 1000 - point[0], point[2] - 3000};
  return fmt::format("1\n{}\n", sample.points.size() + 1) +
         "1000 2000 3000\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n1000 2000 3000 1\n0 0 0 0.5 0 0 0\n" +
         rows(local, "{} {} {} 0.5 {} {} {}\n");
}

std::string pcd_header(const Sample& sample, std::string_view encoding) {
  return fmt::format(
      "# a sample\nVERSION 0.7\nFIELDS x y z _ rgb\nSIZE 4 4 4 1 4\nTYPE F F F U U\nCOUNT 1 1 1 4 1\nWIDTH {}\nHEIGHT "
      "3\n"
      "VIEWPOINT 1 2 3 1 0 0 0\nPOINTS {}\nDATA {}\n",
      sample.points.size() / 3, sample.points.size(), encoding);
}

std::string pcd_text(const Sample& sample) { return pcd_header(sample, "ascii") + rows(sample, "{0} {1} {2} {6}\n"); }

std::string bgra(const Sample& sample, std::size_t index) { return reversed(rgb(sample, index)) + '\xFF'; }

std::string pcd_binary(const Sample& sample) {
  const auto record = [&](std::size_t index) { return floats(sample.points[index]) + "none" + bgra(sample, index); };
  return pcd_header(sample, "binary") + each(sample.points.size(), record);
}

std::string columns(const Sample& sample) {
  const std::size_t count = sample.points.size();
  return each(3 * count,
              [&](std::size_t index) { return bytes_of<float>(sample.points[index % count][index / count]); });
}

std::string pcd_compressed(const Sample& sample) {
  const std::string colours = each(sample.points.size(), [&](std::size_t index) { return bgra(sample, index); });
  return pcd_header(sample, "binary_compressed") + pcd_block(columns(sample) + colours);
}

std::string obj(const Sample& sample) {
  return "# a sample\no thing\n" + rows(sample, "v {} {} {} {} {} {}\n") + "vn 0 0 1\n" +
         faces(sample, "f {}//1 {}//1 {}//1\n", 1);
}

std::string off(const Sample& sample) {
  return fmt::format("CNOFF\n{} {} 0\n", sample.points.size(), sample.points.size() / 3) +
         rows(sample, "{} {} {} 0 0 1 {} {} {} 255\n") + faces(sample, "3 {} {} {}\n", 0);
}

std::string stl_text(const Sample& sample) {
  const auto corner = [&](std::size_t index) {
    const auto [x, y, z] = sample.points[index];
    return fmt::format("{}vertex {} {} {}\n{}", index % 3 == 0 ? "facet normal 0 0 0\nouter loop\n" : "", x, y, z,
                       index % 3 == 2 ? "endloop\nendfacet\n" : "");
  };
  return "solid\n" + each(sample.points.size(), corner) + "endsolid\n";
}

std::string stl_binary(const Sample& sample) {
  const auto triangle = [&](std::size_t face) {
    const Point* const corners = &sample.points[3 * face];
    return floats({}) + floats(corners[0]) + floats(corners[1]) + floats(corners[2]) + padded("", 2);
  };
  const std::size_t count = sample.points.size() / 3;
  return padded("solid, but binary", 80) + bytes_of<std::uint32_t>(count) + each(count, triangle);
}

std::string npy_rows(const Sample& sample) {
  const std::string data =
      each(sample.points.size(), [&](std::size_t index) { return bytes_of(sample.points[index]); });
  return encode_npy("'<f8'", false, fmt::format("({}, 3)", sample.points.size()), data);
}

std::string npy_fortran(const Sample& sample) {
  return encode_npy("'<f4'", true, fmt::format("({}, 3)", sample.points.size()), columns(sample));
}

std::string npy_structured(const Sample& sample) {
  const auto item = [&](std::size_t index) { return rgb(sample, index) + "text" + floats(sample.points[index]); };
  return encode_npy("[('rgb', '|u1', (3,)), ('label', '|S4'), ('X', '<f4'), ('Y', '<f4'), ('Z', '<f4')]", false,
                    fmt::format("({},)", sample.points.size()), each(sample.points.size(), item));
}

std::string las_12(const Sample& sample) { return encode_las(sample, {.format = 3}); }

std::string las_14(const Sample& sample) {
  const std::string keys = bytes_of(std::array<std::uint16_t, 8>{1, 1, 0, 1, 3072, 0, 1, 32631});
  return encode_las(sample,
                    {.minor_version = 4,
                     .format = 8,
                     .extra_bytes = bytes_of(0.25F),
                     .records = {las_record("LASF_Spec", 4, padded(padded("", 2) + padded("\x09", 2) + "width", 192)),
                                 las_record("LASF_Projection", 34735, keys)},
                     .extended_records = {las_record("LASF_Projection", 2112, "PROJCS[\"a grid\"]", true)}});
}

std::string vtk_text(const Sample& sample) { return encode_vtk(sample, /*binary=*/false, "5.1"); }
std::string vtk_3(const Sample& sample) { return encode_vtk(sample, /*binary=*/true, "3.0"); }
std::string vtk_5(const Sample& sample) { return encode_vtk(sample, /*binary=*/true, "5.1"); }
std::string vtp_text(const Sample& sample) { return encode_vtu(sample, {.pieces = 2, .dataset = "PolyData"}); }
std::string vtu_inline(const Sample& sample) { return encode_vtu(sample, {.storage = VtuStorage::kInline}); }

std::string vtu_raw(const Sample& sample) {
  return encode_vtu(sample, {.storage = VtuStorage::kAppendedRaw, .compressed = true, .wide_headers = true});
}

std::string vtu_base64(const Sample& sample) {
  return encode_vtu(sample, {.storage = VtuStorage::kAppendedBase64, .compressed = true, .order = std::endian::big});
}

std::string bgeo_gzipped(const Sample& sample) { return gzipped(encode_bgeo(sample)); }

// Each coordinate has another of the three kinds of number.
std::string e57(const Sample& sample) {
  std::vector<E57Column> columns{{"cartesianX"},
                                 {"cartesianY", {}, 32},
                                 {"cartesianZ", {}, 0, -40'000, 40'000, R"(scale="0.015625" offset="3")"},
                                 {"colorRed", {}, 0, 0, 255},
                                 {"colorGreen", {}, 0, 0, 255},
                                 {"colorBlue", {}, 0, 0, 255}};
  for (std::size_t index = 0; index < sample.points.size(); ++index) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double value = sample.points[index][axis];
      columns[axis].values.push_back(axis == 2 ? (value - 3) / kStep : value);
      columns[3 + axis].values.push_back(sample.colours[index][axis]);
    }
  }
  return encode_e57({{columns}});
}

constexpr auto kEncodings = std::to_array<Encoding>({
    {.name = "text.ply", .encode = ply_text, .has_colour = true, .has_faces = true, .is_text = true},
    {.name = "little.ply", .encode = ply_little, .has_colour = true},
    {.name = "big.ply", .encode = ply_big, .has_colour = true, .has_faces = true},
    {.name = "plain.xyz", .encode = xyz, .is_text = true, .declares_length = false},
    {.name = "named.csv", .encode = csv, .has_colour = true, .is_text = true, .declares_length = false},
    {.name = "leica.pts", .encode = pts, .has_colour = true, .is_text = true},
    {.name = "posed.ptx", .encode = ptx, .has_colour = true, .is_text = true},
    {.name = "text.pcd", .encode = pcd_text, .has_colour = true, .is_text = true},
    {.name = "binary.pcd", .encode = pcd_binary, .has_colour = true},
    {.name = "compressed.pcd", .encode = pcd_compressed, .has_colour = true},
    {.name = "mesh.obj",
     .encode = obj,
     .has_colour = true,
     .has_faces = true,
     .is_text = true,
     .declares_length = false},
    {.name = "mesh.off", .encode = off, .has_colour = true, .has_faces = true, .is_text = true},
    {.name = "text.stl", .encode = stl_text, .has_faces = true, .is_text = true},
    {.name = "binary.stl", .encode = stl_binary, .has_faces = true},
    {.name = "rows.npy", .encode = npy_rows},
    {.name = "fortran.npy", .encode = npy_fortran},
    {.name = "structured.npy", .encode = npy_structured, .has_colour = true},
    {.name = "v12.las", .encode = las_12, .has_colour = true},
    {.name = "v14.las", .encode = las_14, .has_colour = true},
    {.name = "scan.e57", .encode = e57, .has_colour = true},
    {.name = "text.vtk", .encode = vtk_text, .has_colour = true, .is_text = true},
    {.name = "v3.vtk", .encode = vtk_3, .has_colour = true, .has_optional_end = true},
    {.name = "v5.vtk", .encode = vtk_5, .has_colour = true, .has_optional_end = true},
    {.name = "text.vtp", .encode = vtp_text, .has_colour = true},
    {.name = "inline.vtu", .encode = vtu_inline, .has_colour = true},
    {.name = "raw.vtu", .encode = vtu_raw, .has_colour = true},
    {.name = "base64.vtu", .encode = vtu_base64, .has_colour = true},
    {.name = "plain.bgeo", .encode = encode_bgeo, .has_colour = true, .has_optional_end = true},
    {.name = "gzipped.bgeo", .encode = bgeo_gzipped, .has_colour = true},
});

std::uint32_t crc32c(std::string_view bytes) {
  std::uint32_t crc = ~0U;
  for (const unsigned char byte : bytes) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ ((crc & 1) != 0 ? 0x82F63B78 : 0);
  }
  return ~crc;
}

// The byte of an E57 file that holds this byte of its content, which leaves out the checksums.
std::uint64_t e57_place(std::uint64_t content) { return content + content / 1020 * 4; }

std::string e57_stream(const E57Column& column) {
  std::string bytes;
  std::size_t bits = 0;
  const auto width = std::bit_width(static_cast<std::uint64_t>(column.maximum - column.minimum));
  for (const double value : column.values) {
    if (column.float_bits > 0) {
      bytes += column.float_bits == 32 ? bytes_of(static_cast<float>(value)) : bytes_of(value);
      continue;
    }
    const std::int64_t excess = static_cast<std::int64_t>(value) - column.minimum;
    for (std::size_t bit = 0; bit < width; ++bit, ++bits) {
      if (bits % 8 == 0) bytes += '\0';
      bytes.back() = static_cast<char>(bytes.back() | (excess >> bit & 1) << bits % 8);
    }
  }
  return bytes;
}

// Each data packet is followed by an empty one, which a reader must pass over.
std::string e57_packets(const E57Sweep& scan) {
  std::vector<std::string> streams(scan.columns.size());
  std::ranges::transform(scan.columns, streams.begin(), e57_stream);
  std::string packets;
  while (!std::ranges::all_of(streams, &std::string::empty)) {
    std::string body = bytes_of<std::uint16_t>(streams.size());
    for (const std::string& stream : streams)
      body += bytes_of<std::uint16_t>(std::min(stream.size(), scan.packet_bytes));
    for (std::string& stream : streams) {
      body += stream.substr(0, scan.packet_bytes);
      stream.erase(0, scan.packet_bytes);
    }
    body.resize((body.size() + 3) / 4 * 4);
    packets += bytes_of<std::uint16_t, std::uint16_t>(1, body.size() + 3) + body;
    packets += bytes_of<std::uint16_t, std::uint16_t>(2, 3);
  }
  return packets;
}

std::string e57_prototype(const E57Column& column) {
  const std::string type =
      column.float_bits > 0
          ? fmt::format(R"(type="Float" precision="{}")", column.float_bits == 32 ? "single" : "double")
          : fmt::format(R"(type="{}Integer" minimum="{}" maximum="{}")", column.attributes.empty() ? "" : "Scaled",
                        column.minimum, column.maximum);
  return fmt::format("<{} {} {}/>", column.name, type, column.attributes);
}

}  // namespace

Sample random_sample(std::uint32_t seed, std::size_t triangles) {
  std::mt19937 random(seed);
  const auto coordinate = [&] { return (static_cast<double>(random() % 64'000) - 32'000) * kStep; };
  const auto byte = [&] { return static_cast<std::uint8_t>(random()); };
  Sample sample;
  for (std::size_t index = 0; index < 3 * triangles; ++index) {
    sample.points.push_back({coordinate(), coordinate(), coordinate()});
    sample.colours.push_back({byte(), byte(), byte()});
  }
  return sample;
}

std::span<const Encoding> encodings() { return kEncodings; }

std::string encode_las(const Sample& sample, const LasLayout& layout) {
  constexpr std::array<std::size_t, 11> kPointBytes{20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67};
  const int format = layout.format;
  const std::size_t count = sample.points.size();
  const Point origin{100, -200, 300};
  const auto record = [&](std::size_t index) {
    std::string bytes = each(3, [&](std::size_t axis) {
      return bytes_of(static_cast<std::int32_t>((sample.points[index][axis] - origin[axis]) / kStep));
    });
    bytes += bytes_of<std::uint16_t>(index + 1);
    // The first of two returns, of class 2 and flagged as synthetic. Then the angle, the source and the time.
    bytes += format < 6 ? padded("\x11\x22", format == 0 || format == 2 ? 6 : 14) : padded("\x21\x01\x02", 16);
    if (format == 2 || format == 3 || format == 5 || format == 7 || format == 8 || format == 10) {
      for (const std::uint8_t part : sample.colours[index])
        bytes += bytes_of<std::uint16_t>(part * layout.colour_factor);
    }
    return padded(bytes, kPointBytes[format]) + layout.extra_bytes;
  };
  const auto joined = [](const std::vector<std::string>& parts) {
    return each(parts.size(), [&](std::size_t index) { return parts[index]; });
  };
  const std::size_t header_bytes = layout.minor_version == 4 ? 375 : layout.minor_version == 3 ? 235 : 227;
  const std::string preamble = joined(layout.records) + (layout.minor_version == 0 ? "\xDD\xCC" : "");
  const std::size_t start = header_bytes + preamble.size();
  const std::size_t point_bytes = kPointBytes[format] + layout.extra_bytes.size();

  std::string header = padded(padded("LASF", 24) + bytes_of<char, char>(1, layout.minor_version), 94);
  header += bytes_of<std::uint16_t, std::uint32_t, std::uint32_t>(header_bytes, start, layout.records.size());
  header += bytes_of<char, std::uint16_t, std::uint32_t>(format, point_bytes, format < 6 ? count : 0);
  header = padded(padded(header, 131) + bytes_of(kStep, kStep, kStep, origin), 235);
  header += bytes_of<std::uint64_t, std::uint32_t, std::uint64_t>(start + count * point_bytes,
                                                                  layout.extended_records.size(), count);
  header.resize(header_bytes);
  return header + preamble + each(count, record) + joined(layout.extended_records);
}

std::string las_record(std::string_view user, std::uint16_t id, std::string_view data, bool extended) {
  const std::string length = extended ? bytes_of<std::uint64_t>(data.size()) : bytes_of<std::uint16_t>(data.size());
  return padded("", 2) + padded(user, 16) + bytes_of(id) + length + padded("", 32).append(data);
}

std::string encode_npy(std::string_view description, bool fortran_order, std::string_view shape,
                       std::string_view data) {
  std::string header = fmt::format("{{'descr': {}, 'fortran_order': {}, 'shape': {}, }}", description,
                                   fortran_order ? "True" : "False", shape);
  header.append(63 - (10 + header.size()) % 64, ' ').append("\n");
  return padded("\x93NUMPY\x01", 8) + bytes_of<std::uint16_t>(header.size()) + header + std::string(data);
}

std::string pcd_block(std::string_view data) {
  std::string packed(2 * data.size() + 16, '\0');
  packed.resize(lzf_compress(data.data(), data.size(), packed.data(), packed.size()));
  return bytes_of<std::uint32_t, std::uint32_t>(packed.size(), data.size()) + packed;
}

std::string encode_e57(const std::vector<E57Sweep>& scans, std::string_view root_xml) {
  std::string sections;
  std::string index = R"(<?xml version="1.0" encoding="UTF-8"?>
<e57Root type="Structure" xmlns="http://www.astm.org/COMMIT/E57/2010-e57-v1.0"
 xmlns:nor="http://www.libe57.org/E57_NOR_surface_normals.txt">
<formatName type="String">ASTM E57 3D Imaging Data File</formatName><guid type="String">a</guid>
<versionMajor type="Integer">1</versionMajor><versionMinor type="Integer"/>
<data3D type="Vector" allowHeterogeneousChildren="1">)";
  for (const E57Sweep& scan : scans) {
    const std::uint64_t start = 48 + sections.size();
    const std::string packets = e57_packets(scan);
    sections += bytes_of(std::array<std::uint64_t, 4>{1, 32 + packets.size(), e57_place(start + 32), 0}) + packets;
    index += fmt::format(
        R"(<vectorChild type="Structure">{}<points type="CompressedVector" fileOffset="{}" recordCount="{}">)"
        R"(<prototype type="Structure">{}</prototype>)"
        R"(<codecs type="Vector" allowHeterogeneousChildren="1"/></points></vectorChild>)",
        scan.xml, e57_place(start), scan.columns.at(0).values.size(),
        each(scan.columns.size(), [&](std::size_t column) { return e57_prototype(scan.columns[column]); }));
  }
  return e57_container(sections, index.append("</data3D>").append(root_xml).append("</e57Root>"));
}

std::string e57_container(std::string_view sections, std::string_view index) {
  const std::uint64_t start = 48 + sections.size();
  const std::uint64_t pages = (start + index.size() + 1019) / 1020;
  std::string content =
      "ASTM-E57" + bytes_of(1U, 0U, pages * 1024, e57_place(start), std::uint64_t{index.size()}, std::uint64_t{1024});
  content.append(sections).append(index).resize(pages * 1020);
  return e57_sealed(each(pages, [&](std::size_t page) { return padded(content.substr(page * 1020, 1020), 1024); }));
}

std::string e57_sealed(std::string bytes) {
  for (std::size_t page = 0; page + 1024 <= bytes.size(); page += 1024)
    bytes.replace(page + 1020, 4, reversed(bytes_of(crc32c(std::string_view(bytes).substr(page, 1020)))));
  return bytes;
}

}  // namespace drape::test
