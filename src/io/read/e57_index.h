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

struct E57Scan {
  std::uint64_t end = 0;  ///< The number of records up to and including its own.
  bool has_colour = false;
  bool has_normals = false;
  bool is_cartesian = false;
  std::optional<Point> station{};
  std::array<double, 4> rotation{1, 0, 0, 0};  ///< Its pose's: a unit quaternion, as w, x, y, z.

  /// A direction of the scan's frame, in that of the file.
  Point turned(const Point& direction) const;
};

struct E57Index {
  std::vector<E57Scan> scans{};  ///< Those that have any records.
  std::string coordinate_system{};
};

/// Of XML that is damaged, this gives what comes before the damage. PDAL refuses such a file.
E57Index parse_e57_index(std::string_view xml);

}  // namespace drape::io
