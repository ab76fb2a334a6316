#include "io/read/choice.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "util/text.h"

namespace drape::io {
namespace {

// A splat that stops less of the light than this is haze around a surface, and no part of one.
constexpr float kLeastOpacity = 0.1F;

// The class of LAS for noise, which version 1.4 keeps for noise below the ground.
constexpr float kLowNoise = 7;

// The class of LAS 1.4 for noise in the air.
constexpr float kHighNoise = 18;

bool is_faint(float opacity) { return opacity >= 0 && opacity < kLeastOpacity; }

void require_length(std::string_view name, std::size_t values, std::size_t width, std::size_t points) {
  if (values == width * points) return;
  throw Error(
      fmt::format("{} has {} values, and needs {} for each of {} points", excerpt(name), values, width, points));
}

// Empty unless the cloud has one such number for each point.
std::span<const float> numbers_of(const Cloud& cloud, std::string_view name) {
  const Attribute* const attribute = cloud.find(name);
  if (attribute == nullptr || attribute->width != 1) return {};
  require_length(name, attribute->values.size(), 1, cloud.points.size());
  return attribute->values;
}

// The attribute of a splat PLY holds logits, which show by leaving the range. If all are faint, none stands out.
std::span<const float> opacities_of(const Cloud& cloud) {
  const std::span<const float> values = numbers_of(cloud, kOpacity);
  const bool in_range = std::ranges::none_of(values, [](float value) { return value < 0 || value > 1; });
  return in_range && !std::ranges::all_of(values, is_faint) ? values : std::span<const float>();
}

std::vector<Station> kept_stations(std::span<const Station> stations, const Kept& kept) {
  const auto kept_before = [&](std::size_t index) -> std::size_t {
    return std::lower_bound(kept.begin(), kept.end(), index) - kept.begin();
  };
  std::vector<Station> result;
  for (const Station& station : stations) {
    const std::size_t first = kept_before(station.first);
    const std::size_t end = kept_before(station.first + station.count);
    if (end > first) result.push_back({station.position, first, end - first});
  }
  return result;
}

}  // namespace

void Choices::add(const Choices& other) {
  given += other.given;
  skipped += other.skipped;
  faint += other.faint;
  faint_skipped += other.faint_skipped;
  classified += other.classified;
  within_crop += other.within_crop;
  of_chosen_class += other.of_chosen_class;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    low[axis] = std::min(low[axis], other.low[axis]);
    high[axis] = std::max(high[axis], other.high[axis]);
  }
  classes_found |= other.classes_found;
}

bool Chooser::within_crop(const Point& point, int dimensions) {
  bool within = true;
  for (int axis = 0; crop_ && axis < 3; ++axis) {
    const double value = point[axis];
    if (axis < dimensions) within &= value >= (*crop_)[axis] && value <= (*crop_)[axis + 3];
    if (!std::isfinite(value)) continue;
    seen_.low[axis] = std::min(seen_.low[axis], value);
    seen_.high[axis] = std::max(seen_.high[axis], value);
  }
  seen_.within_crop += within ? 1 : 0;
  return within;
}

bool Chooser::of_chosen_class(float value) {
  if (value >= 0 && value < Choices::kClasses) seen_.classes_found.set(static_cast<std::size_t>(value));
  const bool chosen = std::ranges::any_of(classes_, [&](int one) { return static_cast<float>(one) == value; });
  seen_.of_chosen_class += chosen ? 1 : 0;
  return chosen;
}

bool Chooser::keeps(const Point& point, int dimensions, const Marks& marks, std::size_t index) {
  const bool faint = !marks.opacities.empty() && is_faint(marks.opacities[index]);
  seen_.faint += faint ? 1 : 0;
  if (!within_crop(point, dimensions)) return false;
  const float own_class = marks.classes.empty() ? NAN : marks.classes[index];
  if (!classes_.empty() && !of_chosen_class(own_class)) return false;
  if (!marks.withheld.empty()) {
    if (marks.withheld[index] != 0) return false;
    if (classes_.empty() && (own_class == kLowNoise || own_class == kHighNoise)) return false;
  }
  seen_.faint_skipped += faint ? 1 : 0;
  return !faint;
}

