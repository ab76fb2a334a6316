#include "io/read/e57_index.h"

#include <bit>
#include <cmath>
#include <pugixml.hpp>

#include "io/read/point_sink.h"
#include "util/text.h"

namespace drape::io {
namespace {

// An element without text holds zero.
double number_of(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return 0;
  return parse_number(text.substr(first, text.find_first_of(" \t\r\n", first) - first)).value_or(std::nan(""));
}

double attribute_or(const pugi::xml_node& node, const char* name, double otherwise) {
  return node.attribute(name).empty() ? otherwise : number_of(node.attribute(name).value());
}

double number_in(const pugi::xml_node& parent, const std::string& name) {
  const pugi::xml_node node = parent.child(name.c_str());
  return number_of(node.child_value()) * attribute_or(node, "scale", 1) + attribute_or(node, "offset", 0);
}

// A scan may state the limits of its sensor. Otherwise those of the field's type stand for them, if it has any.
std::optional<std::array<double, 2>> limits_of(const pugi::xml_node& node, const E57Field& field,
                                               const pugi::xml_node& scan) {
  const pugi::xml_node stated = scan.child(field.name == "intensity" ? "intensityLimits" : "colorLimits");
  const auto of_type = [&](const char* end) { return attribute_or(node, end, NAN) * field.scale + field.offset; };
  for (const std::array<double, 2> limits :
       {std::array{number_in(stated, field.name + "Minimum"), number_in(stated, field.name + "Maximum")},
        std::array{of_type("minimum"), of_type("maximum")}}) {
    // Some writers give the whole range of the type, which says nothing.
    if (limits[0] < limits[1] && limits[1] - limits[0] <= UINT32_MAX) return limits;
  }
  return std::nullopt;
}

E57Field field_of(const pugi::xml_node& node, const pugi::xml_node& scan) {
  const std::string_view name = node.name();
  const std::string_view type = node.attribute("type").value();
  E57Field field{.name = std::string(name.substr(name.find(':') + 1)), .is_float = type == "Float"};
  if (field.is_float) field.bits = std::string_view(node.attribute("precision").value()) == "single" ? 32 : 64;
  if (type.ends_with("Integer")) {
    field.minimum = node.attribute("minimum").as_llong(INT64_MIN);
    field.bits =
        static_cast<int>(std::bit_width(static_cast<std::uint64_t>(node.attribute("maximum").as_llong(INT64_MAX)) -
                                        static_cast<std::uint64_t>(field.minimum)));
    field.scale = attribute_or(node, "scale", 1);
    field.offset = attribute_or(node, "offset", 0);
  }
  field.limits = limits_of(node, field, scan);
  return field;
}

// The streams are in the order of the prototype's leaves.
std::vector<E57Field> fields_of(const pugi::xml_node& points) {
  pugi::xpath_node_set leaves = points.select_nodes("prototype//*[@type != 'Structure' and @type != 'Vector']");
  leaves.sort();
  std::vector<E57Field> fields;
  for (const pugi::xpath_node& leaf : leaves) fields.push_back(field_of(leaf.node(), points.parent()));
  return fields;
}

// Spherical coordinates are measured from the sensor. Cartesian ones that no pose moves may have been registered
// already, so their origin says nothing.
void read_pose(const pugi::xml_node& pose, E57Scan& scan) {
  const pugi::xml_node translation = pose.child("translation");
  const Point position{number_in(translation, "x"), number_in(translation, "y"), number_in(translation, "z")};
  if (std::isfinite(position[0] + position[1] + position[2])) {
    scan.translation = position;
    if (position != Point{} || !scan.is_cartesian) scan.station = position;
  }
  const pugi::xml_node rotation = pose.child("rotation");
  const double w = number_in(rotation, "w");
  const Point axis{number_in(rotation, "x"), number_in(rotation, "y"), number_in(rotation, "z")};
  const double length = std::hypot(w, std::hypot(axis[0], axis[1], axis[2]));
  if (std::isnormal(length)) scan.rotation = {w / length, axis[0] / length, axis[1] / length, axis[2] / length};
}

}  // namespace

std::optional<std::size_t> E57Scan::find(std::string_view field) const {
  const auto found = std::ranges::find(fields, field, &E57Field::name);
  return found == fields.end() ? std::nullopt : std::optional<std::size_t>(found - fields.begin());
}

// v + 2 u x (u x v + w v), for the quaternion (w, u).
Point E57Scan::turned(const Point& direction) const {
  const auto [w, x, y, z] = rotation;
  const auto& [a, b, c] = direction;
  const Point inner{y * c - z * b + w * a, z * a - x * c + w * b, x * b - y * a + w * c};
  return {a + 2 * (y * inner[2] - z * inner[1]), b + 2 * (z * inner[0] - x * inner[2]),
          c + 2 * (x * inner[1] - y * inner[0])};
}

E57Index parse_e57_index(std::string_view xml) {
  pugi::xml_document document;
  const pugi::xml_parse_result parsed =
      document.load_buffer(xml.data(), xml.size(), pugi::parse_cdata | pugi::parse_escapes, pugi::encoding_utf8);
  E57Index index{
      .coordinate_system = std::string(trim(document.select_node("//coordinateMetadata").node().child_value())),
      .damage = parsed ? "" : parsed.description()};
  pugi::xpath_node_set all_points = document.select_nodes("//points");
  all_points.sort();
  for (const pugi::xpath_node& found : all_points) {
    const pugi::xml_node points = found.node();
    const std::uint64_t count =
        std::min<std::uint64_t>(points.attribute("recordCount").as_ullong(), kMaxFilePoints + 1);
    if (count == 0) continue;
    E57Scan& scan = index.scans.emplace_back(
        E57Scan{.records = count, .section = points.attribute("fileOffset").as_ullong(), .fields = fields_of(points)});
    scan.is_cartesian = scan.find("cartesianX").has_value();
    read_pose(points.parent().child("pose"), scan);
  }
  return index;
}

}  // namespace drape::io
