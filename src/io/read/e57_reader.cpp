// E57 (ASTM E2807). PDAL decodes the scans, applies their poses, and sends the points through a pipe as text. Before
// that, the container is checked here: it is pages that each end in a checksum, the last of which hold an XML index.
#include <fcntl.h>
#include <fmt/core.h>

#include <boost/crc.hpp>
#include <cerrno>

#include "io/read/binary_data.h"
#include "io/read/e57_index.h"
#include "io/read/line_reader.h"
#include "io/read/pdal.h"
#include "io/read/readers.h"
#include "io/read/table_cells.h"
#include "util/text.h"

namespace drape::io {
namespace {

constexpr std::size_t kHeaderBytes = 48;
constexpr std::size_t kPageBytes = 1024;
constexpr std::size_t kPayloadBytes = kPageBytes - 4;

// The index has about 3 KiB for each scan.
constexpr std::uint64_t kMaxIndexBytes = std::uint64_t{256} << 20;

using Crc32c = boost::crc_optimal<32, 0x1EDC6F41, 0xFFFFFFFF, 0xFFFFFFFF, true, true>;

// Checks every page, so that damage is reported with its place and before any decoding. Returns the index.
std::string read_container(InputFile& file, PointSink& sink) {
  const std::string_view header = file.peek(kHeaderBytes);
  if (!header.starts_with("ASTM-E57")) fail_at_byte(file, 0, "not an E57 file: it does not start with \"ASTM-E57\"");
  if (header.size() < kHeaderBytes) fail_truncated(file, "inside the header");
  const auto length = load_as<std::uint64_t>(&header[16]);
  const auto index_start = load_as<std::uint64_t>(&header[24]);
  const auto index_bytes = load_as<std::uint64_t>(&header[32]);
  if (length > file.size().value_or(length))
    fail_truncated(file, fmt::format("but its header declares {} bytes", length));
  if (index_bytes > kMaxIndexBytes) fail_at_byte(file, 32, "the XML section is too long");

  std::string index;
  for (std::uint64_t start = 0; start < length; start += kPageBytes) {
    const std::string_view page = take(file, kPageBytes, "a page");
    Crc32c checksum;
    checksum.process_bytes(page.data(), kPayloadBytes);
    if (checksum.checksum() != load_as<std::uint32_t>(&page[kPayloadBytes], std::endian::big)) {
      fail_at_byte(file, start, "the page that starts here is corrupt: its checksum is wrong");
    }
    if (start + kPayloadBytes > index_start) {
      const std::size_t from = index_start > start ? index_start - start : 0;
      index += page.substr(from, std::min(kPayloadBytes - from, index_bytes - index.size()));
    }
    if (start % (kPageBytes << 12) == 0) sink.report(0);
  }
  if (index.empty() || index.size() < index_bytes) fail_at_byte(file, 24, "the XML section lies outside the file");
  return index;
}

// Returns the number of rows, with those of points that the scanner marked as invalid, which PDAL calls "omit".
std::uint64_t read_rows(InputFile& text, std::span<const E57Scan> scans, std::uint64_t expected_points,
                        PointSink& sink) {
  LineReader lines(text);
  const std::optional<Line> names = lines.next();
  if (!names || names->text.empty()) return 0;
  Cells cells;
  split_cells(names->text, ',', cells);
  Fields fields;
  std::vector<bool> is_colour;
  std::optional<std::size_t> omit;
  for (const std::string_view cell : cells) {
    std::string name = to_lower(cell);
    if (name == "omit") omit = fields.size();
    if (name == "omit" || name.starts_with("spherical")) name.clear();
    // PDAL stretches colours to 16 bits only if the scan states their limits, so their range is left to the sink.
    is_colour.push_back(name == "red" || name == "green" || name == "blue");
    fields.push_back({name});
  }
  const std::size_t width = fields.size();
  // PDAL moves the points by their scan's pose, but leaves the normals as they are stored.
  const std::array normal_fields{find_number(fields, "normalx"), find_number(fields, "normaly"),
                                 find_number(fields, "normalz")};
  const bool turns_normals = sink.request().wants_normals() && normal_fields[0] && normal_fields[1] && normal_fields[2];
  sink.set_station(scans[0].station);
  sink.begin(std::move(fields), expected_points);

  std::uint64_t rows = 0;
  while (const std::optional<Line> line = lines.next()) {
    split_cells(line->text, ',', cells);
    if (cells.size() != width) break;
    if (rows++ == scans[0].end && scans.size() > 1) {
      scans = scans.subspan(1);
      sink.set_station(scans[0].station);
    }
    const auto stored = [&](std::size_t field) { return parse_number(cells[field]).value_or(std::nan("")); };
    Point normal{NAN, NAN, NAN};
    if (turns_normals && scans[0].has_normals)
      normal = scans[0].turned({stored(*normal_fields[0]), stored(*normal_fields[1]), stored(*normal_fields[2])});
    const auto value_of = [&](std::size_t field) {
      for (std::size_t axis = 0; turns_normals && axis < 3; ++axis) {
        if (field == normal_fields[axis]) return normal[axis];
      }
      return is_colour[field] && !scans[0].has_colour ? std::nan("") : stored(field);
    };
    if (omit && value_of(*omit) != 0) continue;
    Point point{};
    for (std::size_t axis = 0; axis < sink.axes().size(); ++axis) point[axis] = value_of(sink.axes()[axis]);
    sink.add(point, value_of);
  }
  return rows;
}

}  // namespace

void read_e57(InputFile& file, PointSink& sink) {
  const E57Index index = parse_e57_index(read_container(file, sink));
  const std::vector<E57Scan>& scans = index.scans;
  const std::uint64_t records = scans.empty() ? 0 : scans.back().end;
  check_point_count(file, records);
  sink.set_coordinate_system(index.coordinate_system);
  if (records == 0) return;
  if (std::ranges::adjacent_find(scans, std::not_equal_to(), &E57Scan::is_cartesian) != scans.end())
    fail(file.path(), "it mixes Cartesian and spherical scans, which PDAL misreads; export each kind to its own file");

  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) fail_to("make a pipe", file.path(), errno);
  Descriptor from_pdal(ends[0]);
  Descriptor to_drape(ends[1]);
  // E57 is in metres, so nine decimals are nanometres.
  Pdal pdal(file, "E57", to_drape,
            {"--reader=readers.e57", "--writer=writers.text", "--output=STDOUT", "--writers.text.order=X:9,Y:9,Z:9",
             "--writers.text.precision=6"});
  to_drape.close();
  std::uint64_t rows = 0;
  {
    InputFile text(file.path(), std::move(from_pdal));
    rows = read_rows(text, scans, plausible_count(file, records, 1), sink);
  }
  pdal.wait([&] { sink.report(0); });
  if (rows != records)
    fail(file.path(), fmt::format("PDAL read {} of the {} points that the file declares", rows, records));
}

}  // namespace drape::io