std::optional<Kept> Chooser::choose(std::span<const Point> points, int dimensions, const Marks& marks) {
  seen_.given += points.size();
  seen_.classified += marks.classes.size();
  if (!crop_ && classes_.empty() && marks.opacities.empty() && marks.withheld.empty()) return std::nullopt;
  if (points.size() > UINT32_MAX) throw Error(fmt::format("a cloud can hold at most {} points", UINT32_MAX));
  std::optional<Kept> kept;
  for (std::uint32_t index = 0; index < points.size(); ++index) {
    if (keeps(points[index], dimensions, marks, index)) {
      if (kept) kept->push_back(index);
    } else if (!kept) {
      kept.emplace(index);
      std::iota(kept->begin(), kept->end(), 0U);
    }
  }
  if (kept) seen_.skipped += points.size() - kept->size();
  return kept;
}

void Chooser::require_points() const {
  if (seen_.given == 0 || seen_.skipped < seen_.given) return;
  if (!classes_.empty() && seen_.classified == 0)
    throw ReconstructionError("`classes` needs points with a classification, and these have none");
  if (crop_ && seen_.within_crop == 0) {
    throw ReconstructionError(fmt::format("`crop` leaves none of the {} points, whose bounds are {:.10g},{:.10g}",
                                          seen_.given, fmt::join(seen_.low, ","), fmt::join(seen_.high, ",")));
  }
  if (!classes_.empty() && seen_.of_chosen_class == 0) {
    std::vector<std::size_t> found;
    for (std::size_t one = 0; one < Choices::kClasses; ++one) {
      if (seen_.classes_found[one]) found.push_back(one);
    }
    throw ReconstructionError(fmt::format("`classes` leaves none of the points{}, whose classes are {}",
                                          crop_ ? " within `crop`" : "", fmt::join(found, ",")));
  }
  throw ReconstructionError(seen_.faint_skipped > 0
                                ? "the points that remain are all faint; `positions_only` keeps them"
                                : "the points that remain are all withheld or classed as noise");
}

std::vector<Attribute> kept_attributes(std::span<const Attribute> attributes, const Kept& kept) {
  std::vector<Attribute> result;
  for (const Attribute& attribute : attributes) {
    result.push_back(
        {attribute.name, attribute.width, kept_values(attribute.values, kept, attribute.width), attribute.space});
  }
  return result;
}

std::vector<Triangle> kept_triangles(std::span<const Triangle> triangles, const Kept& kept) {
  constexpr std::uint32_t kLost = UINT32_MAX;
  std::vector<Triangle> result;
  if (triangles.empty() || kept.empty()) return result;
  std::vector<std::uint32_t> places(std::size_t{kept.back()} + 1, kLost);
  for (std::uint32_t place = 0; place < kept.size(); ++place) places[kept[place]] = place;
  for (Triangle triangle : triangles) {
    for (std::uint32_t& corner : triangle) corner = corner < places.size() ? places[corner] : kLost;
    if (std::ranges::count(triangle, kLost) == 0) result.push_back(triangle);
  }
  return result;
}

std::optional<Kept> choose_points(std::span<const Point> points, const Options& options) {
  Chooser chooser(options.crop, options.classes);
  std::optional<Kept> kept = chooser.choose(points, 3, {});
  chooser.require_points();
  return kept;
}

std::optional<Cloud> chosen_cloud(const Cloud& cloud, const Options& options) {
  Marks marks;
  if (!options.classes.empty()) marks.classes = numbers_of(cloud, kClassification);
  if (!options.positions_only) marks.opacities = opacities_of(cloud);
  // A cloud that was chosen by class while it was read need not have kept its classes.
  const bool chosen_already = marks.classes.empty() && cloud.skipped > 0;
  Chooser chooser(options.crop, chosen_already ? std::vector<int>() : options.classes);
  const std::optional<Kept> kept = chooser.choose(cloud.points, cloud.dimensions, marks);
  chooser.require_points();
  if (!kept) return std::nullopt;
  for (const Attribute& attribute : cloud.attributes)
    require_length(attribute.name, attribute.values.size(), attribute.width, cloud.points.size());
  if (!cloud.normals.empty()) require_length("normals", cloud.normals.size(), 3, cloud.points.size());
  return Cloud{.points = kept_values(cloud.points, *kept),
               .dimensions = cloud.dimensions,
               .attributes = kept_attributes(cloud.attributes, *kept),
               .coordinate_system = cloud.coordinate_system,
               .in_degrees = cloud.in_degrees,
               .warnings = cloud.warnings,
               .stations = kept_stations(cloud.stations, *kept),
               .normals = kept_values(cloud.normals, *kept, 3),
               .skipped = cloud.skipped + chooser.seen().skipped,
               .faint_skipped = cloud.faint_skipped || chooser.seen().faint_skipped > 0,
               .triangles = kept_triangles(cloud.triangles, *kept)};
}

}  // namespace drape::io
