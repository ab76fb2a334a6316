// E57 (ASTM E2807): pages that each end in a checksum, and that hold the scans' records and an XML index of them.
#include <fmt/core.h>

#include <boost/crc.hpp>

#include "io/read/binary_data.h"
#include "io/read/e57_records.h"
#include "io/read/readers.h"
#include "util/text.h"

namespace drape::io {
namespace {

constexpr std::size_t kHeaderBytes = 48;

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
  for (std::uint64_t start = 0; start < length; start += kE57PageBytes) {
    const std::string_view page = take(file, kE57PageBytes, "a page");
    Crc32c checksum;
    checksum.process_bytes(page.data(), kE57PayloadBytes);
    if (checksum.checksum() != load_as<std::uint32_t>(&page[kE57PayloadBytes], std::endian::big)) {
      fail_at_byte(file, start, "the page that starts here is corrupt: its checksum is wrong");
    }
    if (start + kE57PayloadBytes > index_start) {
      const std::size_t from = index_start > start ? index_start - start : 0;
      index += page.substr(from, std::min(kE57PayloadBytes - from, index_bytes - index.size()));
    }
    if (start % (kE57PageBytes << 12) == 0) sink.report(0);
  }
  if (index.empty() || index.size() < index_bytes) fail_at_byte(file, 24, "the XML section lies outside the file");
  return index;
}

using Record = std::vector<double>;
using Triple = std::array<std::size_t, 3>;

std::optional<Triple> find_triple(const E57Scan& scan, const std::array<std::string_view, 3>& names) {
  const std::array found{scan.find(names[0]), scan.find(names[1]), scan.find(names[2])};
  return found[0] && found[1] && found[2] ? std::optional(Triple{*found[0], *found[1], *found[2]}) : std::nullopt;
}

Point values_at(const Record& record, const Triple& fields) {
  return {record[fields[0]], record[fields[1]], record[fields[2]]};
}

/// Makes points and their attributes of a scan's records.
class ScanReader {
 public:
  ScanReader(const SeekableFile& file, const E57Scan& scan) : scan_(scan) {
    const std::optional<Triple> position =
        scan.is_cartesian ? find_triple(scan, {"cartesianX", "cartesianY", "cartesianZ"})
                          : find_triple(scan, {"sphericalRange", "sphericalAzimuth", "sphericalElevation"});
    // Coordinates that take no bits would let a few bytes declare points without end.
    const auto varies = [&](std::size_t field) { return scan.fields[field].bits > 0; };
    if (!position || (scan.records > 8 * file.size() && std::ranges::none_of(*position, varies)))
      fail(file.path(), "one of its scans has no coordinates");
    position_ = *position;
    wanted_.assign(position_.begin(), position_.end());
    invalid_ = want(scan.is_cartesian ? "cartesianInvalidState" : "sphericalInvalidState");
    if (find_triple(scan, {"colorRed", "colorGreen", "colorBlue"})) {
      for (const char* part : {"colorRed", "colorGreen", "colorBlue"}) add_value(kColour, part, "isColorInvalid", 1);
    }
    add_value(kIntensity, "intensity", "isIntensityInvalid", UINT16_MAX);
    add_value(kClassification, "classification", "", std::nullopt);
    if ((normal_ = find_triple(scan, {"normalX", "normalY", "normalZ"}))) {
      wanted_.insert(wanted_.end(), normal_->begin(), normal_->end());
      fields_.resize(fields_.size() + 3, {std::string(kNormal)});
    }
  }

  void read(const SeekableFile& file, std::uint64_t expected_points, PointSink& sink) const {
    sink.set_station(scan_.station);
    sink.begin(fields_, expected_points);
    E57Records records(file, scan_, wanted_);
    for (std::uint64_t done = 0; done < scan_.records; ++done) {
      const Record& record = records.next();
      if (invalid_ && record[*invalid_] != 0) continue;
      sink.add(position_in(record), [&](std::size_t field) { return value_in(record, field - 3); });
    }
  }

 private:
  struct Value {
    std::size_t field;
    std::optional<std::size_t> invalid;
    std::optional<double> full;  ///< What the field's upper limit becomes. The lower becomes 0.
  };

  std::optional<std::size_t> want(std::string_view name) {
    const std::optional<std::size_t> field = scan_.find(name);
    if (field) wanted_.push_back(*field);
    return field;
  }

  void add_value(std::string_view attribute, std::string_view name, std::string_view flag, std::optional<double> full) {
    const std::optional<std::size_t> field = want(name);
    if (!field) return;
    values_.push_back({*field, want(flag), full});
    fields_.push_back({std::string(attribute)});
  }

  Point position_in(const Record& record) const {
    Point own = values_at(record, position_);
    if (!scan_.is_cartesian) {
      const auto [range, azimuth, elevation] = own;
      const double level = range * std::cos(elevation);
      own = {level * std::cos(azimuth), level * std::sin(azimuth), range * std::sin(elevation)};
    }
    const Point turned = scan_.turned(own);
    const Point& shift = scan_.translation;
    return {turned[0] + shift[0], turned[1] + shift[1], turned[2] + shift[2]};
  }

  double value_in(const Record& record, std::size_t index) const {
    if (index >= values_.size()) return scan_.turned(values_at(record, *normal_))[index - values_.size()];
    const auto& [field, invalid, full] = values_[index];
    if (invalid && record[*invalid] != 0) return NAN;
    const std::optional<std::array<double, 2>>& limits = scan_.fields[field].limits;
    if (!full || !limits) return record[field];
    return *full * std::clamp((record[field] - limits->front()) / (limits->back() - limits->front()), 0.0, 1.0);
  }

  const E57Scan& scan_;
  Fields fields_ = named_fields({"x", "y", "z"});  // Then those of `values_`, and then any normal.
  std::vector<std::size_t> wanted_;
  Triple position_{};
  std::optional<std::size_t> invalid_;
  std::vector<Value> values_;
  std::optional<Triple> normal_;
};

}  // namespace

void read_e57(InputFile& file, PointSink& sink) {
  const SeekableFile whole(file, [] {});
  InputFile pages = whole.from(0);
  const E57Index index = parse_e57_index(read_container(pages, sink));
  if (!index.damage.empty()) fail(file.path(), "its XML index is corrupt: " + index.damage);
  std::uint64_t records = 0;
  for (const E57Scan& scan : index.scans) check_point_count(file, records += scan.records);
  sink.set_coordinate_system(index.coordinate_system);
  for (const E57Scan& scan : index.scans) ScanReader(whole, scan).read(whole, plausible_count(file, records, 1), sink);
}

}  // namespace drape::io
