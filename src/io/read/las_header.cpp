#include "io/read/las_header.h"

#include <fmt/core.h>
#include <cfloat>

#include "io/read/binary_data.h"
#include "util/text.h"

namespace drape::io {
namespace {

using Kind = Scalar::Kind;

// Byte offsets in the public header block.
constexpr std::size_t kVersionAt = 24;
constexpr std::size_t kHeaderSizeAt = 94;
constexpr std::size_t kPointsStartAt = 96;
constexpr std::size_t kRecordCountAt = 100;
constexpr std::size_t kFormatAt = 104;
constexpr std::size_t kPointSizeAt = 105;
constexpr std::size_t kLegacyCountAt = 107;
constexpr std::size_t kScalesAt = 131;
constexpr std::size_t kOffsetsAt = 155;
constexpr std::size_t kBoundsAt = 179;
constexpr std::size_t kWaveformAt = 227;  // From version 1.3. Earlier headers end here.
constexpr std::size_t kExtendedStartAt = 235;
constexpr std::size_t kExtendedCountAt = 243;
constexpr std::size_t kCountAt = 247;
constexpr std::size_t kFullHeaderBytes = 375;

constexpr std::size_t kRecordHeaderBytes = 54;
constexpr std::size_t kExtendedHeaderBytes = 60;
constexpr std::size_t kDescriptorBytes = 192;

// Where a point format keeps its colour and near infrared, or 0.
struct PointFormat {
  std::size_t bytes;
  std::size_t colour;
  std::size_t infrared;
};

constexpr std::array<PointFormat, 11> kPointFormats{{{20, 0, 0},
                                                     {28, 0, 0},
                                                     {26, 20, 0},
                                                     {34, 28, 0},
                                                     {57, 0, 0},
                                                     {63, 28, 0},
                                                     {30, 0, 0},
                                                     {36, 30, 0},
                                                     {38, 30, 36},
                                                     {59, 0, 0},
                                                     {67, 30, 36}}};

Fields standard_fields(const InputFile& file, std::string_view block, std::size_t format) {
  constexpr Scalar kByte{Kind::kUnsigned, 1};
  constexpr Scalar kShort{Kind::kUnsigned, 2};
  Fields fields = named_fields({"x", "y", "z"});
  for (std::size_t axis = 0; axis < 3; ++axis) {
    Field& field = fields[axis];
    field.type = {Kind::kSigned, 4};
    field.offset = 4 * axis;
    field.scale = load_as<double>(&block[kScalesAt + 8 * axis]);
    field.shift = load_as<double>(&block[kOffsetsAt + 8 * axis]);
    if (!std::isnormal(field.scale) || !std::isfinite(field.shift)) {
      fail_at_byte(file, kScalesAt + 8 * axis,
                   fmt::format("{} cannot have the scale {} and the offset {}", field.name, field.scale, field.shift));
    }
  }
  fields.push_back({std::string(kIntensity), kShort, 12});
  if (format < 6) {
    fields.push_back({.name = "return_number", .type = kByte, .offset = 14, .mask = 0x07});
    fields.push_back({.name = "classification", .type = kByte, .offset = 15, .mask = 0x1F});
    fields.push_back({.type = kByte, .offset = 15, .mask = 0x80, .is_withheld = true});
  } else {
    fields.push_back({.name = "return_number", .type = kByte, .offset = 14, .mask = 0x0F});
    fields.push_back({"classification", kByte, 16});
    fields.push_back({.type = kByte, .offset = 15, .mask = 0x04, .is_withheld = true});
  }
  fields.push_back({"point_source_id", kShort, format < 6 ? 18U : 20U});
  const PointFormat& layout = kPointFormats[format];
  for (std::size_t part = 0; part < 3 && layout.colour > 0; ++part) {
    fields.push_back({std::string(kColour), kShort, layout.colour + 2 * part});
  }
  if (layout.infrared > 0) fields.push_back({"infrared", kShort, layout.infrared});
  return fields;
}

// The value is stored in eight bytes, whatever the field's own size.
double no_data_in(const char* bytes, const Scalar& type) {
  const double value = load(bytes, {type.kind, 8});
  const bool is_float = type.kind == Kind::kFloat && type.bytes == 4 && std::abs(value) <= FLT_MAX;
  return is_float ? static_cast<float>(value) : value;
}

// The fields of an Extra Bytes record. Types 1 to 10 are numbers, and 11 to 30 are the same in twos and threes.
// Empty if it describes more bytes than the points have, which makes it invalid.
std::optional<Fields> extra_fields(std::string_view descriptors, std::size_t offset, std::size_t record_bytes) {
  Fields fields;
  for (; descriptors.size() >= kDescriptorBytes; descriptors.remove_prefix(kDescriptorBytes)) {
    const auto type = load_as<std::uint8_t>(&descriptors[2]);
    const auto options = load_as<std::uint8_t>(&descriptors[3]);
    if (type > 30) return std::nullopt;
    if (type == 0) offset += options;
    for (std::size_t item = 0; 10 * item < type; ++item) {
      const int base = (type - 1) % 10;
      Field field{.name = to_lower(trim(until_zero(descriptors.substr(4, 32)))), .offset = offset};
      field.type = base < 8 ? Scalar{base % 2 == 0 ? Kind::kUnsigned : Kind::kSigned, std::size_t{1} << base / 2}
                            : Scalar{Kind::kFloat, base == 8 ? 4U : 8U};
      if ((options & 1) != 0) field.no_data = no_data_in(&descriptors[40 + 8 * item], field.type);
      if ((options & 8) != 0) field.scale = load_as<double>(&descriptors[112 + 8 * item]);
      if ((options & 16) != 0) field.shift = load_as<double>(&descriptors[136 + 8 * item]);
      offset += field.type.bytes;
      fields.push_back(std::move(field));
    }
  }
  return offset <= record_bytes ? std::optional(fields) : std::nullopt;
}

// Both kinds of variable-length record start alike.
struct RecordName {
  std::string user;
  std::uint16_t id;

