// The header of a PLY file: its encoding, and the elements whose rows follow it in order.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/read/input_file.h"
#include "io/read/line_reader.h"

namespace drape::io {

enum class PlyEncoding { kAscii, kLittleEndian, kBigEndian };

struct PlyScalar {
  enum class Kind { kSigned, kUnsigned, kFloat };
  Kind kind = Kind::kFloat;
  std::size_t bytes = 0;
};

struct PlyProperty {
  std::string name{};
  PlyScalar type{};                        ///< Of the value, or of a list's items.
  std::optional<PlyScalar> length_type{};  ///< Set for a list.
  std::optional<std::size_t> axis{};       ///< Set for a vertex's x, y and z.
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
  int dimensions = 3;                  ///< 2 if the vertices have no z.
};

/// Reads `file` through `lines` up to the first byte of data. Throws `FileError`.
PlyHeader read_ply_header(InputFile& file, LineReader& lines);

}  // namespace drape::io
