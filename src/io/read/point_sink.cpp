#include "io/read/point_sink.h"

#include <fmt/core.h>

#include <utility>

#include "util/text.h"

namespace drape::io {
namespace {

constexpr std::size_t kMaxWarnings = 8;

// Colours with fractions may pass 1 a little, as highlights. Beyond this they are on the scale of 255.
constexpr float kBrightestHighlight = 16;

// Calls `store(i, value)` for `count` points from `first` on. The type is settled outside the loop.
template <typename Store>
void decode(const char* data, const Field& field, std::size_t first, std::size_t count, const Store& store) {
  const std::size_t stride = field.stride;
  data += field.offset + first * stride;
  if (field.type.order != std::endian::native) {
    for (std::size_t i = 0; i < count; ++i) store(i, load(data + i * stride, field.type));
    return;
  }
  with_type(field.type, [&, mask = field.mask]<typename T>(T) {
    for (std::size_t i = 0; i < count; ++i) {
      T value = load_as<T>(data + i * stride, std::endian::native);
      if constexpr (std::is_same_v<T, std::uint8_t>) value &= mask;
      store(i, static_cast<double>(value));
    }
  });
}

// The usual case, three native coordinates of one type, in a single pass. False for any other.
bool decode_alike(const char* data, const std::array<const Field*, 3>& axes, std::size_t first, std::span<Point> out) {
  const Field& x = *axes[0];
  std::array<std::size_t, 3> offset{};
  Point scale{};
  Point shift{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const Field& field = *axes[axis];
    if (field.type.kind != x.type.kind || field.type.bytes != x.type.bytes || field.stride != x.stride) return false;
    if (field.type.order != std::endian::native) return false;
    offset[axis] = field.offset;
    scale[axis] = field.scale;
    shift[axis] = field.shift;
  }
  with_type(x.type, [=, stride = x.stride]<typename T>(T) {
    const char* record = data + first * stride;
    for (Point& point : out) {
      const auto value = [&](std::size_t axis) {
        return static_cast<double>(load_as<T>(record + offset[axis], std::endian::native)) * scale[axis] + shift[axis];
      };
      point = {value(0), value(1), value(2)};
      record += stride;
    }
  });
  return true;
}

}  // namespace

void PointSink::begin(Fields fields, std::uint64_t expected_points) {
  flush();
  fields_ = std::move(fields);
  axes_ = find_axes(file_.path(), fields_);
  chunk_ = {.dimensions = static_cast<int>(axes_.size()),
            .expected_points = expected_points,
            .station = chunk_.station,
            .of_mesh = has_faces_};
  if (request_.attributes.empty() && !request_.hints.any()) return;
  sources_ = find_attributes(fields_, axes_);
  find_hints(sources_);
  std::erase_if(sources_, [&](const AttributeSource& source) { return !request_.wants_attribute(source.name); });
  for (const AttributeSource& source : sources_) {
    chunk_.attributes.push_back({.name = source.name, .width = source.fields.size()});
    if (source.name != kColour) continue;
    const Field& red = fields_[source.fields[0]];
    const ColourSpace by_name = is_host_colour(red) ? ColourSpace::kLinear : ColourSpace::kSrgb;
    if (red.type.kind == Scalar::Kind::kFloat) {
      chunk_.attributes.back().space = colour_space_.value_or(by_name);
    } else {
      integer_colours_ = true;
    }
  }
}

void PointSink::find_hints(std::span<const AttributeSource> attributes) {
  const WantedHints& wanted = request_.hints;
  hints_.clear();
  const auto normal = std::ranges::find(attributes, kNormal, &AttributeSource::name);
  if (wanted.normals && normal != attributes.end()) hints_.push_back({&Chunk::normals, normal->fields});
  const auto flag = static_cast<std::size_t>(std::ranges::find(fields_, true, &Field::is_withheld) - fields_.begin());
  const bool withheld = wanted.withheld && flag < fields_.size();
  if (withheld) hints_.push_back({&Chunk::withheld, {flag}});
  const auto add_number = [&](std::vector<float> Chunk::*values, std::string_view name) {
    if (const std::optional<std::size_t> field = find_number(fields_, name)) hints_.push_back({values, {*field}});
  };
  if (wanted.classes || withheld) add_number(&Chunk::classes, kClassification);
  if (wanted.opacities) add_number(&Chunk::opacities, kOpacity);
}

std::vector<bool> PointSink::used_fields() const {
  std::vector<bool> used(fields_.size());
  const auto mark = [&](std::span<const std::size_t> fields) {
    for (const std::size_t field : fields) used[field] = true;
  };
  mark(axes_);
  for (const AttributeSource& source : sources_) mark(source.fields);
  for (const HintSource& hint : hints_) mark(hint.fields);
  return used;
}

void PointSink::add_binary(const char* data, std::size_t count) {
  for (std::size_t first = 0; first < count;) {
    const std::size_t step = make_room(count - first);
    const std::span<Point> points = std::span(chunk_.points).subspan(filled_, step);
    if (axes_.size() != 3 ||
        !decode_alike(data, {&fields_[axes_[0]], &fields_[axes_[1]], &fields_[axes_[2]]}, first, points)) {
      for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
        const Field& field = fields_[axes_[axis]];
        decode(data, field, first, step,
               [&](std::size_t i, double stored) { points[i][axis] = stored * field.scale + field.shift; });
      }
    }
    const auto append = [&](std::span<const std::size_t> components, std::vector<float>& all, const auto& convert) {
      const std::size_t width = components.size();
      all.resize((filled_ + step) * width);
      for (std::size_t component = 0; component < width; ++component) {
        const Field& field = fields_[components[component]];
        float* const values = &all[filled_ * width + component];
        decode(data, field, first, step,
               [&](std::size_t i, double stored) { values[i * width] = convert(stored, field); });
      }
    };
    for (std::size_t index = 0; index < sources_.size(); ++index) {
      append(sources_[index].fields, chunk_.attributes[index].values,
             [](double stored, const Field& field) { return attribute_value(stored, field); });
    }
    for (const HintSource& hint : hints_)
      append(hint.fields, chunk_.*hint.values,
             [](double stored, const Field& field) { return hint_value(stored, field); });
    filled_ += step;
    first += step;
  }
}