  explicit RecordName(std::string_view head)
      : user(until_zero(head.substr(2, 16))), id(load_as<std::uint16_t>(&head[18])) {}

  bool is_projection() const { return user == "LASF_Projection"; }
  bool is_extra_bytes() const { return user == "LASF_Spec" && id == 4; }
};

void add_record(const RecordName& name, std::string_view data, LasHeader& header, PointSink& sink) {
  if (name.is_projection()) header.crs.add_record(name.id, data);
  if (!name.is_extra_bytes()) return;
  const std::size_t standard_bytes = kPointFormats[header.format].bytes;
  std::erase_if(header.fields, [&](const Field& field) { return field.offset >= standard_bytes; });
  const Fields standard = header.fields;
  const std::optional<Fields> extra = extra_fields(data, standard_bytes, header.record_bytes);
  for (Field field : extra.value_or(Fields())) {
    if (!field.name.empty() && std::ranges::count(standard, field.name, &Field::name) > 0) field.name += "_extra";
    header.fields.push_back(std::move(field));
  }
  if (!extra) sink.warn("the description of the extra bytes does not fit the points, so they are left out");
}

// Distances mean nothing unless all three axes have one unit.
void scale_heights(LasHeader& header, PointSink& sink) {
  const double scale = header.crs.height_scale();
  if (scale == 1) return;
  if (sink.request().stored_heights) {
    sink.warn(
        fmt::format("its heights have another unit than x and y; they are given here as stored, and are "
                    "multiplied by {:.7g} for any other use",
                    scale));
    return;
  }
  for (double* const length : {&header.fields[2].scale, &header.fields[2].shift}) *length *= scale;
  sink.warn(fmt::format("its heights have another unit than x and y, and are multiplied by {:.7g} to match", scale));
}

void read_records_before_points(InputFile& file, std::string_view block, LasHeader& header, PointSink& sink) {
  const auto points_start = load_as<std::uint32_t>(&block[kPointsStartAt]);
  if (points_start < file.position()) fail_at_byte(file, kPointsStartAt, "the points cannot start inside the header");
  const auto count = load_as<std::uint32_t>(&block[kRecordCountAt]);
  std::uint32_t done = 0;
  for (; done < count && file.position() + kRecordHeaderBytes <= points_start; ++done) {
    const std::string_view head = take(file, kRecordHeaderBytes, "a variable-length record");
    const RecordName name(head);
    const auto length = load_as<std::uint16_t>(&head[20]);
    if (file.position() + length > points_start) break;
    add_record(name, take(file, length, "a variable-length record"), header, sink);
  }
  if (done < count)
    sink.warn(fmt::format("only {} of the {} variable-length records fit before the points", done, count));
  if (!file.skip(points_start - file.position())) fail_truncated(file, "before the first point");
}

// Version 1.4 has two counts. The older is 0 where it cannot serve, and some writers leave the newer 0.
std::uint64_t count_points(const InputFile& file, std::string_view block) {
  const std::uint64_t legacy = load_as<std::uint32_t>(&block[kLegacyCountAt]);
  const std::uint64_t full = load_as<std::uint64_t>(&block[kCountAt]);
  if (legacy != 0 && full != 0 && legacy != full && full <= UINT32_MAX) {
    fail_at_byte(file, kCountAt, fmt::format("the header's two counts of points disagree: {} and {}", legacy, full));
  }
  return std::max(legacy, full);
}

// The header block, with zeros for what its version lacks.
std::string read_block(InputFile& file) {
  if (!file.peek(4).starts_with("LASF")) fail_at_byte(file, 0, "not a LAS file: it does not start with \"LASF\"");
  std::string block(take(file, kWaveformAt, "the header"));
  const int major = load_as<std::uint8_t>(&block[kVersionAt]);
  const int minor = load_as<std::uint8_t>(&block[kVersionAt + 1]);
  if (major != 1 || minor > 4) {
    fail_at_byte(file, kVersionAt, fmt::format("LAS {}.{} cannot be read, only 1.0 to 1.4", major, minor));
  }
  const std::size_t size = load_as<std::uint16_t>(&block[kHeaderSizeAt]);
  if (size < (minor == 4 ? kFullHeaderBytes : kWaveformAt)) {
    fail_at_byte(file, kHeaderSizeAt, fmt::format("a header of LAS 1.{} cannot have {} bytes", minor, size));
  }
  block += take(file, size - kWaveformAt, "the header");
  block.resize(minor == 4 ? kFullHeaderBytes : minor == 3 ? kExtendedStartAt : kWaveformAt);
  block.resize(kFullHeaderBytes);
  return block;
}

}  // namespace

LasHeader read_las_header(InputFile& file, PointSink& sink) {
  const std::string block = read_block(file);
  const auto format_byte = load_as<std::uint8_t>(&block[kFormatAt]);
  const std::size_t format = format_byte & 0x3F;  // LASzip marks its files in the two high bits.
  if (format >= kPointFormats.size()) fail_at_byte(file, kFormatAt, fmt::format("there is no point format {}", format));
  LasHeader header{.compressed = format != format_byte,
                   .format = format,
                   .points = count_points(file, block),
                   .record_bytes = load_as<std::uint16_t>(&block[kPointSizeAt]),
                   .fields = standard_fields(file, block, format),
                   .waveform_start = load_as<std::uint64_t>(&block[kWaveformAt]),
                   .extended_start = load_as<std::uint64_t>(&block[kExtendedStartAt]),
                   .extended_records = load_as<std::uint32_t>(&block[kExtendedCountAt])};
  if (header.record_bytes < kPointFormats[format].bytes) {
    fail_at_byte(file, kPointSizeAt,
                 fmt::format("a point of format {} takes at least {} bytes, not {}", format,
                             kPointFormats[format].bytes, header.record_bytes));
  }
  header.extra_bytes = header.record_bytes - kPointFormats[format].bytes;
  check_point_count(file, header.points);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    header.high[axis] = load_as<double>(&block[kBoundsAt + 16 * axis]);
    header.low[axis] = load_as<double>(&block[kBoundsAt + 16 * axis + 8]);
  }
  read_records_before_points(file, block, header, sink);
  return header;
}

