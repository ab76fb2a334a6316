// The Point Cloud Library's PCD, as text, as records, or as columns compressed with LZF. As in that library, VIEWPOINT
// says where the sensor stood and does not move the points.
#include <fmt/core.h>
#include <lzf.h>

#include <map>

#include "io/read/binary_data.h"
#include "io/read/readers.h"
#include "io/read/word_reader.h"
#include "util/text.h"

namespace drape::io {
namespace {

// LZF's longest copy is 264 bytes, and takes three to say.
constexpr std::uint64_t kBestLzfRatio = 88;

// One name of the FIELDS line.
struct Column {
  std::string name{};
  Scalar type{.bytes = 4};
  std::size_t count = 1;

  std::size_t bytes() const { return type.bytes * count; }
  bool is_padding() const { return name == "_"; }
  bool is_packed_colour() const { return (name == "rgb" || name == "rgba") && type.bytes == 4 && count == 1; }
};

struct PcdHeader {
  std::vector<Column> columns{};
  std::uint64_t points = 0;
  std::string encoding{};
  std::optional<Point> station{};
};

// VIEWPOINT is a translation and then a quaternion. Writers that know of none put zero.
std::optional<Point> station_in(const WordReader& text) {
  Point position{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    position[axis] = parse_number(axis + 1 < text.size() ? text.words()[axis + 1] : "").value_or(std::nan(""));
    if (!std::isfinite(position[axis])) return std::nullopt;
  }
  return position == Point{} ? std::nullopt : std::optional(position);
}

void read_column_property(const WordReader& text, std::string_view keyword, std::vector<Column>& columns) {
  if (columns.empty()) text.expected("FIELDS");
  if (text.size() != columns.size() + 1) text.expected(fmt::format("{} values, one for each field", columns.size()));
  for (std::size_t word = 1; word < text.size(); ++word) {
    Column& column = columns[word - 1];
    if (keyword == "type") {
      const std::string type = to_lower(text.words()[word]);
      if (type != "f" && type != "i" && type != "u") text.expected("types F, I or U");
      column.type.kind = type == "f"   ? Scalar::Kind::kFloat
                         : type == "i" ? Scalar::Kind::kSigned
                                       : Scalar::Kind::kUnsigned;
    } else {
      (keyword == "size" ? column.type.bytes : column.count) =
          std::min<std::uint64_t>(text.count(word), kMaxFields + 1);
    }
  }
}

void check_columns(const WordReader& text, const std::vector<Column>& columns) {
  if (columns.empty()) text.expected("FIELDS");
  std::size_t values = 0;
  for (const Column& column : columns) {
    if (!column.type.exists()) text.reject(fmt::format("no number has the TYPE and SIZE of {}", excerpt(column.name)));
    if (column.name.size() > kMaxNameBytes) text.reject(fmt::format("the name {} is too long", excerpt(column.name)));
    values += column.count;
  }
  if (values > kMaxFields) text.reject(fmt::format("the points have more than {} values each", kMaxFields));
}

std::uint64_t count_pcd_points(const WordReader& text, std::map<std::string, std::uint64_t>& counts) {
  if (!counts.contains("width")) {
    if (!counts.contains("points")) text.expected("WIDTH or POINTS");
    return counts["points"];
  }
  const std::uint64_t width = counts["width"];
  const std::uint64_t height = counts.emplace("height", 1).first->second;
  if (height > 0 && width > UINT64_MAX / height) text.reject("WIDTH times HEIGHT is too large");
  const std::uint64_t points = counts.emplace("points", width * height).first->second;
  if (points != width * height) {
    text.reject(fmt::format("POINTS is {}, but WIDTH times HEIGHT is {}", points, width * height));
  }
  return points;
}

PcdHeader read_pcd_header(const InputFile& file, WordReader& text) {
  PcdHeader header;
  std::map<std::string, std::uint64_t> counts;
  while (text.next()) {
    const std::string keyword = to_lower(text.words()[0]);
    if (keyword == "fields" || keyword == "columns") {
      header.columns.clear();
      for (const std::string_view name : std::span(text.words()).subspan(1)) header.columns.push_back({to_lower(name)});
    } else if (keyword == "size" || keyword == "type" || keyword == "count") {
      read_column_property(text, keyword, header.columns);
    } else if (keyword == "width" || keyword == "height" || keyword == "points") {
      counts[keyword] = text.count(1);
    } else if (keyword == "data") {
      header.encoding = text.size() == 2 ? to_lower(text.words()[1]) : "";
      check_columns(text, header.columns);
      header.points = count_pcd_points(text, counts);
      check_point_count(file, header.points);
      return header;
    } else if (keyword == "viewpoint") {
      header.station = station_in(text);
    } else if (keyword != "version") {
      text.expected("a line of a PCD header, such as FIELDS or DATA");
    }
    if (file.position() > kMaxHeaderBytes) text.reject("the header is too long");
  }
  text.truncated("before the DATA line");
}

// Appends the values of `column`, which starts at `offset`. A packed colour is the integer 0xAARRGGBB.
void append_fields(const Column& column, std::size_t offset, Fields& fields) {
  if (column.is_packed_colour()) {
    for (const std::size_t byte : {2, 1, 0}) {
      fields.push_back({"rgb", {Scalar::Kind::kUnsigned, 1}, offset + byte, column.bytes()});
    }
    return;
  }
  for (std::size_t item = 0; item < column.count; ++item) {
    fields.push_back(
        {column.is_padding() ? "" : column.name, column.type, offset + item * column.type.bytes, column.bytes()});
  }
}

std::size_t record_bytes(const std::vector<Column>& columns) {
  std::size_t bytes = 0;
  for (const Column& column : columns) bytes += column.bytes();
  return bytes;
}

// The columns start `repeats` values apart: 1 in records, and the number of points in compressed data.
Fields binary_fields(const std::vector<Column>& columns, std::size_t repeats) {
  Fields fields;
  std::size_t offset = 0;
  for (const Column& column : columns) {
    append_fields(column, offset, fields);
    offset += column.bytes() * repeats;
  }
  return fields;
}

// Text holds a packed colour as that integer or, if its TYPE is F, as the float that has its bits. Some writers declare
// a float and write the integer. That shows where it is opaque, or has more digits than a float.
double unpack_colour(double number, std::string_view word, bool declared_float, std::size_t component) {
  constexpr double kOpaque = 0xFF000000;
  const bool is_whole = number >= 0 && number <= UINT32_MAX && number == std::floor(number);
  const bool is_no_float =
      std::ranges::all_of(word, is_digit) && (number >= kOpaque || static_cast<float>(number) != number);
  const auto bits = is_whole && (!declared_float || is_no_float)
                        ? static_cast<std::uint32_t>(number)
                        : std::bit_cast<std::uint32_t>(static_cast<float>(number));
  return bits >> (16 - 8 * component) & 0xFF;
}

void read_text(const InputFile& file, PcdHeader header, WordReader& text, PointSink& sink) {
  const auto count_words = [&] {
    std::size_t words = 0;
    for (const Column& column : header.columns) words += column.count;
    return words;
  };
  struct Source {
    std::size_t word = 0;
    std::optional<std::size_t> colour_component{};
    bool declared_float = false;
  };
  std::vector<Source> sources;  // Of each field.
  std::size_t width = 0;
  for (std::uint64_t row = 0; row < header.points; ++row) {
    if (!text.next()) text.truncated(after_only(row, header.points, "points"));
    text.split_at_punctuation();
    if (row == 0) {
      // Writers differ on whether text holds the padding.
      if (text.size() != count_words()) std::erase_if(header.columns, std::mem_fn(&Column::is_padding));
      for (const Column& column : header.columns) {
        for (std::size_t item = 0; item < column.count; ++item, ++width) {
          if (!column.is_packed_colour()) sources.push_back({width});
          for (std::size_t part = 0; part < 3 && column.is_packed_colour(); ++part)
            sources.push_back({width, part, column.type.kind == Scalar::Kind::kFloat});
        }
      }
      sink.begin(binary_fields(header.columns, 1), plausible_count(file, header.points, 2 * text.size()));
    }
    if (text.size() != width) text.expected(fmt::format("{} values as the header declares", width));
    const auto value_of = [&](std::size_t field) {
      const auto& [word, component, declared_float] = sources[field];
      const double number = text.number(word);
      return component ? unpack_colour(number, text.words()[word], declared_float, *component) : number;
    };
    Point point{};
    for (std::size_t axis = 0; axis < sink.axes().size(); ++axis) point[axis] = value_of(sink.axes()[axis]);
    sink.add(point, value_of);
  }
  if (text.next()) text.reject(kSurplus);
}

// The data is one LZF block, after its packed and unpacked sizes, so it is unpacked whole.
void read_compressed(InputFile& file, PcdHeader header, PointSink& sink) {
  if (header.points == 0) return;
  const std::uint64_t start = file.position();
  const std::string_view sizes = take(file, 8, "the sizes of the compressed data");
  const auto packed_bytes = load_as<std::uint32_t>(sizes.data());
  const auto bytes = load_as<std::uint32_t>(&sizes[4]);
  const auto fits = [&] { return bytes == header.points * record_bytes(header.columns); };
  // The Point Cloud Library leaves the padding out.
  if (!fits()) std::erase_if(header.columns, std::mem_fn(&Column::is_padding));
  if (!fits() || bytes == 0 || bytes > packed_bytes * kBestLzfRatio) {
    fail_at_byte(file, start,
                 fmt::format("{} bytes that unpack to {} cannot be the {} points that the header declares",
                             packed_bytes, bytes, header.points));
  }
  const std::string_view packed = take(file, packed_bytes, "the compressed data");
  std::vector<char> data(bytes);
  if (lzf_decompress(packed.data(), packed_bytes, data.data(), bytes) != bytes) {
    fail_at_byte(file, start + 8, "the compressed data that starts here is corrupt");
  }
  sink.begin(binary_fields(header.columns, header.points), header.points);
  sink.add_binary(data.data(), header.points);
  expect_end(file);
}

}  // namespace

void read_pcd(InputFile& file, PointSink& sink) {
  WordReader text(file);
  const PcdHeader header = read_pcd_header(file, text);
  sink.set_station(header.station);
  if (header.encoding == "ascii") {
    read_text(file, header, text, sink);
  } else if (header.encoding == "binary") {
    read_records(file, header.points, record_bytes(header.columns), binary_fields(header.columns, 1), sink);
    expect_end(file);
  } else if (header.encoding == "binary_compressed") {
    read_compressed(file, header, sink);
  } else {
    text.expected("DATA ascii, binary or binary_compressed");
  }
}

}  // namespace drape::io
