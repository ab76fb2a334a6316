// Writes simulators' files, from the formats' descriptions and with none of the readers' code.
#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/read/encodings.h"

namespace drape::test {

template <typename Number>
std::string big_endian(std::initializer_list<Number> values) {
  std::string bytes;
  for (const Number value : values) {
    const std::string little = bytes_of(value);
    bytes.append(little.rbegin(), little.rend());
  }
  return bytes;
}

std::string gzipped(std::string_view data);

/// With the colours as COLOR_SCALARS, and one cell for each point. `version` is "3.0" or "5.1".
std::string encode_vtk(const Sample& sample, bool binary, std::string_view version);

enum class VtuStorage { kAscii, kInline, kAppendedRaw, kAppendedBase64 };

struct VtuLayout {
  VtuStorage storage = VtuStorage::kAscii;
  bool compressed = false;
  bool wide_headers = false;
  std::endian order = std::endian::little;
  std::size_t pieces = 1;
  std::string_view dataset = "UnstructuredGrid";
};

std::string encode_vtu(const Sample& sample, const VtuLayout& layout);

/// An entry of the dictionary. `rest` is the default value, or the table of strings.
std::string bgeo_attribute(std::string_view name, std::uint16_t width, std::uint32_t type, std::string_view rest);

std::string bgeo_file(std::uint32_t points, const std::vector<std::string>& attributes, std::string_view records);

/// With the colours as Cd.
std::string encode_bgeo(const Sample& sample);

}  // namespace drape::test
