// The points of a LAS file. Compressed ones (LAZ, and COPC, which is LAZ in a particular order) are unpacked by PDAL
// into a temporary LAS file with the same scales and offsets, so both kinds give the same bits.
#include <fmt/core.h>

#include "io/read/binary_data.h"
#include "io/read/las_header.h"
#include "io/read/pdal.h"
#include "io/read/readers.h"
#include "io/read/seekable_file.h"
#include "util/text.h"

namespace drape::io {
namespace {

// A writer that is stopped before it closes its file leaves the count at 0.
void check_surplus(const InputFile& file, const LasHeader& header, PointSink& sink) {
  std::uint64_t end = file.size().value_or(file.position());
  if (header.extended_records > 0) end = std::min(end, header.extended_start);
  if (header.waveform_start >= file.position()) end = std::min(end, header.waveform_start);
  if (end < file.position() + header.record_bytes) return;
  const std::string problem = fmt::format("the header declares {} points, but there is data for {} more", header.points,
                                          (end - file.position()) / header.record_bytes);
  if (header.points == 0) fail_at_byte(file, file.position(), problem + "; its writer may not have finished");
  sink.warn(problem);
}

// Compressed data starts with the offset of the table that ends it, or with -1 if the writer could not go back.
void check_compressed_length(InputFile& file) {
  const std::string_view start = file.peek(8);
  const std::int64_t table = start.size() < 8 ? INT64_MAX : load_as<std::int64_t>(start.data());
  if (table < 0 || static_cast<std::uint64_t>(table) + 8 <= file.size().value_or(UINT64_MAX)) return;
  fail(file.path(),
       fmt::format("truncated, or packed by LASzip 1: the file ends at byte {}, before its table of chunks",
                   file.size().value_or(0)));
}

// LAZ has no checksum, and damaged data unpacks to points that wander off. Wrong bounds look the same, hence no error.
void check_bounds(const LasHeader& declared, const LasHeader& found, PointSink& sink) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double slack = 2 * std::abs(declared.fields[axis].scale);
    if (found.low[axis] >= declared.low[axis] - slack && found.high[axis] <= declared.high[axis] + slack) continue;
    sink.warn(
        fmt::format("{} runs from {} to {}, but the header says {} to {}; either it is wrong or the points are corrupt",
                    "xyz"[axis], found.low[axis], found.high[axis], declared.low[axis], declared.high[axis]));
    return;
  }
}

// PDAL refuses some names and types of extra fields, so it gets their bytes as plain integers.
std::string as_plain_integers(std::size_t bytes) {
  std::string list;
  for (std::size_t at = 0; at < bytes;) {
    const std::size_t size = bytes - at >= 4 ? 4 : 1;
    list += fmt::format("{}extra{}=uint{}", at == 0 ? "" : ",", at, 8 * size);
    at += size;
  }
  return list;
}

void read_compressed(const InputFile& file, const LasHeader& header, PointSink& sink) {
  Descriptor unpacked = temporary_file(file.path());
  std::vector<std::string> arguments{"--reader=readers.las",
                                     "--readers.las.nosrs=true",
                                     "--readers.las.ignore_vlr=LASF_Spec/4",
                                     "--readers.las.ignore_missing_vlrs=true",
                                     "--writer=writers.las",
                                     "--output=/dev/fd/1",
                                     "--writers.las.forward=scale,offset",
                                     fmt::format("--writers.las.dataformat_id={}", header.format),
                                     "--writers.las.minor_version=4",
                                     "--writers.las.extra_dims=all"};
  if (header.extra_bytes > 0) arguments.push_back("--readers.las.extra_dims=" + as_plain_integers(header.extra_bytes));
  Pdal pdal(file, "LAZ", unpacked, std::move(arguments));
  const auto expected_bytes = static_cast<double>(header.points) * static_cast<double>(header.record_bytes);
  pdal.wait([&] { sink.report(static_cast<double>(unpacked.file_size().value_or(0)) / expected_bytes); });

  InputFile plain(file.path(), std::move(unpacked));
  const LasHeader found = read_las_header(plain, sink);
  if (found.compressed || found.points != header.points || found.record_bytes != header.record_bytes) {
    fail(file.path(),
         fmt::format("PDAL unpacked {} of the {} points that the header declares", found.points, header.points));
  }
  check_bounds(header, found, sink);
  read_records(plain, found.points, found.record_bytes, header.fields, sink);
}

}  // namespace

void read_las(InputFile& file, PointSink& sink) {
  const SeekableFile whole(file, [] {});
  LasHeader header = read_las_header(file, sink);
  if (header.compressed) {
    if (header.points > 0) check_compressed_length(file);
    read_las_trailer(file, header, sink);
    if (header.points > 0) read_compressed(file, header, sink);
    return;
  }
  // What the points mean may be said after them. A file that ends among them is refused for that.
  if (const std::uint64_t end = file.position() + header.points * header.record_bytes; end <= whole.size()) {
    InputFile trailer = whole.from(end);
    read_las_trailer(trailer, header, sink);
  }
  read_records(file, header.points, header.record_bytes, header.fields, sink);
  check_surplus(file, header, sink);
}

}  // namespace drape::io
