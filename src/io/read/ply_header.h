// The header of a PLY file: its encoding, and the elements whose rows follow it in order.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/read/input_file.h"
#include "io/read/line_reader.h"
#include "io/read/scalar.h"

namespace drape::io {

enum class PlyEncoding { kAscii, kLittleEndian, kBigEndian };

struct PlyProperty {
  std::string name{};
  Scalar type{};                        ///< Of the value, or of a list's items.
  std::optional<Scalar> length_type{};  ///< Set for a list.
  bool lists_corners = false;           ///< The vertices of a face or of triangle strips.
};

struct PlyElement {
  std::string name{};
  std::uint64_t count = 0;
  std::vector<PlyProperty> properties{};
  bool holds_points = false;
};

struct PlyHeader {
  PlyEncoding encoding = PlyEncoding::kAscii;
  std::vector<PlyElement> elements{};  ///< Exactly one holds points.
  std::uint64_t points = 0;
};

/// Reads `file` through `lines` up to the first byte of data. Throws `FileError`.
PlyHeader read_ply_header(InputFile& file, LineReader& lines);

}  // namespace drape::io
