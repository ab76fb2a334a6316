// What the XML index of an E57 file says of its scans.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "drape/geometry.h"

namespace drape::io {

/// One value of each record. It has a stream of bytes to itself, in which the values lie end to end.
struct E57Field {
  std::string name{};  ///< Without the prefix of an extension, which each file chooses for itself.
  bool is_float = false;
  int bits = 0;              ///< An integer with one possible value has none, and so has text, which is passed over.
  std::int64_t minimum = 0;  ///< An integer is stored as its excess over this.
  double scale = 1;
  double offset = 0;
  std::optional<std::array<double, 2>> limits{};  ///< Of a colour or an intensity: the values for none and for full.
};

struct E57Scan {
  std::uint64_t records = 0;
  std::uint64_t section = 0;  ///< The byte of the file at which they start.
  std::vector<E57Field> fields{};
  bool is_cartesian = false;
  Point translation{};
  std::array<double, 4> rotation{1, 0, 0, 0};  ///< Its pose's: a unit quaternion, as w, x, y, z.
  std::optional<Point> station{};

  std::optional<std::size_t> find(std::string_view field) const;

  /// A direction of the scan's frame, in that of the file.
  Point turned(const Point& direction) const;
};

struct E57Index {
  std::vector<E57Scan> scans{};  ///< Those that have any records.
  std::string coordinate_system{};
  std::string damage{};  ///< What is wrong with the XML, if anything. The rest is then what comes before that.
};

E57Index parse_e57_index(std::string_view xml);

}  // namespace drape::io
