// Where a reader puts what it finds. Points go on in chunks, so that a cloud need not fit in memory.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "drape/io.h"
#include "io/read/fields.h"
#include "io/read/input_file.h"
#include "io/read/polygons.h"

namespace drape::io {

/// The most points that a header may declare. The largest scans have a few billion.
constexpr std::uint64_t kMaxFilePoints = 100'000'000'000;

/// Consecutive points of one file. Its next chunk may have other attributes.
struct Chunk {
  int dimensions = 3;
  std::uint64_t expected_points = 0;  ///< In the file: a guess, or 0. Never more than the file's length allows.
  std::vector<Point> points{};
  std::vector<Attribute> attributes{};  ///< Colours are as stored: see `FileSummary::colour_scale`.
  std::optional<Point> station{};
  bool of_mesh = false;  ///< Whether triangles were asked for, and the file is going to give some.

  // Each of these is empty unless the file has it and `Request::hints` asks for it.
  std::vector<float> normals{};  ///< Three for each point.
  std::vector<float> classes{};  ///< This and the next two are as in `Marks`.
  std::vector<float> opacities{};
  std::vector<float> withheld{};
};

/// What is known of a file once it has been read.
struct FileSummary {
  /// The stored value of full brightness. Only the whole file shows whether 16-bit fields hold 8-bit colour.
  float colour_scale = 1;
  bool keeps_highlights = false;  ///< Whether colours above full brightness stay. Otherwise they are cut off.
  std::string coordinate_system{};
  bool in_degrees = false;
  std::vector<std::string> warnings{};
  std::vector<Triangle> triangles{};
};

/// The values that guide a reconstruction or choose its points, whether or not they are kept as attributes.
struct WantedHints {
  bool normals = false;
  bool classes = false;
  bool opacities = false;
  bool withheld = false;  ///< A file that has this flag gives its classes too.

  bool any() const { return normals || classes || opacities || withheld; }
};

/// What the caller of a reader wants.
struct Request {
  std::function<void(const Chunk&)> deliver{};
  std::function<void(double)> progress{};  ///< Gets the fraction read. It may throw, to stop the reader.
  std::vector<std::string> attributes{};   ///< As `ReadOptions::attributes`.
  std::vector<std::string> columns{};      ///< From `parse_columns`.
  std::string format{};                    ///< As `ReadOptions::format`.
  bool triangles = false;
  bool needs_triangles = false;  ///< Damaged faces then refuse a file whose points could be read without them.
  bool may_fork = false;         ///< As `ReadOptions::may_fork`.
  bool stored_heights = false;   ///< Heights keep their unit, even if x and y have another.
  WantedHints hints{};

  bool wants_attribute(std::string_view name) const {
    return std::ranges::count(attributes, name) + std::ranges::count(attributes, kAllAttributes) > 0;
  }

  bool wants_normals() const { return hints.normals || wants_attribute(kNormal); }
};

class PointSink {
 public:
  static constexpr std::size_t kChunkPoints = 4096;

  PointSink(const InputFile& file, const Request& request) : file_(file), request_(request) {}

  const Request& request() const { return request_; }

  /// Says what the following points hold. A reader calls this before its first point, and again if that changes.
  /// Throws `FileError` unless the fields include coordinates.
  void begin(Fields fields, std::uint64_t expected_points = 0);

  /// The fields of x, y and, in 3D, z.
  const std::vector<std::size_t>& axes() const { return axes_; }

  /// For each field, whether its values are needed.
  std::vector<bool> used_fields() const;

