#include "io/read/las_crs.h"

#include <fmt/core.h>
#include <algorithm>
#include <array>
#include <cmath>

#include "io/read/scalar.h"
#include "util/text.h"

namespace drape::io {
namespace {

constexpr std::uint16_t kWellKnownTextRecord = 2112;
constexpr std::uint16_t kKeyDirectoryRecord = 34735;
constexpr std::uint16_t kCitationsRecord = 34737;

constexpr std::uint16_t kModelKey = 1024;
constexpr std::uint16_t kGeographicKey = 2048;
constexpr std::uint16_t kProjectedKey = 3072;
constexpr std::uint16_t kGroundUnitKey = 3076;
constexpr std::uint16_t kVerticalKey = 4096;
constexpr std::uint16_t kHeightUnitKey = 4099;
constexpr std::uint16_t kProjectedModel = 1;
constexpr std::uint16_t kGeographicModel = 2;

// 0 is undefined, and from 32767 on codes are the writer's own.
bool is_epsg_code(std::uint16_t code) { return code > 0 && code < 32767; }

constexpr double kFoot = 0.3048;
constexpr double kSurveyFoot = 1200.0 / 3937;

std::optional<double> unit_of_code(std::uint16_t code) {
  if (code < 9001 || code > 9003) return std::nullopt;
  return std::array{1.0, kFoot, kSurveyFoot}[code - 9001];
}

// A run of EPSG's projections in metres, which writers also use with a key that says feet.
struct MetricRun {
  std::uint16_t first;
  std::uint16_t last;
  std::uint16_t base = 0;        // For zones of UTM: the geographic system that they project,
  std::uint16_t conversion = 0;  // and the operation of the first. The others' follow it.
};

// UTM on NAD83(NSRS2007), NAD83(2011), ETRS89, NAD27, NAD83 and WGS 84. Then the state planes.
constexpr auto kMetricRuns = std::to_array<MetricRun>({{3706, 3707, 4759, 16059},
                                                       {3708, 3726, 4759, 16001},
                                                       {6328, 6329, 6318, 16059},
                                                       {6330, 6348, 6318, 16001},
                                                       {25828, 25838, 4258, 16028},
                                                       {26701, 26722, 4267, 16001},
                                                       {26901, 26923, 4269, 16001},
                                                       {32601, 32660, 4326, 16001},
                                                       {32701, 32760, 4326, 16101},
                                                       {2759, 2866},
                                                       {26929, 26998},
                                                       {32100, 32161}});

const MetricRun* metric_run(std::uint16_t projection) {
  const auto* const found = std::ranges::find_if(
      kMetricRuns, [&](const MetricRun& run) { return projection >= run.first && projection <= run.last; });
  return found == kMetricRuns.end() ? nullptr : found;
}

// A code has one unit. OGC's name for a system that is made of parts can give it other axes, where the parts are known.
std::string name_in_feet(std::uint16_t projection, const MetricRun& run, double foot) {
  constexpr int kAxesInFeet = 4495;
  constexpr int kAxesInSurveyFeet = 4497;
  if (run.base == 0)
    return fmt::format("+init=EPSG:{} +units={} +type=crs", projection, foot == kFoot ? "ft" : "us-ft");
  return fmt::format("urn:ogc:def:crs,crs:EPSG::{},cs:EPSG::{},coordinateOperation:EPSG::{}", run.base,
                     foot == kFoot ? kAxesInFeet : kAxesInSurveyFeet, run.conversion + projection - run.first);
}

struct Heights {
  std::uint16_t datum;  // Its code in GeoTIFF 1.0, which says nothing of the unit.
  double unit;
  std::uint16_t code;
};

constexpr std::array kHeights{Heights{5101, 1, 5701}, Heights{5102, kSurveyFoot, 5702}, Heights{5102, 1, 7968},
                              Heights{5103, 1, 5703}, Heights{5103, kSurveyFoot, 6360}, Heights{5103, kFoot, 8228},
                              Heights{5104, 1, 5736}, Heights{5105, 1, 5705},           Heights{5106, 1, 5611}};

// The span of the first node of well-known text that has one of these keywords, which are in lower case. Empty if none.
std::string_view node_of(std::string_view text, std::initializer_list<std::string_view> keywords) {
  const std::string lower = to_lower(text);
  std::size_t start = text.size();
  for (const std::string_view keyword : keywords) start = std::min(start, lower.find(keyword));
  int depth = 0;
  bool quoted = false;
  for (std::size_t at = start; at < text.size(); ++at) {
    quoted ^= text[at] == '"';
    if (!quoted && text[at] == '[') ++depth;
    if (!quoted && text[at] == ']' && --depth == 0) return text.substr(start, at + 1 - start);
  }
  return text.substr(text.size());
}

std::string_view vertical_node(std::string_view text) { return node_of(text, {"vert_cs[", "vertcs[", "vertcrs["}); }

// Some writers put the vertical system inside the projected one, at its end.
std::string_view projected_node(std::string_view text) {
  const std::string_view node = node_of(text, {"projcs[", "projcrs["});
  return node.substr(0, vertical_node(node).data() - node.data());
}

// A system's own unit comes after those of its parts. This is the node from its bracket on.
std::string_view unit_node(std::string_view system) {
  const std::size_t last = to_lower(system).rfind("unit[");
  return node_of(system.substr(std::min(last, system.size())), {"["});
}

// As in ["foot",0.3048,AUTHORITY["EPSG","9002"]].
std::optional<double> metres_of(std::string_view unit) {
  const std::size_t comma = unit.find(',', unit.find('"', unit.find('"') + 1));
  if (comma == std::string_view::npos) return std::nullopt;
  const std::optional<double> metres =
      parse_number(trim(unit.substr(comma + 1, unit.find_first_of(",]", comma + 1) - comma - 1)));
  // Some writers rename the unit of a system that is in metres, and leave its length.
  const std::string name = to_lower(unit.substr(0, comma));
  const auto has = [&](std::string_view word) { return name.find(word) != std::string::npos; };
  if (metres == 1 && (has("foot") || has("feet"))) return has("us") ? kSurveyFoot : kFoot;
  return metres > 0 && std::isfinite(*metres) ? metres : std::nullopt;
}

}  // namespace

void LasCrs::add_record(std::uint16_t id, std::string_view data) {
  if (id == kWellKnownTextRecord) well_known_text_ = trim(until_zero(data));
  if (id == kCitationsRecord) citations_ = trim(until_zero(data));
  if (id != kKeyDirectoryRecord) return;
  // After a header of the same size, each key is four shorts: its id, where its value is (0: here), a count, the value.
  for (std::size_t at = 8; at + 8 <= data.size(); at += 8) {
    if (load_as<std::uint16_t>(&data[at + 2]) != 0) continue;
    keys_[load_as<std::uint16_t>(&data[at])] = load_as<std::uint16_t>(&data[at + 6]);
  }
}

std::string LasCrs::description(bool as_stored) const {
  const bool scaled = !as_stored && height_scale() != 1;
  if (!well_known_text_.empty()) return scaled ? text_in_ground_unit() : well_known_text_;
  // A projection of the writer's own also names the geographic system that it starts from.
  const bool is_projected = key(kProjectedKey) != 0 || key(kModelKey) == kProjectedModel;
  const std::uint16_t horizontal = key(is_projected && !is_geographic() ? kProjectedKey : kGeographicKey);
  if (!is_epsg_code(horizontal)) return citations_;
  if (const MetricRun* const run = metric_run(horizontal); run != nullptr && ground_unit().value_or(1) != 1)
    return name_in_feet(horizontal, *run, *ground_unit());
  const std::uint16_t vertical = vertical_code(scaled);
  return is_epsg_code(vertical) ? fmt::format("EPSG:{}+{}", horizontal, vertical) : fmt::format("EPSG:{}", horizontal);
}

double LasCrs::height_scale() const {
  constexpr double kBetweenFeet = 1e-5;  // The two feet differ by less.
  const std::optional<double> ground = ground_unit();
  const double scale = ground ? height_unit().value_or(*ground) / *ground : 1;
  return std::isnormal(scale) && std::abs(scale - 1) > kBetweenFeet ? scale : 1;
}

std::optional<double> LasCrs::ground_unit() const {
  if (is_geographic()) return std::nullopt;
  if (!well_known_text_.empty()) return metres_of(unit_node(projected_node(well_known_text_)));
  if (key(kGroundUnitKey) == 0 && metric_run(key(kProjectedKey)) != nullptr) return 1;
  return unit_of_code(key(kGroundUnitKey));
}

std::optional<double> LasCrs::height_unit() const {
  if (!well_known_text_.empty()) return metres_of(unit_node(vertical_node(well_known_text_)));
  const auto known = std::ranges::find(kHeights, key(kVerticalKey), &Heights::code);
  return key(kHeightUnitKey) == 0 && known != kHeights.end() ? known->unit : unit_of_code(key(kHeightUnitKey));
}

// Zero if no code has the datum in the unit that the heights end in.
std::uint16_t LasCrs::vertical_code(bool scaled) const {
  const std::uint16_t given = key(kVerticalKey);
  const auto known =
      std::ranges::find_if(kHeights, [&](const Heights& one) { return one.code == given || one.datum == given; });
  const bool is_ellipsoid = given > 5000 && given < 5100;
  if (known == kHeights.end()) return is_ellipsoid || scaled ? 0 : given;
  const double unit = scaled ? *ground_unit() : height_unit().value_or(ground_unit().value_or(known->unit));
  const auto same =
      std::ranges::find_if(kHeights, [&](const Heights& one) { return one.datum == known->datum && one.unit == unit; });
  return same == kHeights.end() ? 0 : same->code;
}

// What follows the unit in the vertical system is its axis, which is up by default, and its code, which is now wrong.
std::string LasCrs::text_in_ground_unit() const {
  const std::string_view text = well_known_text_;
  const std::string_view vertical = vertical_node(text);
  const std::string_view old = unit_node(vertical);
  const std::string_view before(vertical.data(), old.data());
  const std::string open(std::max<std::ptrdiff_t>(1, std::ranges::count(before, '[') - std::ranges::count(before, ']')),
                         ']');
  return fmt::format("{}{}{}{}", text.substr(0, old.data() - text.data()), unit_node(projected_node(text)), open,
                     text.substr(vertical.data() + vertical.size() - text.data()));
}

bool LasCrs::is_geographic() const {
  if (well_known_text_.empty()) {
    if (key(kModelKey) != 0) return key(kModelKey) == kGeographicModel;
    return key(kProjectedKey) == 0 && key(kGeographicKey) != 0;
  }
  const std::string text = to_lower(well_known_text_);
  const auto has = [&](std::string_view word) { return text.find(word) != std::string::npos; };
  return (has("geogcs[") || has("geogcrs[") || has("cs[ellipsoidal")) && !has("projcs[") && !has("projcrs[");
}

std::uint16_t LasCrs::key(std::uint16_t id) const {
  const auto found = keys_.find(id);
  return found == keys_.end() ? 0 : found->second;
}

}  // namespace drape::io
