// Writes a cloud in every format that Drape parses itself, from the formats' descriptions and with none of the readers'
// code. The tests, the fuzzers' first inputs and the benchmark all come from here.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "drape/geometry.h"

namespace drape::test {

/// The bytes of `values`, little-endian as on every machine that the tests run on.
template <typename... Values>
std::string bytes_of(Values... values) {
  std::string bytes;
  (bytes.append(reinterpret_cast<const char*>(&values), sizeof(values)), ...);
  return bytes;
}

/// Overwrites part of a file.
inline std::string patched(std::string bytes, std::size_t at, std::string_view with) {
  return bytes.replace(at, with.size(), with);
}

/// Distinct points whose coordinates every format holds exactly, in threes, so that they also make triangles.
struct Sample {
  std::vector<Point> points{};
  std::vector<std::array<std::uint8_t, 3>> colours{};
};

Sample random_sample(std::uint32_t seed, std::size_t triangles);

struct Encoding {
  std::string_view name;  ///< Ends in the format's extension.
  std::string (*encode)(const Sample&);
  bool has_colour = false;
  bool has_faces = false;
  bool is_text = false;
  bool declares_length = true;    ///< Otherwise a file that is cut between two lines is a valid, smaller one.
  bool has_optional_end = false;  ///< Whether a binary file may stop at some places after its last point.
};

std::span<const Encoding> encodings();

struct LasLayout {
  int minor_version = 2;
  int format = 2;
  std::uint16_t colour_factor = 257;  ///< 1 leaves 8-bit colour in the 16-bit fields.
  std::string extra_bytes{};          ///< Of every point.
  std::vector<std::string> records{};
  std::vector<std::string> extended_records{};
};

/// Point i has the intensity i + 1 and the class 2. The header's bounds are left 0.
std::string encode_las(const Sample& sample, const LasLayout& layout);
std::string las_record(std::string_view user, std::uint16_t id, std::string_view data, bool extended = false);

std::string encode_npy(std::string_view description, bool fortran_order, std::string_view shape, std::string_view data);

/// The two sizes and the LZF block that follow "DATA binary_compressed".
std::string pcd_block(std::string_view data);

/// One field of a scan. It holds floats, or else integers from `minimum` to `maximum`.
struct E57Column {
  std::string name{};
  std::vector<double> values{};  ///< As stored, before any scale.
  int float_bits = 64;           ///< 0 for integers.
  std::int64_t minimum = 0;
  std::int64_t maximum = 0;
  std::string attributes{};  ///< Further ones, for its XML element.
};

struct E57Sweep {
  std::vector<E57Column> columns{};
  std::string xml{};                ///< Its pose, limits and so on.
  std::size_t packet_bytes = 1001;  ///< The most that one packet takes of each stream. Values straddle packets.
};

std::string encode_e57(const std::vector<E57Sweep>& scans, std::string_view root_xml = "");

/// Gives each whole page of an E57 file its right checksum.
std::string e57_sealed(std::string bytes);

/// The pages of an E57 file around `sections`, which start at byte 48, and `index`.
std::string e57_container(std::string_view sections, std::string_view index);

}  // namespace drape::test