  /// Adds one point. `value_of(field)` is called for the fields of the attributes and hints that were asked for.
  template <typename ValueOf>
  void add(const Point& point, const ValueOf& value_of) {
    make_room(1);
    chunk_.points[filled_++] = point;
    for (std::size_t index = 0; index < sources_.size(); ++index) {
      for (const std::size_t field : sources_[index].fields) {
        chunk_.attributes[index].values.push_back(attribute_value(value_of(field), fields_[field]));
      }
    }
    for (const HintSource& hint : hints_) {
      for (const std::size_t field : hint.fields) {
        // Text that is no number costs the point its hint, and does not make the file unreadable.
        try {
          (chunk_.*hint.values).push_back(hint_value(value_of(field), fields_[field]));
        } catch (const FileError&) {
          (chunk_.*hint.values).push_back(NAN);
        }
      }
    }
  }

  /// Adds `count` points of binary data, laid out as the fields say.
  void add_binary(const char* data, std::size_t count);

  /// Says that the file has faces. A reader calls this before `begin`, since it takes all points to cut them up.
  void expect_faces() { has_faces_ = request_.triangles; }

  /// Adds a face, if triangles were asked for. Its vertices may come later.
  void add_polygon(std::span<const std::uint32_t> corners) {
    if (has_faces_) polygons_.add(corners);
  }

  /// Leaves out all faces, with a warning of the `problem`.
  void drop_faces(std::string_view problem);

  /// For formats whose colours run to 1 by definition. Otherwise the range is inferred from types and values.
  void set_unit_colours() { unit_colours_ = true; }

  /// For formats whose floating-point colours are amounts of light: 1 is white, and more is brighter.
  void keep_highlights() { keep_highlights_ = true; }

  /// For formats that define the space of floating-point colours, from the next `begin` on. Otherwise names tell it.
  void set_colour_space(ColourSpace space) { colour_space_ = space; }

  void set_coordinate_system(std::string description) { summary_.coordinate_system = std::move(description); }

  /// Says where the sensor stood for the following points, if that is known.
  void set_station(const std::optional<Point>& position) {
    flush();
    chunk_.station = position;
  }

  /// Notes that x and y are angles, and warns of it.
  void set_in_degrees();

  /// Records the warning "path: problem".
  void warn(std::string_view problem);

  /// Reports progress. Delivering a chunk does so too.
  void report(double fraction);

  /// Delivers the points that are waiting. The sink's owner calls this after the reader returns.
  FileSummary finish();

 private:
  struct HintSource {
    std::vector<float> Chunk::*values = nullptr;
    std::vector<std::size_t> fields{};  // One for each component.
  };

  static float attribute_value(double stored, const Field& field) {
    return stored == field.no_data ? NAN : static_cast<float>(stored * field.scale + field.shift);
  }

  static float hint_value(double stored, const Field& field) {
    return field.is_logit ? static_cast<float>(1 / (1 + std::exp(-stored))) : attribute_value(stored, field);
  }

  // Makes room for up to `count` more points, and returns how many fit: at least one.
  std::size_t make_room(std::size_t count) {
    if (filled_ == kChunkPoints) flush();
    count = std::min(count, kChunkPoints - filled_);
    if (chunk_.points.size() < filled_ + count) chunk_.points.resize(std::min(kChunkPoints, 2 * (filled_ + count)));
    return count;
  }

  void find_hints(std::span<const AttributeSource> attributes);
  void flush();
  void survey_colours(std::span<const float> values);

  const InputFile& file_;
  const Request& request_;
  Fields fields_;
  std::vector<std::size_t> axes_;
  std::vector<AttributeSource> sources_;  // Of the chunk's attributes.
  std::vector<HintSource> hints_;
  Chunk chunk_;
  std::size_t filled_ = 0;  // The chunk keeps its size between deliveries, so that it is not cleared each time.
  std::uint64_t delivered_ = 0;
  double fraction_ = 0;
  float brightest_ = 0;
  bool integer_colours_ = false;
  bool fractional_colours_ = false;
  bool unit_colours_ = false;
  bool keep_highlights_ = false;
  std::optional<ColourSpace> colour_space_;
  bool has_faces_ = false;
  Polygons polygons_;
  std::vector<Point> vertices_;  // All that were delivered, if there are faces.
  FileSummary summary_;
};

}  // namespace drape::io