void PointSink::drop_faces(std::string_view problem) {
  if (!std::exchange(has_faces_, false)) return;
  warn(fmt::format("{}; the faces are left out, and only the points are used", problem));
  polygons_ = {};
  vertices_ = {};
}

void PointSink::set_in_degrees() {
  summary_.in_degrees = true;
  warn("x and y are degrees but z is a length, so shapes are distorted; project the points first, for instance to UTM");
}

void PointSink::warn(std::string_view problem) {
  std::vector<std::string>& warnings = summary_.warnings;
  if (warnings.size() > kMaxWarnings) return;
  if (warnings.size() == kMaxWarnings) problem = "further warnings are left out";
  warnings.push_back(fmt::format("{}: {}", printable(file_.path().native()), problem));
}

void PointSink::report(double fraction) {
  fraction_ = std::clamp(fraction, fraction_, 1.0);
  if (request_.progress) request_.progress(fraction_);
}

FileSummary PointSink::finish() {
  flush();
  summary_.triangles = polygons_.triangles(vertices_, [&] { report(0); });
  report(1);
  const bool unit = !integer_colours_ && brightest_ <= (fractional_colours_ ? kBrightestHighlight : 1);
  summary_.keeps_highlights = keep_highlights_ && !integer_colours_;
  summary_.colour_scale = unit || unit_colours_ || summary_.keeps_highlights ? 1 : brightest_ <= 255 ? 255 : 65535;
  return std::move(summary_);
}

void PointSink::flush() {
  if (filled_ == 0) return;
  chunk_.points.resize(filled_);
  request_.deliver(chunk_);
  if (has_faces_) vertices_.insert(vertices_.end(), chunk_.points.begin(), chunk_.points.end());
  delivered_ += filled_;
  filled_ = 0;
  for (Attribute& attribute : chunk_.attributes) {
    if (attribute.name == kColour) survey_colours(attribute.values);
    attribute.values.clear();
  }
  for (const HintSource& hint : hints_) (chunk_.*hint.values).clear();
  const auto share = [](std::uint64_t part, std::uint64_t whole) {
    return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole) : 0;
  };
  report(chunk_.expected_points > 0 ? share(delivered_, chunk_.expected_points)
                                    : share(file_.position(), file_.size().value_or(0)));
}

void PointSink::survey_colours(std::span<const float> values) {
  for (const float value : values) {
    if (!std::isfinite(value)) continue;
    brightest_ = std::max(brightest_, value);
    if (!integer_colours_ && !fractional_colours_) fractional_colours_ = value != std::floor(value);
  }
}

}  // namespace drape::io
