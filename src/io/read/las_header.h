// Everything of a LAS or LAZ file but its points, as the ASPRS specification lays it out in versions 1.0 to 1.4.
#pragma once

#include <cstdint>
#include <string>

#include "io/read/input_file.h"
#include "io/read/las_crs.h"
#include "io/read/point_sink.h"

namespace drape::io {

struct LasHeader {
  bool compressed = false;
  std::size_t format = 0;
  std::uint64_t points = 0;
  std::size_t record_bytes = 0;
  std::size_t extra_bytes = 0;  ///< Those of a record that its format does not define.
  Fields fields{};
  std::uint64_t waveform_start = 0;  ///< Or 0.
  std::uint64_t extended_start = 0;  ///< Of the extended records, which follow the points.
  std::uint32_t extended_records = 0;
  Point low{};  ///< The bounds are often wrong, so they serve only as hints.
  Point high{};
  LasCrs crs{};
};

/// Reads up to the first point. Throws `FileError`.
LasHeader read_las_header(InputFile& file, PointSink& sink);

/// Reads the extended records, which lie ahead, and so completes the fields. Tells `sink` of the coordinate system.
/// Throws `FileError`.
void read_las_trailer(InputFile& file, LasHeader& header, PointSink& sink);

}  // namespace drape::io