void read_las_trailer(InputFile& file, LasHeader& header, PointSink& sink) {
  constexpr std::string_view kPart = "an extended variable-length record";
  if (header.extended_records > 0) {
    if (header.extended_start < file.position()) {
      fail_at_byte(file, kExtendedStartAt, "the extended records start before the points end; check the point count");
    }
    if (!file.skip(header.extended_start - file.position())) fail_truncated(file, "before its extended records");
  }
  for (std::uint32_t done = 0; done < header.extended_records; ++done) {
    const std::string_view head = take(file, kExtendedHeaderBytes, kPart);
    const RecordName name(head);
    const auto length = load_as<std::uint64_t>(&head[20]);
    if ((name.is_projection() || name.is_extra_bytes()) && length <= kMaxHeaderBytes) {
      add_record(name, take(file, length, kPart), header, sink);
    } else if (!file.skip(length)) {
      fail_truncated(file, fmt::format("inside {}", kPart));
    }
  }
  std::string description = header.crs.description(sink.request().stored_heights);
  // Without a description, degrees show in steps of x and y that are tiny, and far finer than those of z.
  const double step = std::max(std::abs(header.fields[0].scale), std::abs(header.fields[1].scale));
  const bool steps_fit_degrees = step <= 1e-6 && 1000 * step <= std::abs(header.fields[2].scale);
  const auto reach = [&](std::size_t axis) {
    return std::max(std::abs(header.low[axis]), std::abs(header.high[axis]));
  };
  if (reach(0) <= 360 && reach(1) <= 90 && (header.crs.is_geographic() || (description.empty() && steps_fit_degrees))) {
    sink.set_in_degrees();
  }
  sink.set_coordinate_system(std::move(description));
  scale_heights(header, sink);
}

}  // namespace drape::io
